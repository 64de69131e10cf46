import numpy as np
import pytest
from PIL import Image
from skimage import data

import spikerecon as sr
from spikerecon.common import catalogue
from spikerecon.datasets.pictures import luma, read_picture
from spikerecon.datasets.simulation.note import read_note

IMAGES = [data.astronaut()[40:164:4, 150 + step : 330 + step : 4] for step in range(3)]


@pytest.fixture(autouse=True)
def _images(tmp_path):
    (tmp_path / "images").mkdir()
    for name, image in zip((1, 2, 10), IMAGES, strict=True):
        Image.fromarray(image).save(tmp_path / f"images/{name}.png")


def scene_in(root):
    (scene,) = catalogue.create("dataset", "folder", {"root": root}).scenes()
    return scene


def test_images_come_back_through_the_folder_data_set(runner):
    runner("simulate", "images", "-o", "sim/clip.dat", "--gain", 0.5)
    scene = scene_in("sim")
    assert (scene.name, scene.simulated, scene.gain, scene.open().shape) == ("clip", True, 0.5, (96, 31, 45))
    assert list(scene.truths) == [16, 48, 80]
    for (frame, truth), image in zip(scene.truths.items(), IMAGES, strict=True):
        assert np.array_equal(truth(), luma(image))
        assert abs(sr.reconstruct(scene.open(), "tfp32", frames=frame, gain=0.5) * 1.0 - truth()).mean() < 8


@pytest.mark.parametrize(("flags", "size"), [("", (15, 22)), ("--height 8 --width 12", (8, 12))])
def test_upscale_keeps_larger_truths_whose_blocks_the_pixels_gather(runner, flags, size):
    runner("simulate", "images/1.png", "-o", "sim", "--upscale", 2, "--frames-per-image", 200, *flags.split())
    scene = scene_in("sim")
    truth = scene.truth(100)
    assert (scene.open().shape[1:], truth.shape) == (size, (2 * size[0], 2 * size[1]))
    assert flags or np.array_equal(truth, luma(IMAGES[0])[:30, :44])
    gathered = truth.reshape(size[0], 2, size[1], 2).mean((1, 3)) / 255 * 0.6 * 200
    assert abs(scene.open().counts() - gathered).max() <= 1


def test_a_colour_recording_opens_in_colour_and_has_colour_truths(runner, tmp_path):
    runner("simulate", "images", "-o", "sim/clip.dat", "--bayer", "GRBG")
    stream = sr.load("sim/clip.dat")
    assert stream.bayer == "grbg"
    assert np.array_equal(read_picture(tmp_path / "sim/gt/clip_key_id49.png"), IMAGES[1])
    assert abs(sr.reconstruct(stream, "tfp32", frames=48, gain=0.6) * 1.0 - IMAGES[1]).mean() < 10


def test_simulating_again_is_seeded_and_drops_old_truths(runner):
    digests = []
    for seed, every in ((1, 1), (2, 1), (1, 2)):
        runner("simulate", "images", "-o", "sim", "--electrons", 50, "--seed", seed, "--truth-every", every)
        digests.append(scene_in("sim").open().digest())
    assert digests[0] == digests[2] != digests[1]
    assert list(scene_in("sim").truths) == [16, 80]


def test_an_animation_is_scaled_and_filmed_whole(runner, tmp_path):
    first, *rest = map(Image.fromarray, IMAGES)
    first.save(tmp_path / "a.gif", save_all=True, append_images=rest)
    runner("simulate", "a.gif", "-o", "sim", "--frames-per-image", 4, "--height", 16, "--width", 24)
    assert (scene_in("sim").open().shape, len(scene_in("sim").truths)) == ((12, 16, 24), 3)


def test_a_recording_copied_over_a_simulation_is_not_simulated_and_is_kept(runner, tmp_path):
    path = tmp_path / "car.dat"
    runner("simulate", "images", "-o", path)
    real = np.random.default_rng(0).bytes(path.stat().st_size)
    path.write_bytes(real)
    assert read_note(path) is None
    assert "describes another file" in runner("simulate", "images", "-o", path, fails=True).err
    assert path.read_bytes() == real


def test_refusals_take_one_line_and_write_nothing(runner, tmp_path):
    (tmp_path / "real.dat").write_bytes(b"\x01precious")
    Image.new("L", (5, 5)).save(tmp_path / "images/11.png")
    for arguments, words in [
        ("images -o real.dat", "is no simulation"),
        ("real.dat -o b.dat", "not a readable video"),
        ("nothing -o b.dat", "does not exist"),
        ("images -o b.dat", "11.png is 5x5"),
        ("images -o b.dat --upscale 5", "one of 1, 2, 3, 4, 8"),
        ("images -o b.dat --upscale 2 --height 30", "too small for truths"),
        ("images -o b.dat --upscale 2 --bayer rggb", "colour mosaic"),
        ("images -o b.dat --bayer rgb", "choose from rggb"),
        ("images -o b.dat --bayer rggb --height 1", "too small for colour"),
    ]:
        (line,) = runner("simulate", *arguments.split(), fails=True).err.splitlines()
        assert words in line
    assert sorted(path.name for path in tmp_path.iterdir()) == ["images", "real.dat"]


def test_the_folder_of_truths_as_the_source_is_filmed_without_them(runner, tmp_path):
    (tmp_path / "images").rename(tmp_path / "gt")
    digests = set()
    for name in ("pan.dat", "pan.dat", "other.dat"):
        runner("simulate", "gt", "-o", name)
        digests.add(sr.load(name).digest())
    assert len(digests) == 1
    assert "would be lost" in runner("simulate", "gt/pan_key_id17.png", "-o", "pan.dat", fails=True).err
