"""`info` and `reconstruct`, as a user calls them."""

import io
import json
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageSequence
from skimage import data

import spikerecon as sr
from spikerecon.datasets.mosaic import to_mosaic
from spikerecon.datasets.resolution import enlarged
from spikerecon.media.footage import read_footage
from spikerecon.media.labels import label_bar
from spikerecon.methods import base
from spikerecon.runners.cli import main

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


@dataclass(frozen=True)
class Double(sr.Method):
    magnification = 2

    def rates(self, stream, frames):
        return zoomed(sr.reconstruct(stream, "tfi", frames=frames, dtype="float32"), 2)


@pytest.fixture
def theirs(monkeypatch):
    monkeypatch.setitem(sys.modules, "theirs", SimpleNamespace(Flat=Flat, Double=Double))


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
        ("-o v.npy --gain bright", "a number or auto"),
        ("-o v.mp4 --duration 0", "--duration must be"),
        ("-o v.mp4 --duration 2 --step 3", "not allowed with"),
        ("-o v.png --duration 2", "a video's playing time"),
        ("-o v.gif --fast", "the .mp4 encoder"),
        ("-o v.mp4 --contact-sheet", "is one picture"),
        ("-o v.png --contact-sheet 0", "--contact-sheet must be"),
        ("-o v.dat --step 2", "consecutive frames"),
        ("-o v.dat --frames 3,5", "consecutive frames"),
        ("-o v.png --white-balance", "give --bayer"),
        ("-o v.png -m tfi -m fsr --option window=3", "has no option 'window'"),
        ("-o v.gif --fps 60", "--fps must be from 0.01 to 50"),
        ("-o v.npy -m srr", "choose from"),
        ("-o v.npy -m no.Such", "cannot import"),
        ("-o v.mp4 --columns 0", "--columns must be"),
        ("-o v.mp4 --crop 1,2,3", "LEFT,TOP,WIDTH,HEIGHT"),
        ("-o v.mp4 --crop 1,2,3,0", "LEFT,TOP,WIDTH,HEIGHT"),
        ("-o v.mp4 --crop 40,0,6,5", "reaches past a.npz, which is 45x31"),
        ("-o v.mp4 --crop 0,30,6,2", "reaches past"),
        ("-o v.mp4 --zoom 0", "--zoom must be"),
        ("-o v.mp4 -m tfi -m fsr --heading One", "2 in all, not 1"),
        ("-o v.mp4 --wipe 0.5", "give -m twice"),
        ("-o v.mp4 -m tfi -m fsr --wipe 50", "from 0 to 1"),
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
    run("reconstruct", "-", *SIZE, "--padding", 3, "-m", "fsr", "--crop", "5,6,7,8", "-o", "v.npy")
    assert np.array_equal(np.load("v.npy"), video[:, 6:14, 5:12])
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
        "import sys\nfrom spikerecon.runners.commands import info, reconstruct, simulate, view\n"
        "sys.exit(bool({'numpy', 'numba', 'hydra'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_clip_reads_back_equal(run, stream):
    assert "wrote 25 frames" in run("reconstruct", "a.npz", "--frames", "10:35", "-o", "cut/片段.dat").out
    assert sr.load("cut/片段.dat").digest() == stream[10:35].digest()
    assert "do not apply" in run("reconstruct", "a.npz", "-m", "tfi", "-o", "whole.dat").err
    assert sr.load("whole.dat").digest() == stream.digest()


def test_clip_never_replaces_a_part(run, write_recording, tmp_path):
    for number in range(2):
        write_recording(tmp_path / f"parts/{number}.dat")
    run("reconstruct", "parts", "--frames", ":5", "-o", "parts/1.dat", fails="is the recording itself")


def test_methods_lie_side_by_side_under_their_labels(run, stream, monkeypatch):
    monkeypatch.setattr(base, "_CHUNK_BYTES", 20_000)
    run(
        "reconstruct",
        "a.npz",
        "-m",
        "tfp32",
        "-m",
        "ssr",
        "-m",
        "spikes",
        "--option",
        "window=5",
        "-o",
        "v.npy",
    )
    video = np.load("v.npy")
    expected = [sr.reconstruct(stream, "tfp32", window=5), sr.reconstruct(stream), 255 * stream.to_array()]
    for index, pictures in enumerate(expected):
        assert np.array_equal(video[:, -31:, 49 * index :][..., :45], pictures)
    labels = [video[0, :-31, 49 * index :][:, :45] for index in range(3)]
    assert all(label.any() for label in labels) and len({label.tobytes() for label in labels}) == 3


