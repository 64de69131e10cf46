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
from spikerecon import catalogue
from spikerecon.runners.evaluation.results import SCORE_COLUMNS, read_results
from spikerecon.runners.evaluation.summary import summarise

ROOT = Path(__file__).parents[2]
QUICK = ("dataset=folder", "dataset.root=in", "metrics=[te]", "pictured=0", "output=out")


def scores_in(folder):
    return read_results(folder)[0].scores


def test_the_headline_command(runner, shared, car, tmp_path):
    printed = runner("eval", "method=ssr", "dataset=pku", f"dataset.root='{shared / 'data/pku'}'")
    (folder,) = (tmp_path / "outputs/eval").iterdir()
    scores = pd.read_csv(folder / "scores.csv", encoding="utf-8").set_index("metric")
    assert list(scores.index) == ["brisque", "niqe", "pi", "te"]
    assert set(scores["frame"]) == {100}
    assert scores.loc["te", "value"] == pytest.approx(10.636, abs=0.002)
    assert "10.64 (1)" in printed.out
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
    able = scores[~scores["method"].isin(["spk2img", "ssml"])]
    assert able.groupby("metric")["value"].count().to_dict() == {
        **dict.fromkeys(["brisque", "niqe", "pi"], 0),
        **dict.fromkeys(["te", "psnr", "ssim"], 4 * able["method"].nunique()),
    }
    assert (scores[scores["value"].isna()]["note"] != "").all()
    for words in ("(simulated)", "allmodel is missing", "SPIKERECON_MODELS", "ssml.pt", "Not from the paper"):
        assert words in printed.out
    assert scores["simulated"].all() and able["picture"].str.contains("simulated").all()
    assert "simulated" in (tmp_path / "out/summary.tex").read_text(encoding="utf-8")
    assert Image.open(tmp_path / "out/grid.png").height > 3000
    named = runner("eval", "method=ssr", "metrics=[brisque]", fails=True)
    assert "allmodel is missing" in named.err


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
        ("method=sr", "unknown method 'sr'; choose from all, asr, fsr"),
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
        ("output=数据", "quote a path"),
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
    assert "not radiometric" in plain["note"]["tfstp", "psnr"]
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
    assert "failed: ZeroDivisionError" in notes["raises"]
    assert "returned NaN" in notes["undefined"] and "returned shape (1, 400, 250)" in notes["shape"]
    assert "returned shape" in runner("check", "method/shape.yaml", fails=True).err


def table_of(values):
    usual = dict.fromkeys(SCORE_COLUMNS, "") | {
        "frame": 0,
        "metric": "te",
        "better": "higher",
        "simulated": False,
    }
    return pd.DataFrame(
        usual
        | {"method": method, "scene": str(scene), "value": value, "note": "broke" * bool(np.isnan(value))}
        for method, row in values.items()
        for scene, value in enumerate(row)
    )


def test_methods_are_ranked_on_the_scenes_that_all_completed():
    values = {"lucky": [5, 7, np.nan], "steady": [6, 8, 0], "absent": [np.nan] * 3}
    summary = summarise(table_of(values)).set_index("method")
    assert summary.loc["steady", ["value", "count", "scored", "rank", "ci_low", "ci_high"]].tolist() == [
        7,
        2,
        3,
        1,
        6,
        8,
    ]
    assert summary.loc["lucky", ["value", "rank", "note"]].tolist() == [6, 2, "1 of 3 not scored: broke"]
    assert pd.isna(summary.loc["absent", "rank"]) and summary.loc["absent", "note"] == "unavailable: broke"


def test_no_common_scene_gives_no_rank_and_a_perfect_score_no_interval():
    summary = summarise(table_of({"a": [1, np.nan], "b": [np.nan, 2]}))
    assert summary["rank"].isna().all() and summary["value"].tolist() == [1, 2]
    perfect = summarise(table_of({"a": [np.inf, 3]})).iloc[0]
    assert perfect["value"] == np.inf and np.isnan(perfect["ci_low"])


def test_a_result_folder_of_format_1_opens(runner, tmp_path):
    shutil.copytree(ROOT / "tests/released/format_1/minimal-result", tmp_path / "all/part")
    assert "SSR" in runner("merge", "all").out
    assert scores_in(tmp_path / "all")["scene"].unique().tolist() == ["=1+1 路口"]
    run = tmp_path / "all/part/run.yaml"
    run.write_text(run.read_text(encoding="utf-8").replace("format: 1", "format: 2"), encoding="utf-8")
    assert "upgrade spikerecon" in runner("merge", "all", fails=True).err
