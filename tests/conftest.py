import ctypes
import gc
import os
import shutil
import signal
import subprocess
import sys
import time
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


@pytest.fixture(scope="module", autouse=True)
def _quick_collections():
    """Saving a figure collects garbage, which is slow if it walks all that torch and numba have loaded."""
    gc.collect()
    gc.freeze()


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


CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


class InATerminal(subprocess.Popen):
    """A process whose Ctrl-C reaches it and its children, but not the tests."""

    def __init__(self, command, **options):
        # A job in the background ignores Ctrl-C, and its children would inherit that.
        if os.name == "nt":
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
            super().__init__(command, creationflags=subprocess.CREATE_NO_WINDOW, **options)
        else:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            super().__init__(command, start_new_session=True, **options)

    def press_ctrl_c(self):
        if os.name == "nt":  # only a process that has joined the console can send it
            subprocess.run([sys.executable, "-c", CTRL_C, str(self.pid)], check=True)
        else:
            os.killpg(self.pid, signal.SIGINT)


@pytest.fixture(scope="session")
def in_a_terminal():
    return InATerminal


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


class Browser:
    """One tab, with the few words that our tests need. `driver` is Selenium's, for everything else."""

    def __init__(self, driver, downloads):
        self.driver, self.downloads = driver, downloads
        self.errors = []
        driver.script.add_javascript_error_handler(lambda error: self.errors.append(error.text))
        self.resize(1280, 720)

    def resize(self, width, height):
        """Size the page itself, since no window can be as narrow as a phone."""
        tab = self.driver.current_window_handle
        self.driver.browsing_context.set_viewport(context=tab, viewport={"width": width, "height": height})

    def find_all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def find(self, selector):
        return self.until(lambda: self.find_all(selector))[0]

    def read(self, selector, name="textContent"):
        """A property of every element that matches, read in one step, so that a redraw cannot intervene."""
        script = "return [...document.querySelectorAll(arguments[0])].map((each) => each[arguments[1]])"
        return self.driver.execute_script(script, selector, name)

    def choose(self, selector, text):
        """Pick from a menu, by the words that the user sees."""
        from selenium.webdriver.support.select import Select

        Select(self.find(selector)).select_by_visible_text(text)

    def until(self, condition):
        """Wait for a true value, and return it. The limit only ends a test that has failed."""
        deadline = time.monotonic() + 120
        while not (result := condition()):
            assert not self.errors and time.monotonic() < deadline, self.errors
            time.sleep(0.05)
        return result


def _program(*names):
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"needs {names[0]} on the PATH")


def _start_chromium(webdriver, downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = _program("chromium", "chromium-browser", "google-chrome")
    options.enable_bidi = True
    for flag in ("headless", "disable-gpu", "disable-background-networking", "disable-component-update"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost")
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium's sandbox refuses to start as root.
        options.add_argument("--no-sandbox")
    preferences = {
        "download.default_directory": str(downloads),
        "profile.default_content_setting_values.automatic_downloads": 1,
    }
    options.add_experimental_option("prefs", preferences)
    return webdriver.Chrome(options, webdriver.ChromeService(_program("chromedriver")))


def _start_firefox(webdriver, downloads):
    options = webdriver.FirefoxOptions()
    options.binary_location = _program("firefox-esr", "firefox")
    options.enable_bidi = True
    options.add_argument("--headless")
    options.set_preference("network.dns.disabled", True)
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(downloads))
    options.set_preference("browser.download.alwaysOpenPanel", False)
    return webdriver.Firefox(options, webdriver.FirefoxService(_program("geckodriver")))


@pytest.fixture(params=[_start_chromium, _start_firefox], ids=["chromium", "firefox"])
def browser(request, tmp_path_factory):
    """Runs the test in each of the system's browsers, and fails it if a script throws.

    Selenium is told where the drivers are, so it downloads nothing, and the browsers look up no names.
    """
    webdriver = pytest.importorskip("selenium.webdriver", reason="needs [test]")
    downloads = tmp_path_factory.mktemp("downloads")
    with request.param(webdriver, downloads) as driver:
        opened = Browser(driver, downloads)
        yield opened
    assert not opened.errors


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
