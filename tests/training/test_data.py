import pytest
from PIL import Image

import spikerecon as sr
from spikerecon.training.data import training_data

pytestmark = pytest.mark.filterwarnings("ignore:numbered files are joined")

SETTING = "interp_20_alpha_0.40"


def lay_out(root, *names):
    """Recordings of nine 8x2 frames, and pictures whose grey level is their place in `names`."""
    for level, name in enumerate(names):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(".png"):
            Image.new("L", (8, 2), level).save(root / name)
        else:
            (root / name).write_bytes(bytes(18))


def chosen(kind, root, validation=None, **options):
    return training_data(sr.open_dataset(kind, root=str(root), height=2, width=8, **options), validation)


def names(scenes):
    return [scene.name for scene in scenes]


def levels(scene):
    return [int(scene.truth(frame)[0, 0]) for frame in scene.truths]


def lay_out_sreds(root, split):
    spikes, truths = ("spike", "imgs") if split == "val" else ("crop_mini/spike", "crop_mini/image")
    scene = "000" if split == "val" else "001"
    parts = [f"{scene}/{part:08d}" for part in range(2)]
    lay_out(root, *(f"{truths}/{split}/{split}_orig/{part}.png" for part in parts))
    lay_out(root, *(f"{spikes}/{split}/{SETTING}/{part}.dat" for part in parts))


def test_sreds_gives_its_training_split_with_its_truths(tmp_path):
    lay_out_sreds(tmp_path, "val")
    lay_out_sreds(tmp_path, "train")
    data = chosen("sreds", tmp_path, "val")
    assert (names(data.scenes), levels(data.scenes[0])) == (["001"], [0, 1])
    assert (names(data.validation), data.description) == (["000"], "1 recording of sreds/train")


@pytest.mark.parametrize("root", ["", "spike", f"spike/val/{SETTING}", f"spike/val/{SETTING}/000"])
def test_a_scored_split_alone_is_refused_unless_it_is_named(tmp_path, root):
    lay_out_sreds(tmp_path, "val")
    with pytest.raises(sr.SpikeReconError, match=r"has no split 'train'.*dataset\.split=val"):
        chosen("sreds", tmp_path / root)
    assert len(chosen("sreds", tmp_path / root, split="val").scenes) == 1


@pytest.mark.parametrize("above", ["data", "train", "test"])
def test_uhsr_gives_the_training_split_of_both_its_sets_wherever_it_lies(tmp_path, above):
    root = tmp_path / above / "uhsr"
    lay_out(root, "u_caltech/test/b.dat", "u_cifar/test/d.dat")
    with pytest.raises(sr.SpikeReconError, match="has no split 'train'"):
        chosen("uhsr", root)
    with pytest.raises(sr.SpikeReconError, match="has no split 'train'"):
        chosen("uhsr", root / "u_cifar/test/d.dat")
    lay_out(root, "u_caltech/train/a.dat", "u_cifar/train/c.dat")
    assert names(chosen("uhsr", root).scenes) == ["u_caltech/a", "u_cifar/c"]


def test_a_plain_folder_is_not_trained_on_its_scored_folders(tmp_path, capsys):
    lay_out(tmp_path, "test/b.dat", "test/gt/b.png")
    with pytest.raises(sr.SpikeReconError, match="lies in 'test', which is for scoring"):
        chosen("folder", tmp_path)
    lay_out(tmp_path, "train/a.dat")
    data = chosen("folder", tmp_path, "test")
    assert (names(data.scenes), names(data.validation)) == (["train/a"], ["test/b"])
    assert "not training on 1 of 2 recordings, which lie in test" in capsys.readouterr().err
    assert names(chosen("folder", tmp_path / "test").scenes) == ["b"]


def test_a_folder_for_validation_is_read_as_the_training_set_is(tmp_path):
    lay_out(tmp_path, "one/a.dat", "other/b.dat", "other/gt/b.png", "other/no_truth.dat")
    (scene,) = chosen("folder", tmp_path / "one", tmp_path / "other", gain=0.3).validation
    assert (scene.name, scene.gain, scene.open().shape) == ("b", 0.3, (9, 2, 8))


@pytest.mark.parametrize(
    ("validation", "left", "held_out"), [(1, "ab", "c"), (2, "b", "ac"), (["b*"], "ac", "b")]
)
def test_scenes_that_are_held_out_are_not_trained_on(scenes, validation, left, held_out):
    data = training_data(scenes, validation)
    assert (names(data.scenes), names(data.validation)) == (list(left), list(held_out))


@pytest.mark.parametrize(
    ("validation", "message"),
    [
        (3, "leaves no scene to train on"),
        (4, "more than the 3 scenes with a true picture"),
        (True, "validation must be a whole number"),
        (["z"], "no scene matches 'z'; choose from a, b, c"),
        ("val", "neither a split of the data, a data set nor a folder"),
        (0.1, "validation must be a data set"),
        ([sr.Scene("bare", list)], "no validation scene has a true picture"),
    ],
)
def test_validation_that_cannot_be_had_is_explained(scenes, validation, message):
    with pytest.raises(sr.SpikeReconError, match=message):
        training_data(scenes, validation)
