"""A user's method may read anything, and must still never get an old score."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.evaluation.methods import choose_methods
from spikerecon.methods.lite.weights import SHIPPED
from spikerecon.methods.lookup import get_method

ROOT = Path(sr.__file__).parent


@dataclass(frozen=True)
class Hidden(sr.Method):
    """Reads its window from the environment; with `sly`, only for recordings as long as the scenes."""

    sly: bool = False

    def rates(self, stream, frames):
        window = 9 if self.sly and len(stream) != 61 else int(os.environ["WINDOW"])
        return sr.reconstruct(stream, "tfp32", window=window, frames=frames, dtype="float32")


def scores(scenes, method, **settings):
    return sr.evaluate(scenes, [method], metrics=["psnr"], **settings).scores["value"].tolist()


@pytest.mark.parametrize("sly", [False, True])
def test_a_hidden_change_is_noticed_whatever_ran_in_between(scenes, monkeypatch, sly):
    black = sr.SpikeStream.from_array(np.zeros((61, 64, 96), bool))
    scenes = [sr.Scene("0", lambda: black, {30: np.ones((64, 96), np.uint8)}), *scenes]
    for window, chosen in (
        (5, scenes),
        (21, scenes[1:2]),
        (21, scenes),
        (5, scenes[2:]),
        (9, scenes),
        (5, scenes),
    ):
        monkeypatch.setenv("WINDOW", str(window))
        assert scores(chosen, Hidden(sly)) == scores(chosen, get_method("tfp32", window=window), store=False)


def test_an_edit_saved_during_the_run(command, write_set, tmp_path):
    source = (
        "import pathlib, spikerecon as sr\n"
        "class Edited(sr.Method):\n"
        "    def rates(self, stream, frames):\n"
        "        own = pathlib.Path(__file__)\n"
        "        own.write_text(own.read_text().replace('window=' + '5', 'window=' + '31'))\n"
        "        return sr.reconstruct(stream, 'tfp32', window=5, frames=frames, dtype='float32')\n"
    )
    (tmp_path / "edited.py").write_text(source, encoding="utf-8")
    (tmp_path / "method").mkdir()
    (tmp_path / "method/edited.yaml").write_text("_target_: edited.Edited", encoding="utf-8")
    settings = ("--config-dir", ".", "method=edited", "metrics=[psnr]", *write_set())
    for name in "ab":
        command("eval", *settings, f"output={name}")
    before, after = (sr.read_results(tmp_path / name).scores["value"] for name in "ab")
    assert (after > before + 10).all()


def test_a_checkpoint_counts_by_its_content(tmp_path):
    def key(folder, extra):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "lite.npz").write_bytes(SHIPPED.read_bytes() + extra)
        (chosen,) = choose_methods(get_method("lite", checkpoint=str(tmp_path / folder / "lite.npz")))
        assert not chosen.unavailable_reason
        return chosen.key

    assert key("a", b"") == key("b", b"") != key("a", b"\0")


def test_our_methods_are_keyed_by_the_code_that_they_use_and_not_by_comments(tmp_path):
    copy = tmp_path / "spikerecon"
    for folder in ("common", "conf", "datasets", "evaluation", "media", "methods", "metrics", "reports"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ROOT.glob("*.py"):
        shutil.copy(file, copy)

    def keys(during=""):
        program = f"import spikerecon, pathlib; {during}\n" + (
            "from spikerecon.evaluation.methods import choose_methods\n"
            "print([it.is_known and it.key for it in choose_methods(['tfp32', 'fsr', 'tfstp'])])"
        )
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return eval(subprocess.check_output([sys.executable, "-c", program], env=environment, cwd=tmp_path))

    def edit(name, change):
        path = copy / "methods" / name
        path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")

    first = keys()
    edit("base.py", lambda text: "# A comment.\n\n" + text.replace('"""', '"""Other words. ', 1))
    edit("fsr.py", lambda text: text + "\nCHANGED = True\n")
    assert all(first) and [a == b for a, b in zip(first, keys(), strict=True)] == [True, False, True]
    touch = "import time; time.sleep(0.05); pathlib.Path('spikerecon/methods/tfp.py').touch()"
    assert list(map(bool, keys(touch))) == [False, True, True]
