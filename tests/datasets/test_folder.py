"""The data sets on disk: how scenes are found, named and paired with truths."""

import dataclasses

import numpy as np
import pytest
from PIL import Image

import spikerecon as sr
from spikerecon.common import catalogue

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


def test_szdata(tmp_path):
    lay_out(tmp_path, "test/spike_data/0.dat", "test/sharp_data/0.png", "test/spike_data/1.dat")
    lay_out(tmp_path, "train/spike_data/a.dat", "train/sharp_data/a.png", "train/sharp_data/1.png")
    found = scenes("szdata", tmp_path)
    assert {name: levels(scene) for name, scene in found.items()} == {"0": {4: 1}, "1": {}}
    assert "1.png" in found["1"].truth_note
    assert "test/sharp_data" in found["1"].truth_note
    assert list(scenes("szdata", tmp_path, split="train")) == ["a"]


@pytest.mark.parametrize("root", ["", "spike", "spike/val", "spike/val/interp_20_alpha_0.40"])
def test_sreds_has_a_truth_for_each_parts_first_frame(tmp_path, root):
    parts = [f"{scene}/{part:08d}" for scene in ("000", "001") for part in range(3)]
    truths = [f"imgs/val/val_orig/{part}.png" for part in parts]
    lay_out(tmp_path, *truths, *(f"spike/val/interp_20_alpha_0.40/{part}.dat" for part in parts))
    with pytest.warns(sr.SpikeReconWarning, match=r"joined .* 000 \(3 files\), 001 \(3 files\)"):
        found = scenes("sreds", tmp_path / root)
    assert {name: levels(scene) for name, scene in found.items()} == {
        "000": {0: 0, 9: 1, 18: 2},
        "001": {0: 3, 9: 4, 18: 5},
    }
    assert (len(found["001"].open()), found["001"].gain) == (27, 0.4)


def test_uhsr(tmp_path):
    spikes = np.random.default_rng(0).integers(0, 2, (3, 2, 8), np.uint8)
    for split in ("train", "test"):
        (tmp_path / "u_caltech" / split).mkdir(parents=True)
        np.savez(tmp_path / "u_caltech" / split / f"{split}_7.npz", spk=spikes, label=3, label_name="ant")
    ((name, scene),) = scenes("uhsr", tmp_path).items()
    assert (name, scene.simulated) == ("test_7", False)
    assert np.array_equal(scene.open().to_array(), spikes)


@pytest.mark.parametrize("folder", ["gt", "GT", "sharp", "ground_truth", "images"])
def test_usual_folders_of_truths_are_found(tmp_path, folder):
    lay_out(tmp_path, "spikes/day/a.dat", f"{folder}/day/a.png")
    assert [levels(scene) for scene in scenes("folder", tmp_path).values()] == [{4: 1}]


def test_truths_names_the_folder(tmp_path):
    lay_out(tmp_path, "set/a.dat", "set/清晰/a.png", "set/gt/a.png", "far/away/a.png")
    for truths, level in [("清晰", 1), (None, 2), (tmp_path / "far/away", 3)]:
        assert levels(scenes("folder", tmp_path / "set", truths=truths)["a"]) == {4: level}
    assert "a folder typo" in scenes("folder", tmp_path / "set", truths="typo")["a"].truth_note


def test_numbered_files_with_truths_or_notes_are_scenes(tmp_path):
    lay_out(tmp_path, "a/0.dat", "a/1.dat", "a/gt/0_key_id3.png", "a/gt/1_key_id3.png")
    (tmp_path / "b").mkdir()
    for number in range(2):
        sr.save(sr.Camera().record([np.ones((2, 8))] * 9), tmp_path / f"b/{number}.dat")
    found = {name: levels(scene) for name, scene in scenes("folder", tmp_path).items()}
    assert found == {"a/0": {2: 2}, "a/1": {2: 3}, "b/0": {}, "b/1": {}}


def test_bayer_gives_colour_spikes_and_truths(tmp_path):
    lay_out(tmp_path, "a.dat", "gt/a.png")
    Image.new("RGB", (8, 2), (9, 5, 1)).save(tmp_path / "gt/a.png")
    scene = scenes("folder", tmp_path, bayer="grbg")["a"]
    assert (scene.open().bayer, scene.truths[4]()[0, 0].tolist()) == ("grbg", [9, 5, 1])
