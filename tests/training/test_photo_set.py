import shutil

import numpy as np
import pytest
from PIL import Image

import spikerecon as sr
from spikerecon.training import photo_set

SMALL = ("--height", 16, "--width", 24, "--length", 41)


@pytest.fixture(autouse=True)
def _photos(runner, tmp_path):
    (tmp_path / "photos").mkdir()
    for seed in range(3):
        speckle = np.random.default_rng(seed).integers(0, 256, (8, 8), np.uint8)
        Image.fromarray(speckle).resize((96, 96)).save(f"photos/{seed}.png")
    shutil.copy("photos/0.png", "photos/copy.png")


def test_splits_share_no_photograph_and_truths_match_their_spikes(runner, monkeypatch):
    monkeypatch.setattr(photo_set, "_FASTEST", 0.06)  # so that a method can follow
    used, make = [], photo_set.photo_scene
    monkeypatch.setattr(photo_set, "photo_scene", lambda *given: used.append(set(given[-1])) or make(*given))
    runner("simulate", "photos", "--clips", 4, "-o", "set", "--camera", "realistic", "--upscale", 2, *SMALL)
    assert used[0].isdisjoint(used[3]) and len(used[0] | used[3]) == 3
    scenes = list(sr.open_dataset("set").scenes())
    assert sorted(scene.name.split("/")[0] for scene in scenes) == ["test", "train", "train", "train"]
    for scene in scenes:
        truth = scene.truth(20).reshape(16, 2, 24, 2).mean((1, 3))
        assert (
            scene.simulated
            and abs(sr.reconstruct(scene.open(), "asr", frames=20, gain=0.6) - truth).mean() < 8
        )
    runner("simulate", "photos", "--clips", 2, "-o", "set", *SMALL)
    assert len(list(sr.open_dataset("set").scenes())) == 2


def test_refusals_leave_other_files_alone(runner, tmp_path):
    (tmp_path / "set/test").mkdir(parents=True)
    (tmp_path / "set/test/clip_1.dat").write_bytes(b"precious")
    for arguments, words in [
        ("photos --clips 2 -o set", "is no simulation"),
        ("photos/0.png --clips 2 -o new", "has one photograph"),
        ("photos --clips 1 -o new", "at least 2"),
        ("photos --clips 2 -o new --bayer rggb", "filmed in grey"),
        ("photos --length 9 -o new", "--frames-per-image"),
    ]:
        assert words in runner("simulate", *arguments.split(), fails=True).err
    assert (tmp_path / "set/test/clip_1.dat").read_bytes() == b"precious" and not (tmp_path / "new").exists()


def test_clips_are_filmed_from_the_photographs_through_the_camera():
    pytest.importorskip("torch")
    camera = sr.Camera(gain=0.3, dark_current=np.full((20, 20), 0.25))
    spikes, truth = sr.Clips(photos="photos", camera=camera, crop=16)[0]
    assert float(spikes.mean() - truth.mean()) == pytest.approx(0.25, abs=0.03) and truth.max() <= 0.301
    assert not np.array_equal(truth, sr.Clips(camera=camera, crop=16)[0][1])
    with pytest.raises(sr.SpikeReconError, match="lower crop"):
        sr.Clips(camera=camera)
