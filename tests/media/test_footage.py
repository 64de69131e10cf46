import random
import subprocess
from pathlib import Path

import numpy as np
import pytest
from imageio_ffmpeg import get_ffmpeg_exe
from PIL import Image

from spikerecon import SpikeReconWarning
from spikerecon.media.footage import _frame_mode_flag, count_pictures, in_order, read_footage

pytestmark = pytest.mark.filterwarnings("error::spikerecon.SpikeReconWarning")
PICTURES = np.random.default_rng(0).integers(0, 256, (12, 32, 48), np.uint8)


def read(path, **options):
    return np.array([picture for _, picture in read_footage(path, **options)])


def encode(path, *options, pictures=PICTURES, form="gray", rate=25):
    source = ["-f", "rawvideo", "-pix_fmt", form, "-s", "48x32", "-framerate", str(rate), "-i", "-"]
    command = [get_ffmpeg_exe(), "-v", "quiet", *source, *options, str(path)]
    subprocess.run(command, input=pictures.tobytes(), check=True)
    return path


@pytest.mark.parametrize("name", ["a.tif", "a.png", "a.webp", "a.gif"])
def test_every_page_of_a_stack_or_an_animation(tmp_path, name):
    first, *rest = map(Image.fromarray, PICTURES)
    durations = list(range(20, 260, 20))
    first.save(tmp_path / name, save_all=True, append_images=rest, lossless=True, duration=durations)
    assert np.array_equal(read(tmp_path / name), PICTURES)
    if name != "a.gif":
        assert np.array_equal(read(tmp_path), PICTURES) and count_pictures(tmp_path) == 12


def test_frames_closer_than_the_containers_clock(tmp_path):
    assert np.array_equal(read(encode(tmp_path / "a.mkv", "-c:v", "ffv1", rate=2000)), PICTURES)


def test_frames_at_uneven_times(tmp_path):
    uneven = ["-vf", "setpts=N*N", _frame_mode_flag(), "passthrough", "-c:v", "png"]
    assert np.array_equal(read(encode(tmp_path / "a.mov", *uneven)), PICTURES)


def test_a_video_in_colour(tmp_path):
    colour = np.stack([PICTURES, PICTURES[::-1], 255 - PICTURES], axis=-1)
    path = encode(tmp_path / "a.mov", "-c:v", "png", pictures=colour, form="rgb24")
    assert np.array_equal(read(path, colour=True), colour)
    assert abs(read(path) - colour @ [0.299, 0.587, 0.114]).max() <= 1


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi"])
def test_a_cut_video_is_a_warning(tmp_path, name):
    path = encode(
        tmp_path / name,
        "-c:v",
        "mpeg4",
        "-q:v",
        "1",
        "-movflags",
        "+faststart",
        pictures=np.tile(PICTURES, (4, 1, 1)),
    )
    assert len(read(path)) == 48
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 7 // 10])
    with pytest.warns(SpikeReconWarning, match=rf"{name} is cut short or damaged .* \d+ pictures were read"):
        assert 0 < len(read(path)) < 48


def test_12_bits_in_16_warn_once_for_a_folder_and_for_a_video(tmp_path):
    deep = PICTURES.astype("<u2")
    for index, picture in enumerate(deep * 16):
        Image.fromarray(picture).save(tmp_path / f"{index}.png")
    video = encode(tmp_path / "a.mkv", "-c:v", "ffv1", pictures=deep * 16, form="gray16le")
    for source in (tmp_path, video):
        with pytest.warns(SpikeReconWarning, match="the range of 12 bits") as caught:
            read(source)
        assert len(caught) == 1
    full = encode(tmp_path / "b.mkv", "-c:v", "ffv1", pictures=deep * 257, form="gray16le")
    assert np.array_equal(read(full), PICTURES)


@pytest.mark.parametrize(
    "names",
    [
        "0.05 0.1 0.15 0.2 0.95 1 1.05 10",
        "t0.0s t0.25s t0.5s t1.0s t10.0s",
        "0.0 5e-05 0.0001 0.00015 0.0002",
        "t=-1.5 t=-1 t=-0.25 t=0 t=2",
        "frame-1 frame-2 Frame-10",
        "1.8 1.9 1.10 1.11 2.1",
        "0.00 0.05 0.10 0.15",
        "2024.1.9 2024.1.11 2024.2.1",
        "图2 图10 图１",
        "1700000000000000001 1700000000000000002",
    ],
)
def test_names_are_in_the_order_of_their_numbers(names):
    files = [Path(f"{name}.png") for name in names.split()]
    assert in_order(random.Random(0).sample(files, len(files))) == in_order(files[::-1]) == files