FOUR = ["-m", "tfi", "-m", "tfp32", "-m", "fsr", "-m", "ssr"]
BAR = 18  # the height of a heading over a small picture


def test_four_methods_make_a_grid_in_a_video_and_keep_their_row_elsewhere(run, stream):
    for name in ("v.mp4", "v.gif", "v.npy", "v.png"):
        run("reconstruct", "a.npz", *FOUR, "--frames", 35, "-o", name)
    assert footage(Path("v.mp4")).shape[1:] == Image.open("v.gif").size[::-1] == (2 * (BAR + 31), 94)
    assert np.load("v.npy").shape[1:] == Image.open("v.png").size[::-1] == (BAR + 31, 192)
    run("reconstruct", "a.npz", *FOUR, "--frames", 35, "--columns", 4, "-o", "row.gif")
    assert np.array_equal(Image.open("row.gif").convert("L"), Image.open("v.png"))


def test_grid_holds_each_methods_crop_zoomed_under_its_heading(run, stream):
    headings = ["Theirs", "窗口", "运动", "Ours"]
    flags = ["--columns", 3, "--crop", "30,4,15,10", "--zoom", 4, *(f"--heading={text}" for text in headings)]
    said = run("reconstruct", "a.npz", *FOUR, *flags, "-o", "v.npy").err
    video, bars = np.load("v.npy"), []
    assert video.shape == (70, 2 * (BAR + 40), 3 * 64 - 4)
    for index, method in enumerate(FOUR[1::2]):
        tile = video[:, index // 3 * (BAR + 40) :, index % 3 * 64 :][:, : BAR + 40, :60]
        assert np.array_equal(tile[:, BAR:], zoomed(sr.reconstruct(stream, method)[:, 4:14, 30:], 4))
        bars.append(tile[0, :BAR])
    assert np.array_equal(bars[3], label_bar("Ours", 60))
    if "no font" in said:
        pytest.skip("needs a Chinese font")
    assert not np.array_equal(bars[1], bars[2])  # Without a font, both would be two boxes.


def zoomed(video, factor):
    return video.repeat(factor, axis=1).repeat(factor, axis=2)


def test_one_method_gets_a_heading_only_when_asked_and_a_missing_font_is_said(run, stream):
    run("reconstruct", "a.npz", "--crop", "0,0,20,10", "-o", "plain.png")
    said = run("reconstruct", "a.npz", "--crop", "0,0,20,10", "--heading", "\U0010fffd", "-o", "v.png").err
    assert (Image.open("plain.png").size, Image.open("v.png").size) == ((20, 10), (20, BAR + 10))
    assert said.count("no font has all the characters") == 1


def test_beside_a_method_that_magnifies_the_others_are_bicubic(run, stream, theirs, monkeypatch):
    arguments = ["reconstruct", "a.npz", "-m", "theirs.Double", "-m", "tfi", "--crop", "3,2,40,20"]
    run(*arguments, "--motion", "-o", "v.npy")
    video, plain, box = np.load("v.npy"), sr.reconstruct(stream, "tfi"), np.s_[:, 4:44, 6:86]
    moving = zoomed(sr.motion_mask(stream), 2)[box]
    bicubic = np.array([enlarged(picture, 62, 90) for picture in plain])
    for panel, expected in ((video[:, BAR:, :80], zoomed(plain, 2)), (video[:, BAR:, 84:], bicubic)):
        assert np.array_equal(panel[..., 0] != panel[..., 2], moving)
        assert np.array_equal(panel[..., 0][~moving], expected[box][~moving])
    assert np.array_equal(video[0, :BAR, 84:, 0], label_bar("TFI (bicubic x2)", 80))
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=video.size - 1))
    run(*arguments, "--motion", "-o", "again.npy", fails="are free")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=video.size))
    run(*arguments, "--motion", "-o", "again.npy")


def test_wipe_shows_two_methods_in_one_picture(run, in_colour):
    run("reconstruct", "c.dat", "-m", "spikes", "-m", "fsr", "--wipe", 0.25, "-o", "v.png")
    picture = np.array(Image.open("v.png"))[BAR:]
    assert np.array_equal(picture[:, :12], np.dstack([255 * in_colour[35][:, :12]] * 3))
    assert np.array_equal(picture[:, 13:], sr.reconstruct(in_colour, "fsr", frames=35)[:, 13:])


