import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from PIL import Image

import spikerecon as sr
from spikerecon.common import catalogue

ROOT = Path(__file__).parents[2]
QUICK = ("dataset=folder", "dataset.root=in", "metrics=[te]", "pictured=0", "output=out")


def scores_in(folder):
    return sr.read_results(folder).scores


def test_the_headline_command(runner, shared, car, tmp_path):
    printed = runner("eval", "method=ssr", "dataset=pku", f"dataset.root='{shared / 'data/pku'}'")
    (folder,) = (tmp_path / "outputs/eval").iterdir()
    scores = pd.read_csv(folder / "scores.csv", encoding="utf-8").set_index("metric")
    assert list(scores.index) == ["brisque", "niqe", "pi", "te"]
    assert set(scores["frame"]) == {100}
    assert scores.loc["te", "value"] == pytest.approx(10.636, abs=0.002)
    assert "10.64" in printed.out and "1 scene" in printed.out
    from_python = sr.evaluate(sr.open_dataset("pku", root=shared / "data/pku"), ["ssr"], store=False)
    pd.testing.assert_frame_equal(from_python.scores, scores_in(folder))
    saved = np.asarray(Image.open(folder / scores.loc["te", "picture"]))
    assert np.array_equal(saved, sr.reconstruct(car, "ssr", frames=[100])[0])
    assert scores.loc["brisque", "value"] == pytest.approx(sr.score(saved, "brisque"))
    assert r"BRISQUE $\downarrow$" in (folder / "summary.tex").read_text(encoding="utf-8")
    assert pd.read_csv(folder / "times.csv")["seconds"].item() > 0
    run = yaml.safe_load((folder / "run.yaml").read_text(encoding="utf-8"))
    assert (run["format"], run["versions"]["numpy"]) == (1, np.__version__)
    assert run["config"]["method"]["max_duration"] is None


def test_every_method_on_demo_offline_without_files(runner, tmp_path, monkeypatch):
    monkeypatch.delenv("SPIKERECON_MODELS")
    printed = runner("eval", "method=all", "dataset.length=41", "output=out")
    scores = scores_in(tmp_path / "out")
    assert set(scores["method"]) == set(catalogue.entries("method"))
    able = scores[scores["cause"] != "method unavailable"]
    assert able.groupby("metric")["value"].count().to_dict() == {
        **dict.fromkeys(["brisque", "niqe", "pi"], 0),
        **dict.fromkeys(["te", "psnr", "ssim"], 4 * able["method"].nunique()),
    }
    assert (scores[scores["value"].isna()]["note"] != "").all()
    assert {"spk2img", "ssml", "ssir"}.isdisjoint(able["method"]) and able["method"].nunique() >= 10
    table, _, notes = printed.out.partition("Not computed")
    assert "(simulated)" in table and "BRISQUE" not in table and "SSML" not in table
    assert "BRISQUE, NIQE, PI" in notes and "spikerecon models" in notes and len(notes.splitlines()) <= 4
    assert max(map(len, printed.out.splitlines())) <= 120 and "warning" not in printed.err
    assert "allmodel" in "".join(pd.read_csv(tmp_path / "out/summary.csv")["note"].dropna())
    assert scores["simulated"].all() and able["picture"].str.contains("simulated").all()
    assert "simulated" in (tmp_path / "out/summary.tex").read_text(encoding="utf-8")
    grid = Image.open(tmp_path / "out/grid.png")
    assert grid.width / grid.info["dpi"][0] <= 7.2 and grid.height / grid.info["dpi"][1] <= 8.7
    named = runner("eval", "method=ssr", "metrics=[brisque]", fails=True)
    assert "allmodel" in named.err


def test_a_nested_stand_in_for_spikecity_with_one_bad_scene(runner, write_recording, tmp_path):
    root = tmp_path / "data/spikecity/SpikeCityPCL"
    write_recording(root / "day/road.dat")
    write_recording(root / "night/inner/路口.dat", 1)
    (root / "night/empty.dat").touch()
    printed = runner("eval", "method=ssr", "dataset=spikecity", "output=out")
    te = scores_in(tmp_path / "out").query("metric == 'te'").set_index("scene")
    assert te["value"].notna().to_dict() == {"day/road": True, "night/empty": False, "night/inner/路口": True}
    assert "empty" in te.loc["night/empty", "note"]
    assert "1 of 3 not scored" in printed.out


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("method=sr", "unknown method 'sr'; choose from all, asr"),
        ("methods=[ssr,nope]", "unknown method 'nope'; choose from asr"),
        ("dataset=city", "unknown dataset 'city'; choose from demo, folder, pku"),
        ("metrics=[nice]", "unknown metric 'nice'; choose from brisque, niqe"),
        ("dataset=pku", "dataset=demo runs now"),
        ("frames=[999]", "frame 999 is out of range"),
        ("frames=[3,999]", "frame 999 is out of range"),
        ("frames=[-1]", "frame -1 is out of range"),
        ("frames=[1.5]", "must be a whole number"),
        ("gamma=0", "gamma must be a number above zero"),
        ("method.max_duration=0", "max_duration must be a whole number"),
        ("method=ssml", "ssml.pt"),
        ("framez=3", "there is no setting 'framez'"),
        ("scenes=[moon]", "no scene matches 'moon'; choose from a"),
        ("frames=9:3", "STOP must be above START"),
        ("gain=bright", "gain, unless it is auto, must be a number"),
        ("+figure.crop=auto", "unknown option of the figure 'crop'"),
        ("table.intervals=maybe", "intervals must be true or false"),
        ("gamma=伽马", "write key=value"),
    ],
)
def test_bad_input_gets_one_line(runner, write_recording, tmp_path, override, words):
    write_recording(tmp_path / "data/folder/a.dat")
    usual = {"method": "ssr", "dataset": "folder", "metrics": "[te]", "pictured": 0}
    overrides = [f"{key}={value}" for key, value in usual.items() if not override.startswith(f"{key}=")]
    printed = runner("eval", *overrides, override, fails=True)
    assert len(printed.err.splitlines()) == 1 and words in printed.err


