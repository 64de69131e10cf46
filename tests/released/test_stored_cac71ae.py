"""What the release cac71ae wrote still opens. Its samples must never be regenerated."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import spikerecon as sr
from spikerecon.evaluation.reconstruction import Reconstruction
from spikerecon.evaluation.store import Store

SAMPLES = Path(__file__).parent / "cac71ae"
SETTINGS = ("dataset=folder", "dataset.root=data", "metrics=[psnr,te]", "pictured=0")
MEANS = {("tfp32", "psnr"): 33.212260, ("tfp32", "te"): 7.733801}
MEANS |= {("ssr", "psnr"): 33.592294, ("ssr", "te"): 9.596419}
THEIRS = {("Theirs", "psnr"): 34.935777, ("Theirs", "te"): 9.135106}


@pytest.fixture
def samples(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.delitem(sys.modules, "tiny_net", raising=False)
    return tmp_path


def means(folder):
    return sr.read_results(folder).summary.set_index(["method", "metric"])["value"].to_dict()


def test_a_result_folder_opens_with_its_pictures_and_its_timing(runner, samples):
    assert means(samples / "result") == pytest.approx(MEANS | THEIRS)
    printed = runner("report", "result", "timing", "-o", "paper").out
    assert "31,646" in printed and (samples / "paper/speed_quality.png").is_file()
    assert len(sr.read_results("result").grid(scenes=2, crops=False).axes) == 2 * 5


def test_unmerged_parts_merge(runner, samples):
    runner("merge", "multirun")
    assert means(samples / "multirun") == pytest.approx(MEANS)


def test_a_repeat_writes_the_old_scores_files_and_columns(runner, samples):
    runner("eval", "repeat=result", "output=again")
    assert means(samples / "again") == pytest.approx(MEANS | THEIRS)
    for old in filter(Path.is_file, (samples / "result").rglob("*")):
        new = samples / "again" / old.relative_to(samples / "result")
        assert new.is_file()
        if old.suffix == ".csv":
            columns = list(pd.read_csv(old).columns)
            assert list(pd.read_csv(new).columns[: len(columns)]) == columns


def test_a_run_that_names_internal_modules_repeats(runner, samples):
    pytest.importorskip("torch")
    assert "runners.evaluation.finished_pictures" in (samples / "from-python/run.yaml").read_text("utf-8")
    runner("eval", "repeat=from-python/run.yaml", "output=again")
    assert means(samples / "again") == pytest.approx(means(samples / "from-python"), abs=0.01)
    assert len(means(samples / "again")) == 6


def test_every_entry_of_the_store_is_read_whole(samples, monkeypatch):
    monkeypatch.setenv("SPIKERECON_STORE", str(samples / "store"))
    keys = json.loads((samples / "store/keys.json").read_text(encoding="utf-8"))
    entries = [(kind, Store().get(kind, key)) for kind, key in keys]
    assert len(entries) == len(list(samples.glob("store/v1/*/*/*"))) and all(entry for _, entry in entries)
    values = sorted(entry.facts["value"] for kind, entry in entries if kind == "scores")
    assert values == pytest.approx(sorted(pd.read_csv(samples / "result/scores.csv")["value"]))
    made = [Reconstruction.from_entry(entry) for _, entry in entries if "seconds" in entry.facts]
    stored = {picture.pixels.tobytes() for picture in made}
    assert {np.array(Image.open(path)).tobytes() for path in samples.glob("result/**/ssr_*.png")} < stored


def test_entries_of_other_code_are_computed_again(runner, samples, monkeypatch):
    monkeypatch.setenv("SPIKERECON_STORE", str(samples / "store"))
    runner("eval", *SETTINGS, "methods=[tfp32,ssr]", "output=again")
    assert means(samples / "again") == pytest.approx(MEANS)


@pytest.mark.parametrize(
    ("name", "digest", "gain"),
    [
        ("clips/colour.dat", "ed38e013dcd71bc8", None),
        ("clips/simulated.npz", "0ec1262d01538001", 0.6),
        ("data/rings.dat", "947e04a15ecfa733", 0.6),
    ],
)
def test_saved_clips_and_simulations_open_with_no_options(name, digest, gain):
    stream = sr.load(SAMPLES / name)
    assert (stream.digest()[:16], stream.simulated_gain) == (digest, gain)


def test_a_finished_training_run_resumes_to_the_same_weights(runner, samples):
    pytest.importorskip("torch")
    before = (samples / "trained/tiny-local.pt").rename(samples / "before.pt")
    settings = ("method=tiny", "dataset=folder", "dataset.root=data", "steps=2", "batch=1", "crop=16")
    assert "after step 2" in runner("train", "--config-dir", ".", *settings, "output=trained").err
    old, new = (
        sr.TorchMethod({"_target_": "tiny_net.TinyNet"}, checkpoint=path).weights_digest()
        for path in (before, "trained/tiny-local.pt")
    )
    assert old == new