def test_contact_sheet_holds_evenly_spaced_or_listed_frames(run, stream):
    video = sr.reconstruct(stream, "tfi")
    for flags, frames in (
        ("--frames 10:50 --contact-sheet 4", [15, 25, 35, 45]),
        ("--frames 1,2,3,69 --contact-sheet", [1, 2, 3, 69]),
    ):
        run("reconstruct", "a.npz", "-m", "tfi", *flags.split(), "-o", "sheet.png")
        rows = np.split(np.array(Image.open("sheet.png")), 2)
        tiles = [tile for row in rows for tile in (row[-31:, :45], row[-31:, -45:])]
        assert np.array_equal(tiles, video[frames])


def test_gain_auto_makes_the_brightest_part_white(run):
    spikes = np.zeros((160, 8, 16), np.uint8)
    spikes[::16, :, :8] = spikes[::32] = 1
    np.save("dark.npy", spikes)
    said = run("reconstruct", "dark.npy", "--axes", "THW", "--gain", "auto", "-o", "v.png").err
    assert "--gain auto is 0.062" in said and "hint" not in said
    assert np.unique(Image.open("v.png")).tolist() == [129, 255]


def test_duration_chooses_the_step(run, stream):
    assert "--step 7" in run("reconstruct", "a.npz", "--duration", 2, "--fps", 5, "-o", "v.npy").err
    assert np.array_equal(np.load("v.npy"), sr.reconstruct(stream)[::7])
    run("reconstruct", "a.npz", "--duration", 60, "-o", "all.npy")
    assert len(np.load("all.npy")) == 70


def test_long_video_is_announced_and_fast_keeps_every_frame(run, stream):
    said = run("reconstruct", "a.npz", "--fps", 0.1, "-o", "long.mp4").err
    assert all(words in said for words in ("12 minutes", "--duration", "--fast"))
    assert not run("reconstruct", "a.npz", "--fast", "-o", "v.mp4").err
    assert abs(footage(Path("v.mp4"))[:, :31, :45].astype(int) - sr.reconstruct(stream)).mean() < 5


@pytest.fixture
def folder(stream, write_recording, tmp_path):
    """Four recordings, of which two share a stem and one is in parts, and a bad file among them."""
    for name in ("车 1.5.dat", "sub/parts/0.dat", "sub/parts/1.dat", "b.dat"):
        write_recording(tmp_path / "all" / name)
    shutil.copy(tmp_path / "a.npz", tmp_path / "all/b.npz")
    (tmp_path / "all/bad.dat").write_bytes(b"")
    return tmp_path / "all"


def test_folder_is_done_past_a_bad_recording(runner, folder, stream, tmp_path):
    said = runner("reconstruct", "all", "-m", "tfp32", "-o", "out/{name}.npy", fails=True).err
    assert "skipped bad:" in said and "1 of 5 recordings failed: bad" in said
    made = {path.relative_to("out").as_posix(): len(np.load(path)) for path in Path("out").rglob("*.npy")}
    assert made == {"b.dat.npy": 48, "b.npz.npy": 70, "sub/parts.npy": 96, "车 1.5.npy": 48}
    assert np.array_equal(np.load("out/b.npz.npy"), sr.reconstruct(stream, "tfp32"))


def test_folder_needs_a_name_unless_it_is_one_recording(run, folder):
    run("reconstruct", "all", "-o", "v.mp4", fails='-o "out/{name}.mp4"')
    assert "96 frames" in run("reconstruct", "all/sub/parts", "-m", "tfp32", "-o", "v.npy").out
    (folder / "sub/parts/0.dat").rename(folder / "sub/parts/2.dat")
    assert (
        "96 frames to parts.npy" in run("reconstruct", "all/sub/parts", "-m", "tfp32", "-o", "{name}.npy").out
    )
    run("reconstruct", "all/车 1.5.dat", "-m", "tfp32", "--frames", 3, "-o", "out/{name}")
    assert Path("out/车 1.5/0000003.png").is_file()


def test_folder_outputs_never_replace_its_recordings(runner, folder):
    before = (folder / "车 1.5.dat").read_bytes()
    runner("reconstruct", "all", "--frames", ":5", "-o", "all/{name}.dat", fails=True)
    assert (folder / "车 1.5.dat").read_bytes() == before


