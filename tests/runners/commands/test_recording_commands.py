"""`info`, `reconstruct` and `simulate`, as a user calls them."""

import io
import json
import shutil
import subprocess
import sys
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image, ImageSequence
from skimage import data

import spikerecon as sr
from spikerecon import catalogue
from spikerecon.methods import base
from spikerecon.runners.cli import main
from spikerecon.runners.media.footage import read_footage

SIZE = ["--height", "31", "--width", "45"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs in this process, for speed. With `fails`, one line must hold that text and no file change."""
    monkeypatch.chdir(tmp_path)

    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def call(*arguments, fails=None):
        if fails is None:
            main(list(map(str, arguments)))
            return capsys.readouterr()
        before = files()
        with pytest.raises(SystemExit) as stopped:
            main(list(map(str, arguments)))
        (line,) = capsys.readouterr().err.splitlines()
        assert stopped.value.code and fails in line
        assert files() == before

    return call


@pytest.fixture
def stream(tmp_path):
    """A small pan of odd size, also as `a.npz`."""
    photo = data.camera()[::4, ::4] / 255
    stream = sr.Camera().record(photo[20:51, step // 4 :][:, :45] for step in range(70))
    np.savez(tmp_path / "a.npz", spk=stream.to_array())
    return stream


def footage(path):
    return np.stack([picture for _, picture in read_footage(path)])


def test_info_as_text_and_json(run, tmp_path):
    spikes = np.zeros((40, 4, 8), np.uint8)
    spikes[:, 0, 0] = spikes[::2, 1, :2] = 1
    np.save(tmp_path / "暗.npy", spikes)
    facts = json.loads(run("info", "暗.npy", "--axes", "THW", "--json").out)
    counted = [facts[name] for name in ("frames", "height", "width", "dead_pixels", "saturated_pixels")]
    assert (counted, facts["mean_rate"]) == ([40, 4, 8, 29, 1], 2 / 32)
    assert np.array_equal(sr.load("暗.npy", **facts["options"]).to_array(), spikes)
    assert "29 pixels" in run("info", "暗.npy", "--axes", "THW").out


def test_info_gives_reasons_and_a_hint_only_when_dark(run, shared, car_file):
    bright, dark = run("info", car_file).out, run("info", shared / "data/real/dark-helicopter.npz").out
    assert "400x250, since a pixel that has fired pauses one frame later" in bright
    assert "--gain" not in bright
    assert "--gain 0.07 --gamma 2.2" in dark


def test_npy_holds_every_frame_across_chunks(run, stream, monkeypatch):
    monkeypatch.setattr(base, "_CHUNK_BYTES", 20_000)
    run("reconstruct", "a.npz", "-m", "fsr", "--option", "max_duration=9", "-o", "out/v.NPY")
    assert np.array_equal(np.load("out/v.NPY"), sr.reconstruct(stream, "fsr", max_duration=9))


def test_frames_step_gain_and_gamma(run, stream):
    run(
        "reconstruct",
        "a.npz",
        "-m",
        "tfi",
        "--frames",
        "10:99",
        "--step",
        7,
        "--gain",
        0.6,
        "--gamma",
        2,
        "-o",
        "v.npy",
    )
    rates = sr.reconstruct(stream, "tfi", frames=range(10, 70, 7), dtype="float32")
    assert abs(np.load("v.npy") - 255 * (rates / 0.6).clip(0, 1) ** 0.5).max() < 0.501


def test_one_png_and_a_numbered_folder(run, stream, tmp_path):
    video = sr.reconstruct(stream, "tfi")
    run("reconstruct", "a.npz", "-m", "tfi", "-o", "图 [1]=.png")
    assert np.array_equal(Image.open("图 [1]=.png"), video[35])
    (tmp_path / "there").mkdir()
    for folder in ("new/", "there"):
        run("reconstruct", "a.npz", "-m", "tfi", "--frames", "60,3", "-o", folder)
        assert sorted(path.name for path in (tmp_path / folder).iterdir()) == ["0000003.png", "0000060.png"]
        assert np.array_equal(Image.open(tmp_path / folder / "0000060.png"), video[60])


def test_gif_is_lossless_and_keeps_time(run, stream):
    run("reconstruct", "a.npz", "-m", "tfi", "--frames", ":30", "-o", "v.gif")
    with Image.open("v.gif") as gif:
        frames = [
            (np.array(frame.convert("L")), frame.info["duration"]) for frame in ImageSequence.Iterator(gif)
        ]
    assert np.array_equal([picture for picture, _ in frames], sr.reconstruct(stream, "tfi")[:30])
    assert sum(duration for _, duration in frames) == 1000


def test_mp4_of_odd_size_is_what_browsers_play(run, stream, tmp_path):
    import imageio_ffmpeg

    run("reconstruct", "a.npz", "-m", "tfp32", "--fps", 10, "-o", "视频 a%b.mp4")
    path = tmp_path / "视频 a%b.mp4"
    decoded = footage(path)
    assert decoded.shape == (70, 32, 46)
    assert abs(decoded[:, :31, :45].astype(int) - sr.reconstruct(stream, "tfp32")).mean() < 4
    report = subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), "-i", path], capture_output=True).stderr
    assert all(word in report for word in (b"h264", b"yuv420p", b"Duration: 00:00:07.00"))


def test_motion_tints_the_moving_pixels(run, stream):
    from spikerecon.methods.motion import motion_mask

    for name in ("v.npy", "v.gif", "v.mp4"):
        run("reconstruct", "a.npz", "-m", "tfi", "--motion", "-o", name)
    video, moving = np.load("v.npy"), motion_mask(stream)
    assert moving.any() and not moving.all()
    assert np.array_equal(video[..., 0] != video[..., 2], moving)
    assert np.array_equal(video[..., 0][~moving], sr.reconstruct(stream, "tfi")[~moving])
    with Image.open("v.gif") as gif:
        gif.seek(35)
        assert abs(np.array(gif.convert("RGB"), int) - video[35]).max() <= 1


@dataclass(frozen=True)
class Flat(sr.Method):
    level: float = 0.0
    stop_at: int | None = None

    def rates(self, stream, frames):
        if self.stop_at in frames:
            raise KeyboardInterrupt
        return np.full((len(frames), *stream.shape[1:]), self.level, np.float32)


@pytest.fixture
def theirs(monkeypatch):
    monkeypatch.setitem(sys.modules, "theirs", SimpleNamespace(Flat=Flat))


def test_third_party_method(run, stream, theirs, tmp_path):
    (tmp_path / "flat.yaml").write_text("_target_: theirs.Flat\nlevel: 1\n")
    run("reconstruct", "a.npz", "-m", "theirs.Flat", "--option", "level=2e-1", "-o", "class.png")
    run("reconstruct", "a.npz", "-m", "flat.yaml", "-o", "yaml.png")
    assert [Image.open(name).getextrema() for name in ("class.png", "yaml.png")] == [(51, 51), (255, 255)]


@pytest.mark.parametrize("output", ["v.npy", "v.mp4", "v.gif", "new/"])
def test_interruption_leaves_nothing_and_harms_nothing(run, stream, theirs, tmp_path, monkeypatch, output):
    monkeypatch.setattr(base, "_CHUNK_BYTES", 20_000)
    if output != "new/":
        (tmp_path / output).write_bytes(b"earlier work")
    run(
        "reconstruct",
        "a.npz",
        "-m",
        "theirs.Flat",
        "--option",
        "stop_at=60",
        "-o",
        output,
        fails="interrupted",
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-o v.avi", "must end in .npy"),
        ("-o .", "not empty"),
        ("-o v.png --frames 0:5", "holds one picture"),
        ("-o v.npy --frames 70", "choose from 0 to 69"),
        ("-o v.npy --frames 5:5", "is empty"),
        ("-o v.npy --frames ten", "START:STOP"),
        ("-o v.npy --step 0", "--step must be"),
        ("-o v.npy --gain nan", "--gain must be"),
        ("-o v.gif --fps 60", "--fps must be from 0.01 to 50"),
        ("-o v.npy -m srr", "choose from"),
        ("-o v.npy -m no.Such", "cannot import"),
        ("-o v.npy --option window", "NAME=VALUE"),
        ("-o v.npy --option window=3", "has no option 'window'"),
    ],
)
def test_mistakes_get_one_line(run, stream, arguments, cause):
    run("reconstruct", "a.npz", *arguments.split(), fails=cause)


def test_recording_is_never_overwritten(run, stream):
    np.save("b.npy", stream.to_array())
    run("reconstruct", "b.npy", *SIZE, "-o", "b.npy", fails="is the recording itself")


def test_free_space_is_checked_first(run, stream, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=70 * 31 * 45 - 1))
    run("reconstruct", "a.npz", "-o", "v.npy", fails="are free")


def test_standard_input(run, stream, monkeypatch):
    def pipe(content):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))

    content = stream.packed[:, ::-1].tobytes()
    video = sr.reconstruct(stream, "fsr", max_duration=255)
    pipe(content + b"cut")
    assert "cut mid-frame" in run("reconstruct", "-", *SIZE, "--padding", 3, "-m", "fsr", "-o", "v.npy").err
    assert np.array_equal(np.load("v.npy"), video)
    pipe(content)
    run(
        "reconstruct", "-", *SIZE, "--padding", 3, "-m", "fsr", "--frames", "5:60", "--step", 9, "-o", "v.npy"
    )
    assert np.array_equal(np.load("v.npy"), video[5:60:9])
    pipe(content)
    run("reconstruct", "-", *SIZE, "--padding", 3, "--frames", "99", "-o", "v.npy", fails="out of range")
    pipe(b"")
    run("reconstruct", "-", "-o", "v.npy", fails="standard input is empty")


def test_real_pipe_with_padded_rows(command, car, tmp_path):
    (tmp_path / "a.dat").write_bytes(np.pad(car.packed[:, ::-1], [(0, 0), (0, 0), (0, 2)]).tobytes())
    with (tmp_path / "a.dat").open("rb") as piped:
        command("reconstruct", "-", "-o", "v.npy", stdin=piped)
    assert np.array_equal(np.load(tmp_path / "v.npy"), sr.reconstruct(car, "ssr", max_duration=255))


def test_help_loads_nothing_heavy():
    script = (
        "import sys\nfrom spikerecon.runners.commands import info, reconstruct, simulate\n"
        "sys.exit(bool({'numpy', 'numba', 'hydra'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.fixture
def images(tmp_path):
    (tmp_path / "images").mkdir()
    pictures = [data.camera()[100:131, 200 + shift : 245 + shift] for shift in range(3)]
    for number, picture in zip((1, 2, 10), pictures, strict=True):
        Image.fromarray(picture).save(tmp_path / "images" / f"{number}.png")
    return pictures


def scene_in(root):
    (scene,) = catalogue.create("dataset", "folder", {"root": root}).scenes()
    return scene


def test_simulated_images_come_back_through_the_folder_data_set(run, images):
    run("simulate", "images", "-o", "sim/clip.dat", "--gain", 0.5)
    scene = scene_in("sim")
    assert (scene.name, scene.simulated, scene.gain, scene.open().shape) == ("clip", True, 0.5, (96, 31, 45))
    assert list(scene.truths) == [16, 48, 80]
    for (frame, truth), image in zip(scene.truths.items(), images, strict=True):
        assert np.array_equal(truth(), image)
        rates = sr.reconstruct(scene.open(), "tfp32", frames=[frame], dtype="float32")[0]
        assert abs(rates / scene.gain * 255 - image).mean() < 8


def test_simulating_again_is_seeded_and_drops_old_truths(run, images):
    digests = []
    for seed, every in ((1, 1), (2, 1), (1, 2)):
        run("simulate", "images", "-o", "sim", "--electrons", 50, "--seed", seed, "--truth-every", every)
        digests.append(scene_in("sim").open().digest())
    assert digests[0] == digests[2] != digests[1]
    assert list(scene_in("sim").truths) == [16, 80]


def test_simulate_from_a_video(run, stream):
    run("reconstruct", "a.npz", "-m", "tfp32", "--frames", ":5", "-o", "v.mp4")
    run("simulate", "v.mp4", "-o", "sim", "--frames-per-image", 4, "--height", 16, "--width", 24)
    assert (scene_in("sim").open().shape, len(scene_in("sim").truths)) == ((20, 16, 24), 5)


def test_simulate_refuses_in_one_line(run, images, tmp_path):
    (tmp_path / "real.dat").write_bytes(b"\x01precious")
    run("simulate", "images", "-o", "real.dat", fails="is no simulation")
    run("simulate", "real.dat", "-o", "b.dat", fails="not a readable video")
    run("simulate", "nothing", "-o", "b.dat", fails="does not exist")
    Image.new("L", (5, 5)).save(tmp_path / "images/11.png")
    run("simulate", "images", "-o", "b.dat", fails="11.png is 5x5")
