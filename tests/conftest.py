import os
import shutil
import subprocess
import sys
from contextlib import nullcontext
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import photograph, random_scene
from spikerecon.media.pictures import write_png

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _isolated_session(tmp_path_factory):
    """No test downloads anything, or touches the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPIKERECON_OFFLINE", "1")
        patch.setenv("SPIKERECON_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("SPIKERECON_MODELS", str(SHARED / "models"))
        yield


@pytest.fixture(autouse=True)
def _own_store(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("SPIKERECON_STORE", str(tmp_path_factory.mktemp("store")))


@pytest.fixture(scope="session")
def shared():
    """Other people's recordings, golden vectors and parameter files, which cannot be shipped."""
    if not SHARED.is_dir():
        pytest.skip("needs the reference material in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def car_file(shared):
    return shared / "data/pku/Class_A/car-100kmh-excerpt.dat"


@pytest.fixture(scope="session")
def car(car_file):
    return sr.load(car_file)


@pytest.fixture
def command(tmp_path):
    """Run `spikerecon ...` in a process of its own, in `tmp_path`. `fails=True` demands a one-line error."""

    def run(*arguments, fails=False, env=None, **options):
        done = subprocess.run(
            [sys.executable, "-m", "spikerecon", *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, "PYTHONIOENCODING": "utf-8", **(env or {})},
            capture_output=True,
            encoding="utf-8",
            **options,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert (done.returncode != 0) == fails, done.stderr
        if fails:
            assert done.stderr.splitlines()[-1].startswith("error: "), done.stderr
        return done

    return run


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("SPIKERECON_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("SPIKERECON_NO_SKIPS is set, and tests were skipped")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture
def runner(tmp_path, monkeypatch, capsys):
    """As `command`, but in this process, which is quicker. Returns what was printed."""
    from spikerecon.runners.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(*arguments, fails=False):
        with pytest.raises(SystemExit, match="1") if fails else nullcontext():
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        if fails:
            assert printed.err.splitlines()[-1].startswith("error: "), printed.err
        return printed

    return run


@pytest.fixture(scope="session")
def write_recording():
    """Write a standard 400x250 `.dat` file of a simulated scene: a stand-in, whatever its name."""

    @cache
    def content(seed):
        scenery = random_scene(np.random.default_rng(seed), photographs=["astronaut"], objects=1)
        return sr.Camera(seed=seed).record(scenery.film(48)).packed[:, ::-1].tobytes()

    def write(path, seed=0):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content(seed))

    return write


@pytest.fixture
def page():
    """A page of laptop size in the system's Chromium."""
    playwright = pytest.importorskip("playwright.sync_api", reason="needs [test]")
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        pytest.skip("needs Chromium on the PATH")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # for whom Chromium has no sandbox
    with playwright.sync_playwright() as driver:
        try:
            browser = driver.chromium.launch(executable_path=found, chromium_sandbox=not is_root)
        except playwright.Error as error:
            pytest.skip(f"{found} does not start: {error.message.splitlines()[0]}")
        yield browser.new_page(viewport={"width": 1366, "height": 768})
        browser.close()


@pytest.fixture(scope="session")
def still_scene():
    """A part of a photograph, filmed at gain 0.6: the stream and its truth."""
    man = photograph("camera")

    def film(place=0, gain=0.6, length=61):
        light = man[60 + 20 * place : 252 + 20 * place : 3, 120:408:3]
        stream = sr.Camera(gain=gain, seed=place).record(np.repeat(light[None], length, 0))
        return stream, np.round(255 * light).astype(np.uint8)

    return film


@pytest.fixture
def scenes(still_scene):
    """Three such scenes, a, b and c, with a truth for frames 10 and 30."""
    filmed = {name: still_scene(place) for place, name in enumerate("abc")}
    return [
        sr.Scene(name, lambda stream=stream: stream, dict.fromkeys((10, 30), truth.copy), gain=0.6)
        for name, (stream, truth) in filmed.items()
    ]


@pytest.fixture
def write_set(still_scene, tmp_path):
    """Write them as a folder, and return the settings that read it."""

    def write(folder="in", names="abc"):
        for place, name in enumerate(names):
            stream, truth = still_scene(place)
            write_png(tmp_path / folder / f"gt/{name}.png", truth)
            sr.save(stream, tmp_path / folder / f"{name}.dat")
        return (
            "dataset=folder",
            f"dataset.root={folder}",
            "dataset.gain=0.6",
            "dataset.height=64",
            "dataset.width=96",
            "pictured=0",
        )

    return write


@pytest.fixture
def typeset(tmp_path):
    """The text of a two-column page with these tables. Skips where LaTeX cannot set even an empty one."""

    def run(*tables, engine="pdflatex", packages="booktabs,graphicx", sample="x"):
        def compiled(body):
            start = rf"\documentclass[twocolumn]{{article}}\usepackage{{{packages}}}\begin{{document}}"
            (tmp_path / "page.tex").write_text(
                f"{start}{sample}\n{body}\n\\end{{document}}", encoding="utf-8"
            )
            command = [engine, "-interaction=nonstopmode", "page.tex"]
            done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300)
            return done.returncode, done.stdout.decode(errors="replace")

        def text():
            command = ["pdftotext", "-enc", "UTF-8", "page.pdf", "-"]
            return subprocess.run(command, cwd=tmp_path, capture_output=True).stdout.decode()

        if not (shutil.which(engine) and shutil.which("pdftotext")):
            pytest.skip(f"needs {engine} and pdftotext")
        if compiled(r"\resizebox{1cm}{!}{x} \dag")[0] or sample not in text():
            pytest.skip(f"needs {engine} with {packages} and their fonts")
        status, log = compiled("\n".join(tables))
        assert status == 0 and "Overfull \\hbox" not in log, log
        return text()

    return run