def test_info_gives_a_line_for_each_recording(runner, folder):
    lines = runner("info", "all", fails=True).out.splitlines()
    assert [line.split()[1] for line in lines[:4]] == ["400x250", "45x31", "unreadable:", "400x250"]
    assert len(lines) == 5 and "96 frames" in lines[3]
    listed = json.loads(runner("info", "all", "--json", fails=True).out)
    assert [facts.get("frames") for facts in listed] == [48, 70, None, 96, 48]
    assert "bad.dat" in listed[2]["error"]


def test_info_names_the_active_stretch(run):
    light = np.full((900, 32, 48), 0.3, np.float32)
    light[500:540, 8:24, 8:24] = 1
    sr.save(sr.Camera().record(light), "flash.npz")
    (stretch,) = json.loads(run("info", "flash.npz", "--json").out)["active"]
    assert 468 <= stretch["start"] <= 500 and 540 <= stretch["stop"] <= 572
    assert "--frames {start}:{stop}".format(**stretch) in run("info", "flash.npz").out


@pytest.fixture
def in_colour(tmp_path):
    """An orange half and a blue half behind a mosaic, also as `c.dat`."""
    light = np.empty((32, 48, 3))
    light[:, :24], light[:, 24:] = (0.9, 0.5, 0.1), (0.3, 0.3, 0.5)
    stream = sr.Camera().record([to_mosaic(light, "grbg")] * 70).with_bayer("grbg")
    sr.save(stream, tmp_path / "c.dat")
    return stream


def test_every_form_carries_colour(run, in_colour):
    for name in ("v.npy", "v.png", "v.gif", "v.mp4"):
        run("reconstruct", "c.dat", "-m", "fsr", "--white-balance", "-o", name)
    video = sr.reconstruct(in_colour, "fsr", white_balance=True)
    assert video.shape[-1] == 3 and not np.array_equal(video, sr.reconstruct(in_colour, "fsr"))
    assert np.array_equal(np.load("v.npy"), video) and np.array_equal(Image.open("v.png"), video[35])
    with Image.open("v.gif") as gif:
        gif.seek(35)
        assert abs(np.array(gif.convert("RGB"), int) - video[35]).mean() < 1
    frames = imageio_ffmpeg.read_frames("v.mp4")
    decoded = np.frombuffer(b"".join(list(frames)[1:]), np.uint8).reshape(video.shape)
    for half in (np.s_[:, 4:-4, 4:20], np.s_[:, 4:-4, 28:44]):
        assert abs(decoded[half].mean((0, 1, 2)) - video[half].mean((0, 1, 2))).max() < 3


def test_colour_beside_raw_spikes_and_under_the_motion_mask(run, in_colour):
    run("reconstruct", "c.dat", "-m", "spikes", "-m", "fsr", "--motion", "-o", "v.png")
    picture = np.array(Image.open("v.png"))[-32:]
    assert np.array_equal(picture[:, :48], np.dstack([255 * in_colour[35]] * 3))
    assert np.array_equal(picture[:, -48:], sr.reconstruct(in_colour, "fsr", frames=35))


def test_standard_input_in_colour_and_side_by_side(run, in_colour, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("c.dat").read_bytes())))
    flags = "--height 32 --width 48 --bayer grbg --white-balance -m tfp32 -m fsr -o v.npy"
    run("reconstruct", "-", *flags.split())
    for columns, method in ((np.s_[:48], "tfp32"), (np.s_[-48:], "fsr")):
        expected = sr.reconstruct(in_colour, method, white_balance=True)
        assert abs(np.load("v.npy")[:, -32:, columns].astype(int) - expected).max() <= 3


def test_manual_pipes_bytes_that_powershell_leaves_alone(run, write_recording, tmp_path, monkeypatch):
    """PowerShell decodes what goes through its own `|`, and has no `<`; cmd does neither harm."""
    manual = (Path(__file__).parents[3] / "docs/commands.md").read_text(encoding="utf-8")
    (file, *arguments), *others = (
        [found[2], *found[1].split()] for found in re.finditer(r'cmd /c "spikerecon ([^"]+) < (\S+)"', manual)
    )
    assert not others and not re.search(r"^(cat|type) .*\|", manual, re.MULTILINE)
    write_recording(tmp_path / file)
    with (tmp_path / file).open() as piped:
        monkeypatch.setattr(sys, "stdin", piped)
        assert "wrote 48 frames" in run(*arguments).out
