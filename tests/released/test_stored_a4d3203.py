"""What the release a4d3203 wrote still opens. Its samples must never be regenerated."""

import lzma
import shutil
from pathlib import Path

import pandas as pd
import pytest

import spikerecon as sr

SAMPLES = Path(__file__).parent / "a4d3203"
SETTINGS = ("dataset=folder", "dataset.root=data", "metrics=[psnr,te]", "methods=[tfp32,ssr]", "pictured=0")
MEANS = {("tfp32", "te"): 7.698285, ("tfp32", "psnr"): 30.404294}
MEANS |= {("ssr", "te"): 9.641820, ("ssr", "psnr"): 32.967344}


@pytest.fixture
def samples(tmp_path):
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    for packed in tmp_path.glob("*.xz"):
        packed.with_suffix("").write_bytes(lzma.decompress(packed.read_bytes()))
    return tmp_path


def means(folder):
    return pd.read_csv(folder / "summary.csv").set_index(["method", "metric"])["value"].to_dict()


def test_a_result_folder_opens_with_its_pictures(runner, samples):
    shutil.copytree(samples / "result", samples / "all/result")
    runner("merge", "all")
    assert means(samples / "all") == pytest.approx(MEANS)
    assert all((samples / "all" / path).is_file() for path in pd.read_csv("all/scores.csv")["picture"])


def test_unmerged_parts_merge(runner, samples):
    runner("merge", "multirun")
    assert means(samples / "multirun") == pytest.approx(MEANS)


def test_a_run_on_the_old_store_writes_the_old_scores_files_and_columns(runner, samples, monkeypatch):
    monkeypatch.setenv("SPIKERECON_STORE", str(samples / "store"))
    runner("eval", *SETTINGS, "output=again")
    assert means(samples / "again") == pytest.approx(MEANS)
    for old in (path for path in (samples / "result").rglob("*") if path.is_file()):
        new = samples / "again" / old.relative_to(samples / "result")
        assert new.is_file()
        if old.suffix == ".csv":
            columns = list(pd.read_csv(old).columns)
            assert list(pd.read_csv(new).columns[: len(columns)]) == columns


def test_a_simulation_note_gives_the_size_the_gain_and_the_label(runner, samples):
    assert sr.load(samples / "data/ramp.dat").shape == (72, 40, 48)
    runner("eval", *SETTINGS, "output=again")
    scores = pd.read_csv(samples / "again/scores.csv")
    assert set(scores["gain"]) == {0.6} and scores["simulated"].all()


def test_trained_weights_of_lite_give_the_same_picture(samples):
    stream = sr.load(samples / "data/rings.dat")
    rates = sr.reconstruct(stream, "lite", frames=[24], dtype="float32", checkpoint=str(samples / "lite.npz"))
    assert (rates.mean(), rates.std()) == pytest.approx((0.30816, 0.14718), abs=1e-3)


@pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
def test_trained_torch_weights_give_the_same_picture(samples):
    pytest.importorskip("torch")
    stream, weights = sr.load(samples / "data/rings.dat"), str(samples / "ssml-pattern.pt")
    rates = sr.reconstruct(stream, "ssml", frames=[24], dtype="float32", checkpoint=weights)
    assert (rates.mean(), rates[0, 10, 10]) == pytest.approx((1.95354e-5, 2.62811e-5), rel=1e-2)


def test_an_interrupted_training_run_resumes(runner, samples):
    pytest.importorskip("torch")
    (samples / "run").mkdir()
    (samples / "lite-training-state.pt").rename(samples / "run/training-state.pt")
    printed = runner("train", "method=lite", "steps=3", "batch=1", "crop=16", "output=run")
    assert "after step 2" in printed.err
    losses = pd.read_csv(samples / "run/loss.csv")["loss"]
    assert len(losses) == 3 and list(losses[:2]) == pytest.approx([0.371619, 0.441279])
