"""The data sets on disk: how scenes are found, named and paired with truths."""

import dataclasses

import numpy as np
import pytest
from PIL import Image

import spikerecon as sr
from spikerecon import catalogue

NAMES = ["pku", "spikecity", "reds", "szdata", "sreds", "uhsr", "folder"]


def lay_out(root, *names):
    """Recordings of nine 8x2 frames, and pictures whose grey level is their place in `names`."""
    for index, name in enumerate(names):
        path = root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".png":
            Image.new("RGB", (8, 2), (index,) * 3).save(path)
        else:
            path.write_bytes(bytes(18))


def scenes(name, root, **options):
    dataset = catalogue.create("dataset", name, {"root": str(root), "height": 2, "width": 8, **options})
    return {scene.name: scene for scene in dataset.scenes()}


def levels(scene):
    return {frame: int(read()[0, 0]) for frame, read in scene.truths.items()}


@pytest.mark.parametrize("name", NAMES)
def test_yaml_lists_every_option_with_its_default(name):
    settings = dict(catalogue.entries("dataset")[name])
    kind = type(catalogue.create("dataset", name, {}))
    shared_file = settings.pop("defaults")[0].partition("@")[0]
    settings |= catalogue.read_entry(catalogue.CONF / f"dataset/{shared_file}.yaml")
    del settings["_target_"]
    assert settings == dataclasses.asdict(kind())
    assert settings["root"] == f"data/{name}"


@pytest.mark.parametrize("name", NAMES)
def test_missing_root_says_what_to_do(tmp_path, name):
    for root in (tmp_path / "nowhere", tmp_path):
        with pytest.raises(sr.SpikeReconError, match="dataset=demo runs now") as caught:
            scenes(name, root)
        assert f"in {root}" in str(caught.value)
        assert ("https://" in str(caught.value)) == (name != "folder")


def test_packed_archive_is_named(tmp_path):
    lay_out(tmp_path, "city.zip")
    with pytest.raises(sr.SpikeReconError, match=r"city\.zip is still packed"):
        scenes("spikecity", tmp_path)


def test_names_see_through_an_archive(tmp_path):
    inside = ["街道 [1]/a=b.DAT", "s10.dat", "s2.dat", "._s2.dat", "v1.2/0.dat", "v1.2/1.dat", "notes.txt"]
    lay_out(tmp_path, "__MACOSX/City/s2.dat", *(f"City/{name}" for name in inside))
    found = scenes("spikecity", tmp_path)
    assert (
        list(found) == list(scenes("spikecity", tmp_path / "City")) == ["s2", "s10", "v1.2", "街道 [1]/a=b"]
    )
    assert [len(scene.open()) for scene in found.values()] == [9, 9, 18, 9]
    assert not any(scene.simulated for scene in found.values())


def test_namesakes_get_distinct_names(tmp_path):
    lay_out(tmp_path, "car.dat", "car.npz", "car-dat.dat")
    assert set(scenes("folder", tmp_path)) == {"car-dat", "car-dat-2", "car-npz"}


def test_numbered_scenes_are_not_parts(tmp_path):
    lay_out(tmp_path, "a/000.dat", "a/001.dat", "b/1.dat", "b/2.dat", "c/0.dat", "c/1.dat")
    assert list(scenes("folder", tmp_path)) == ["a/000", "a/001", "b/1", "b/2", "c"]
    assert list(scenes("folder", tmp_path, join=True)) == ["a", "b", "c"]
    assert len(scenes("folder", tmp_path, join=False)) == 6


def test_bad_file_fails_only_when_opened(tmp_path):
    lay_out(tmp_path, "good.dat", "bad.npz", "noted.dat", "noted.simulated.json", "gt/bad.png")
    found = scenes("folder", tmp_path)
    assert len(found["good"].open()) == 9
    assert not found["bad"].truths
    for name in ("bad", "noted"):
        with pytest.raises(sr.SpikeReconError, match=name):
            found[name].open()


def test_truths_pair_by_name(tmp_path):
    truths = ["a_key_id5", "b_key_id2", "b_key_id5", "c_key_id3", "c_key_id4", "d"]
    clips = ["b_key_id5", "c_key_id3", "c_key_id4", "d", "e_key_id5"]
    lay_out(
        tmp_path, *(f"test/gt/{name}.png" for name in truths), *(f"test/input/{name}.dat" for name in clips)
    )
    found = {name: levels(scene) for name, scene in scenes("reds", tmp_path).items()}
    assert found == {
        "b_key_id5": {1: 1, 4: 2},
        "c_key_id3": {2: 3},
        "c_key_id4": {3: 4},
        "d": {4: 5},
        "e_key_id5": {},
    }


def test_reds_split(tmp_path):
    lay_out(tmp_path, "REDS/train/spike/a.dat", "REDS/test/spike/b.dat")
    assert (
        list(scenes("reds", tmp_path)) == list(scenes("reds", tmp_path / "REDS/test", split="test")) == ["b"]
    )
    assert list(scenes("reds", tmp_path, split="train")) == ["a"]
    with pytest.raises(sr.SpikeReconError, match="no split 'val'; its folders are: test, train"):
        scenes("reds", tmp_path, split="val")


def test_real_sets(shared):
    (car,) = catalogue.create("dataset", "pku", {"root": shared / "data/pku"}).scenes()
    assert (car.name, car.simulated, car.open().shape) == (
        "Class_A/car-100kmh-excerpt",
        False,
        (200, 250, 400),
    )
    clips = catalogue.create("dataset", "reds", {"root": shared / "data/reds"}).scenes()
    assert [(list(clip.truths), clip.gain, clip.simulated) for clip in clips] == [([150], 0.6, True)] * 3
    for clip in clips:  # upright, and at the stated gain
        assert abs(clip.open()[134:166].counts() / 32 / clip.gain * 255 - clip.truths[150]()).mean() < 15
    assert clips[0].truths[150]().dtype == np.uint8
