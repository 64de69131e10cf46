import shutil
import subprocess

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import photograph
from spikerecon.runners.media.pictures import write_png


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