def test_an_empty_file_alone_from_the_checkout(tmp_path):
    (tmp_path / "a.dat").touch()
    arguments = ["method=ssr", "dataset=folder", f"dataset.root='{tmp_path}'", f"output='{tmp_path / 'out'}'"]
    done = subprocess.run(
        [sys.executable, "-m", "runners.eval", *arguments], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "a.dat" in line and "empty" in line


def test_scenes_are_chosen_by_name_or_pattern(runner, write_recording, tmp_path):
    for name in ("a/car-1", "a/bus", "b/[x]", "b/van"):
        write_recording(tmp_path / f"in/{name}.dat")
    runner("eval", "method=tfi", "scenes=['car*','[x]']", *QUICK)
    assert scores_in(tmp_path / "out")["scene"].tolist() == ["a/car-1", "b/[x]"]


def test_runs_never_share_a_folder_unasked(runner, write_recording, tmp_path):
    write_recording(tmp_path / "in/a.dat")
    for _ in range(3):
        runner("eval", "method=tfi", *QUICK[:-1])
    assert len(list(tmp_path.glob("outputs/eval/*/scores.csv"))) == 3


def test_gain_and_gamma_reach_every_radiometric_method_and_the_truth(runner, tmp_path):
    options = (
        "scenes=[pan]",
        "dataset.length=41",
        "metrics=[psnr,te]",
        "pictured=0",
        "+options.tfstp.display=true",
    )
    for gamma in (1, 2.2):
        runner("eval", "methods=[ssr,tfstp]", *options, f"gamma={gamma}", f"output=g{gamma}")
    plain, lifted = (scores_in(tmp_path / name).set_index(["method", "metric"]) for name in ("g1", "g2.2"))
    assert lifted.loc[("ssr", "psnr"), ["gain", "gamma"]].tolist() == [0.6, 2.2]
    assert plain["value"]["ssr", "psnr"] != lifted["value"]["ssr", "psnr"] > 20
    assert plain["value"]["tfstp", "te"] == lifted["value"]["tfstp", "te"]
    assert "a display form" in plain["note"]["tfstp", "psnr"]
    assert "display" in plain["variant"]["tfstp", "te"]


def test_a_methods_own_override_outranks_the_experiment(runner, write_recording, tmp_path):
    write_recording(tmp_path / "in/a.dat")
    runner("eval", "experiment=paper", "method=tfstp", "method.rule=online", *QUICK)
    assert scores_in(tmp_path / "out")["variant"].item() == "online, display"


def test_the_documented_method_of_ones_own(command, write_recording, tmp_path):
    shutil.copytree(ROOT / "docs/example", tmp_path, dirs_exist_ok=True)
    page = (ROOT / "docs/own-method.md").read_text(encoding="utf-8")
    assert (tmp_path / "triangle.py").read_text(encoding="utf-8") in page
    assert "passes" in command("check", "method/triangle.yaml").stdout
    write_recording(tmp_path / "in/a.dat")
    command("eval", "--config-dir", ".", "method=triangle", "method.reach=4", *QUICK)
    assert scores_in(tmp_path / "out")["value"].item() > 5


def test_faulty_methods_fail_alone(runner, write_recording, tmp_path):
    faults = {
        "Raises": "1 / 0",
        "Undefined": "np.full((1, 250, 400), np.nan)",
        "Shape": "np.zeros((1, 400, 250))",
    }
    source = "import numpy as np\nimport spikerecon as sr\n"
    (tmp_path / "method").mkdir()
    for name, result in faults.items():
        source += f"class {name}(sr.Method):\n    def rates(self, stream, frames):\n        return {result}\n"
        (tmp_path / f"method/{name.lower()}.yaml").write_text(f"_target_: faulty.{name}", encoding="utf-8")
    (tmp_path / "faulty.py").write_text(source, encoding="utf-8")
    write_recording(tmp_path / "in/a.dat")
    runner("eval", "--config-dir", ".", "methods=[raises,undefined,shape,ssr]", *QUICK)
    notes = scores_in(tmp_path / "out").set_index("method")["note"]
    assert notes["ssr"] == ""
    assert notes["raises"] == "failed at frame 24: ZeroDivisionError: division by zero (faulty.py, line 5)"
    assert "returned NaN" in notes["undefined"] and "returned shape (1, 400, 250)" in notes["shape"]
    assert "returned shape" in runner("check", "method/shape.yaml", fails=True).err


def test_a_result_folder_of_format_1_opens(runner, tmp_path):
    shutil.copytree(ROOT / "tests/released/a4d3203/minimal-result", tmp_path / "all/part")
    assert "SSR" in runner("merge", "all").out
    assert scores_in(tmp_path / "all")["scene"].unique().tolist() == ["=1+1 路口"]
    run = tmp_path / "all/part/run.yaml"
    run.write_text(run.read_text(encoding="utf-8").replace("format: 1", "format: 2"), encoding="utf-8")
    assert "upgrade spikerecon" in runner("merge", "all", fails=True).err
