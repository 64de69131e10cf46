import numpy as np
import pytest
from PIL import Image
from skimage import data

import spikerecon as sr

EVAL = ("eval", "dataset=folder", "dataset.root=sim", "methods=[ssr]", "metrics=[psnr]", "pictured=0")


@pytest.fixture(autouse=True)
def _filmed(runner):
    Image.fromarray(data.camera()[100:228:4, 150:342:4]).save("view.png")
    sr.Camera.realistic(32, 48).save("camera.npz")
    runner("simulate", "view.png", "-o", "sim", "--camera", "camera.npz", "--frames-per-image", 200)


def scores(camera, **keywords):
    return sr.evaluate("sim", "ssr", metrics="psnr", camera=camera, **keywords).scores.iloc[0]


def test_the_store_and_the_scores_tell_cameras_apart():
    plain, right, wrong = map(scores, (None, "camera.npz", sr.Camera.realistic(32, 48, pattern_seed=1)))
    assert right.value - 8 > max(plain.value, wrong.value) and plain.value != wrong.value
    assert plain.camera == "" and len({plain.camera, right.camera, wrong.camera}) == 3


def test_a_run_names_its_camera_repeats_and_is_not_joined_with_a_plain_one(runner, tmp_path):
    runner(*EVAL, "camera=camera.npz", "output=runs/a")
    first = sr.read_results("runs/a").scores.iloc[0]
    assert f"corrected for camera {first.camera}" in (tmp_path / "runs/a/report.html").read_text("utf-8")
    (tmp_path / "camera.npz").rename("moved.npz")
    runner("eval", "repeat=runs/a", "camera=moved.npz", "output=again")
    assert sr.read_results("again").scores.iloc[0].value == first.value
    runner(*EVAL, "methods=[fsr]", "output=runs/b")
    assert "disagree in camera" in runner("report", "runs/a", "runs/b", "-o", "both", fails=True).err


def test_timing_includes_the_correction(runner, tmp_path):
    runner("timing", *EVAL[1:4], "camera=camera.npz", "length=16", "repeats=1", "output=timed")
    assert "corrected for camera" in (tmp_path / "timed/timing.csv").read_text("utf-8")


def test_what_would_be_scored_wrongly_is_refused():
    for truth in ("derived", "still"):
        with pytest.raises(sr.SpikeReconError, match="holds its fixed pattern"):
            scores("camera.npz", truth=truth)
    with pytest.raises(sr.SpikeReconError, match="finished pictures"):
        sr.evaluate("sim", [sr.Pictures("sim/gt")], camera="camera.npz")
    with pytest.warns(sr.SpikeReconWarning):
        other = scores(sr.Camera.realistic(8, 8))
    assert np.isnan(other.value) and "maps are 8x8" in other.note
