"""From the command line to the library: text, plugins, repeats, experiments and help."""

import os
import shutil
import subprocess
import sys
from functools import reduce
from pathlib import Path

import pandas as pd
import pytest
import yaml

import spikerecon as sr
from spikerecon.common import catalogue
from spikerecon.runners.cli import HYDRA_RUNNERS

PLUGINS = """
from dataclasses import dataclass
import numpy as np
import spikerecon as sr

@dataclass(frozen=True)
class Ramp(sr.Dataset):
    count: int = 1

    def scenes(self):
        light = np.tile(np.linspace(0, 1, 32), (32, 1))
        film = lambda: sr.Camera(gain=1).record([light] * 40)
        return [sr.Scene(f"ramp {n}", film, {20: np.uint8(255 * light)}) for n in range(self.count)]

@dataclass(frozen=True)
class Padded(sr.Method):
    eps: float = 0.0
    weights_path: str = "weights.txt"

    def prepare(self):
        return [self.weights_path]

    def rates(self, stream, frames):
        return sr.reconstruct(stream, "ssr", frames=frames, dtype="float32") + self.eps

def worst(image, reference, power=1):
    return np.abs(image.astype(int) - reference).max() ** power
"""


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    files = {
        "my_plugins.py": PLUGINS,
        "weights.txt": "1",
        "dataset/ramp.yaml": "_target_: my_plugins.Ramp\ncount: 1",
        "method/padded.yaml": "_target_: my_plugins.Padded\neps: 1e-3\nweights_path: weights.txt",
        "metric/squared.yaml": "_target_: my_plugins.worst\npower: 2\nhigher_is_better: false",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.delitem(sys.modules, "my_plugins", raising=False)
    return "eval", "--config-dir", ".", "dataset=ramp", "pictured=0"


def test_data_sets_metrics_and_methods_from_the_working_folder(runner, plugins):
    metrics = "metrics=[squared,my_plugins.worst]"
    runner(*plugins, "dataset.count=2", "methods=[padded,tfi]", metrics, "output=out")
    summary = sr.read_results("out").summary.set_index(["method", "metric"])
    assert set(summary["dataset"]) == {"ramp"} and set(summary["count"]) == {2}
    assert summary["value"]["tfi", "squared"] == summary["value"]["tfi", "worst"] ** 2 > 0
    assert summary["rank"]["padded", "squared"] == 1


def test_a_run_repeats_from_its_record_alone(runner, plugins, tmp_path):
    settings = ("method=padded", "method.eps=0.02", "metrics=[squared,psnr]", "frames=18:22:2", "gamma=2")
    runner(*plugins, *settings, "output=first")
    (record,) = yaml.safe_load((tmp_path / "first/run.yaml").read_text(encoding="utf-8"))["methods"]
    assert record["options"]["eps"] == 0.02 and record["weights"].startswith("6b86b273ff34")
    for name in ("method/padded.yaml", "dataset/ramp.yaml", "metric/squared.yaml"):
        (tmp_path / name).unlink()
    printed = runner("eval", "repeat=first/run.yaml", "store=false", "output=second")
    assert "The scores match the earlier run's: all 2" in printed.out and "warning" not in printed.err
    assert (tmp_path / "first/scores.csv").read_bytes() == (tmp_path / "second/scores.csv").read_bytes()
    (tmp_path / "weights.txt").write_text("2")
    assert "other weights" in runner("eval", "repeat=second", "output=third").err
    assert "leave gamma= out" in runner("eval", "repeat=first", "gamma=1", fails=True).err


def test_a_repeat_finds_moved_folders_and_says_what_has_changed(runner, plugins, write_set, tmp_path):
    settings = ("--config-dir", ".", "metrics=[psnr]", *write_set())
    runner("eval", "method=ssr", *settings, "output=theirs")
    runner("eval", "method=padded", "+finished.Theirs=theirs", *settings, "output=first")
    for name in ("in", "theirs", "weights.txt"):
        (tmp_path / name).rename(tmp_path / f"moved {name}")
    moved = (
        "dataset.root=moved in",
        "+finished.Theirs=moved theirs",
        "options.padded.weights_path=moved weights.txt",
    )
    assert "The scores match" in runner("eval", "repeat=first", *moved, "output=second").out
    assert "changes only paths" in runner("eval", "repeat=first", "dataset.gain=1", fails=True).err

    write_set("moved in", "bac")
    (tmp_path / "my_plugins.py").write_text(PLUGINS.replace("+ self.eps", "+ 2 * self.eps"), encoding="utf-8")
    del sys.modules["my_plugins"]
    printed = runner("eval", "repeat=second", "output=second")
    assert "the code of Padded has changed" in printed.err
    assert "the recording of a and 1 more has changed" in printed.err
    assert "5 of 6 scores differ" in printed.out  # their picture of c is the same


@pytest.mark.parametrize(
    "text",
    [
        "defaults: [tfp32, _self_]\nwindow: 9",
        "defaults: [_self_, base]\n_target_: spikerecon.methods.tfp.TFP\nwindow: 3",
        "defaults:\n  - /method/base@_here_\n_target_: spikerecon.methods.tfp.TFP",
    ],
)
def test_a_file_with_defaults_means_the_same_on_every_road(runner, write_set, tmp_path, text):
    (tmp_path / "method").mkdir()
    (tmp_path / "method/base.yaml").write_text("window: 9")
    (tmp_path / "method/mine.yaml").write_text(text)
    for road in ("method=mine", "methods=[mine]"):
        runner("eval", "--config-dir", ".", road, "metrics=[te]", *write_set(names="a"), "output=out")
        assert sr.read_results("out").run["methods"][0]["options"] == {"window": 9}
    assert catalogue.create("method", "method/mine.yaml", {}).window == 9


def test_a_file_with_our_name_and_an_interpolation_means_the_same_too(runner, write_set, tmp_path):
    (tmp_path / "method").mkdir()
    (tmp_path / "method/tfp32.yaml").write_text("_target_: spikerecon.methods.tfp.TFP\nwindow: ${window}")
    for road in ("method=tfp32", "methods=[tfp32]"):
        runner(
            "eval",
            "--config-dir",
            ".",
            road,
            "window=11",
            "metrics=[te]",
            *write_set(names="a"),
            "output=out",
        )
        assert sr.read_results("out").run["methods"][0]["options"] == {"window": 11}


@pytest.mark.parametrize("frames", ["10:50:5", "[3,20:23]", "55:", "7"])
def test_eval_and_reconstruct_take_the_same_frames(runner, write_set, tmp_path, frames):
    runner("eval", "method=tfi", "metrics=[te]", *write_set(names="a"), f"frames={frames}", "output=out")
    runner("reconstruct", "in/a.dat", "-m", "tfi", "--frames", frames, "-o", "pictures/")
    written = sorted(int(path.stem) for path in (tmp_path / "pictures").iterdir())
    assert written == sr.read_results("out").scores["frame"].tolist()


def test_a_second_clone_says_that_another_clones_code_runs(tmp_path):
    shutil.copytree(Path(sr.__file__).parent / "runners", tmp_path / "runners")
    command = [sys.executable, "-m", "runners.eval", "--help"]
    assert "not in this clone" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr


def test_finished_pictures_from_eval(runner, write_set):
    runner("eval", "method=ssr", "metrics=[psnr]", *write_set(), "output=2024")
    runner("eval", "methods=[]", "+finished.Theirs=2024", "metrics=[psnr]", *write_set(), "output=out")
    ours, theirs = (sr.read_results(name).summary.iloc[0] for name in ("2024", "out"))
    assert (theirs["title"], theirs["value"]) == ("Theirs", ours["value"])


@pytest.mark.parametrize("name", ["2024_01_15", "1.10", "1e3", "007", "true", "inf", "数据 一", "it's (new)"])
def test_names_stay_as_typed(runner, write_set, tmp_path, name):
    settings = write_set(name, [name, "2001", "200_1"])
    runner("eval", "method=tfi", "metrics=[te]", *settings, f"scenes=[200_1,{name}]", f"output={name}_1")
    assert set(sr.read_results(tmp_path / f"{name}_1").scores["scene"]) == {"200_1", name}


@pytest.mark.parametrize("key", ["dataset.root", "output"])
@pytest.mark.parametrize("path", [r"\\nas\share\spikes", "\\\\nas\\share$\\", r"\\?\D:\a", r"D:\new\test"])
def test_backslashes_stay_as_typed(runner, key, path):
    settings = yaml.safe_load(runner("eval", "dataset=folder", f"{key}={path}", "--cfg", "job").out)
    assert reduce(dict.get, key.split("."), settings) == path


def test_an_option_that_is_a_path_stays_text_and_an_exponent_is_a_number(runner, plugins, tmp_path):
    (tmp_path / "1_0").write_text("1")
    runner(*plugins, "method=padded", "method.weights_path=1_0", "output=out")
    assert sr.read_results("out").run["methods"][0]["options"] == {"eps": 0.001, "weights_path": "1_0"}
    assert catalogue.find("method", "method/padded.yaml")["eps"] == 0.001


@pytest.mark.parametrize("encoding", ["gbk", "utf-8"])
def test_a_name_outside_the_locale(command, write_set, tmp_path, encoding):
    settings = write_set(names="a")[:-1]
    for path in list((tmp_path / "in").rglob("a.*")):
        try:
            path.rename(path.with_name(os.fsdecode("风扇".encode(encoding)) + path.name[1:]))
        except (OSError, UnicodeError):
            pytest.skip("this file system has only Unicode names")
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command("eval", "method=tfi", "metrics=[psnr]", *settings, "output=out", env=locale)
    scores = sr.read_results(tmp_path / "out").scores
    assert scores["scene"].item() == "风扇" and scores["value"].item() > 15
    assert (tmp_path / "out/grid.pdf").is_file()


def test_marks_are_plain_and_columns_straight_in_any_code_page(command, write_set):
    settings = ("experiment=paper", "methods=[ssr,tfi_gauss]", "metrics=[te]", *write_set())
    lines = command("eval", *settings, env={"PYTHONIOENCODING": "gbk"}).stdout.splitlines()
    assert "\\u" not in "".join(lines) and len(set(map(len, lines[2:5]))) == 1 and " +  " in lines[4]


def test_spike_zoos_protocol_gives_the_known_scores_of_tfp(runner, shared, tmp_path):
    data = ("dataset=reds", f"dataset.root={shared / 'data/reds'}", "pictured=0")
    printed = runner("eval", "experiment=spikezoo", "methods=[tfp32]", *data, "output=out").out
    scores = sr.read_results("out").scores.set_index(["metric", "scene"])["value"]
    assert scores["psnr"].iloc[:2].tolist() == pytest.approx([31.603, 23.494], abs=0.001)
    assert scores["ssim_shifted"].count() == 3
    beside = pd.read_csv(tmp_path / "out/comparison.csv").set_index("metric")
    assert beside.loc["psnr", ["spikezoo", "excerpt"]].tolist() == [28.169, True]
    assert "an excerpt of 3 clips" in printed


def test_spike_zoos_table_is_not_set_beside_other_data(runner, write_set, tmp_path):
    printed = runner(
        "eval", "experiment=spikezoo", "method=tfi", "metrics=[psnr]", *write_set(), "output=out"
    )
    assert "is not shown" in printed.err and not (tmp_path / "out/comparison.csv").exists()


@pytest.mark.parametrize("name", HYDRA_RUNNERS)
def test_help_explains_the_runners_own_settings(runner, name):
    printed = runner(name, "--help").out
    settings = yaml.safe_load(runner(name, "--cfg", "job").out)
    assert printed.count(f"  spikerecon {name}") >= 2 and "powered by" not in printed
    assert ("xcvu9p" in printed) == (name == "fpga") and max(map(len, printed.splitlines())) <= 120
    assert [key for key in settings if key not in printed] == []


def test_models_are_listed_and_gathered(runner, shared, tmp_path):
    printed = runner("models").out
    for words in ("allmodel, for BRISQUE: present", "ssml.pt, for SSML: missing", "https://", "--download"):
        assert words in printed
    assert "Licence: \n" not in printed
    assert "could not be downloaded" in runner("models", "--to", "node", fails=True).err
    assert (tmp_path / "node/allmodel").read_bytes() == (shared / "models/allmodel").read_bytes()


def test_what_a_method_or_a_metric_warns_of_while_it_is_prepared_is_kept(runner, write_set, tmp_path):
    (tmp_path / "doubtful.py").write_text(
        "import warnings\nimport spikerecon as sr\nfrom spikerecon.methods.ssr import SSR\n"
        "def prepare(self):\n"
        "    warnings.warn(f'{type(self).__name__} is a stand-in', sr.SpikeReconWarning)\n"
        "    return []\n"
        "class Mine(SSR):\n    prepare = prepare\n"
        "class Mean(sr.Metric):\n    prepare = prepare\n    higher_is_better = True\n"
        "    def compute(self, image):\n        return image.mean()\n"
    )
    for group, name in (("method", "Mine"), ("metric", "Mean")):
        (tmp_path / group).mkdir()
        (tmp_path / group / "own.yaml").write_text(f"_target_: doubtful.{name}")
    runner("eval", "--config-dir", ".", "method=own", "metrics=[own]", *write_set(names="a"), "output=out")
    assert sorted(sr.read_results("out").warnings) == ["Mean is a stand-in", "Mine is a stand-in"]
