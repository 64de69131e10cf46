"""The manual's commands and snippets run as written, each page in a folder of small stand-in recordings."""

import io
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import photograph
from spikerecon.media.pictures import write_png
from spikerecon.viewer.server import Viewer

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]
NEEDS = {
    "docs/own-network.md": "torch",
    "docs/networks.md": "torch",
    "docs/beyond.md": "torch",
    "docs/fpga.md": "amaranth",
    "docs/benchmark.md": "hydra_plugins.hydra_joblib_launcher",
}

# What is added to a long command, if its text matches. A later setting outranks an earlier one.
SMALL = "dataset.length=41"
CUTS = {
    r"spikerecon eval (?!.*(dataset=|repeat=))": f"{SMALL} scenes=[pan]",
    r"spikerecon eval (?!.*(methods?=|repeat=|trained=))|method=all": "methods=[tfp32,ssr]",
    r"spikerecon eval (?!.*(output=|repeat=))": "pictured=0",
    r"spikerecon timing": "methods=[ssr] length=16 repeats=1",
    r"spikerecon paper": "methods=[ssr] timing.length=16 timing.repeats=1 pictured=0",
    r"spikerecon sweep": "methods=[fsr,ssr] scenes=1 height=32 width=32 length=41 metrics=[psnr]",
    r"spikerecon train": "steps=1 batch=1 crop=32 device=cpu precision=float32",
    r"spikerecon view": "--no-browser",
}
# These install, or take minutes of synthesis. CI does the first, and tests/fpga the parts of the last.
NOT_RUN = r"python -m (pip|pytest|spikerecon\.fpga\.hardware\.calibrate)"


def blocks(page):
    return re.findall(r"(?ms)^```(sh|python|yaml)\n(.*?)^```$", (ROOT / page).read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def stand_ins(tmp_path_factory):
    """Every file that the manual takes the reader to have."""
    home = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "docs/example", home, dirs_exist_ok=True)
    light = photograph("camera")[100:350, 50:450]
    car = sr.Camera().record(np.roll(light, frame // 16, axis=1) for frame in range(301))
    for name in ("car.dat", "data/pku/car-100kmh.dat"):
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_bytes(car.packed[:, ::-1].tobytes())
    sr.save(car[:, :48, :64], home / "data/reds/test/spike/200_part1_key_id151.dat")
    truth = np.roll(light, 9, axis=1)[:48, :64]
    write_png(home / "data/reds/test/gt/200_part1_key_id151.png", np.uint8(255 * truth))
    shutil.copytree(home / "data/reds/test", home / "data/reds/train")
    sr.save(car, home / "static-wall.npz")
    for place, name in enumerate("ab"):
        part = light[96 * place :, 100:][:96, :128]
        sr.save(sr.Camera().record([part] * 61), home / f"recordings/{name}.dat")
        for folder in ("recordings/gt", "their_output", "images"):
            write_png(home / folder / f"{name}.png", np.uint8(255 * part))
    for copy in ("clips", "other_clips", "数据/run [2] gain=4"):
        shutil.copytree(home / "recordings", home / copy)
    return home


@pytest.fixture
def shell(runner, monkeypatch, capsys):
    def run(line):
        line = re.sub(r"python -m runners\.", "spikerecon ", line)
        words = shlex.split(line, comments=True)
        while words and re.fullmatch(r"[A-Z_]+=.*", words[0]):
            del words[0]
        if not words or re.match(NOT_RUN, " ".join(words)):
            return
        if words[0] == "python":  # a benchmark takes minutes, so it only has to know its flags
            assert words[1].startswith("benchmarks/"), line
            monkeypatch.syspath_prepend(ROOT / "benchmarks")
            monkeypatch.setattr(sys, "argv", [words[1], "--help"])
            with pytest.raises(SystemExit, match="0"):
                runpy.run_path(str(ROOT / words[1]), run_name="__main__")
            usage = capsys.readouterr().out
            assert all(word in usage for word in words if word.startswith("--")), line
            return
        if words[0] == "cd":
            monkeypatch.chdir(words[1])
            return
        if words[0] in ("iverilog", "vvp"):
            if not shutil.which(words[0]):
                pytest.skip("needs Icarus Verilog (iverilog)")
            subprocess.run(words, check=True)
            return
        assert words[0] == "spikerecon", line
        if "<" in words:
            *words, _, piped = words
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path(piped).read_bytes())))
        for pattern, more in CUTS.items():
            words += more.split() if re.search(pattern, " ".join(words)) else []
        runner(*words[1:], fails=words[1:3] == ["models", "--to"])  # which is refused offline

    monkeypatch.setattr(Viewer, "serve", lambda viewer: viewer._server.close())
    return run


@pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_a_page_runs_from_top_to_bottom(page, stand_ins, shell, tmp_path, monkeypatch, request):
    if page in NEEDS:
        pytest.importorskip(NEEDS[page])
    if page in ("docs/metrics.md", "docs/networks.md"):
        request.getfixturevalue("shared")  # for the parameter files and weights
    shutil.copytree(stand_ins, tmp_path, dirs_exist_ok=True)
    monkeypatch.syspath_prepend(tmp_path)
    examples = [path.read_text(encoding="utf-8") for path in ROOT.glob("docs/example/**/*.yaml")]
    names = {"__name__": "__main__"}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page, "exec"), names)
        elif language == "yaml":
            assert any(text in example for example in examples), text
        else:
            for line in re.split(r"\n|&&", text.replace("\\\n", " ")):
                shell(line)


@pytest.mark.parametrize("page", PAGES)
def test_no_command_hides_from_that_test(page):
    prose = re.sub(r"(?ms)^```\w+\n.*?^```$", "", (ROOT / page).read_text(encoding="utf-8"))
    assert not re.findall(r"(?m)^(?:```|    .*(?:spikerecon|python) ).*", prose)
