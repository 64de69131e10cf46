"""What differs between systems: files in use, signals, pipes, code pages and the forms of paths."""

import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import psutil
import pytest

import spikerecon as sr
from spikerecon.common.atomic import write_text
from spikerecon.common.folder_swap import locked, replacing_files
from spikerecon.datasets.files import dat_source
from spikerecon.media.ffmpeg import ffmpeg

WINDOWS = os.name == "nt"


def noise(seed, length=40):
    return sr.SpikeStream.from_array(np.random.default_rng(seed).random((length, 16, 32)) < 0.3)


def test_a_recording_that_was_read_can_be_saved_over(tmp_path):
    sr.save(noise(0), tmp_path / "a.dat")
    earlier = sr.load(tmp_path / "a.dat")
    assert np.array_equal(earlier.to_array(), noise(0).to_array())
    sr.save(noise(1), tmp_path / "a.dat")
    assert np.array_equal(sr.load(tmp_path / "a.dat").to_array(), noise(1).to_array())


def test_a_stream_never_mixes_a_file_with_the_one_that_replaced_it(tmp_path, monkeypatch):
    monkeypatch.setattr(dat_source, "LASTING_MAP_BYTES", 0)
    sr.save(noise(0), tmp_path / "a.dat")
    earlier = sr.load(tmp_path / "a.dat")
    earlier.to_array()
    with (tmp_path / "a.dat").open("ab") as file:
        file.write(bytes(64))
    assert np.array_equal(earlier.to_array(), noise(0).to_array())
    sr.save(noise(1), tmp_path / "a.dat")
    with pytest.raises(sr.SpikeReconError, match="was replaced since it was opened; open it again"):
        earlier.to_array()


def write_alone(path):
    write_text(path, "new")


def write_with_others(path):
    with replacing_files(path.parent) as staging:
        for name in ("0.txt", path.name):
            write_text(staging / name, "new")


@pytest.mark.parametrize("write", [write_alone, write_with_others])
@pytest.mark.parametrize("hold", [Path.open, lambda path: np.memmap(path, mode="r")], ids=["open", "mapped"])
def test_a_file_in_use_is_replaced_or_else_kept_and_named(tmp_path, write, hold):
    write_text(path := tmp_path / "a.txt", "old")
    holder = hold(path)
    if WINDOWS:
        with pytest.raises(sr.SpikeReconError, match=r"replace .*a\.txt: .*; close the program that has it"):
            write(path)
        assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
        del holder
    write(path)
    assert path.read_bytes() == b"new"


def test_a_writer_waits_for_the_lock_of_another_process(tmp_path):
    source = (
        "import numpy, spikerecon as sr; sr.save(sr.SpikeStream.from_array(numpy.ones((1, 8, 8))), 'a.dat')"
    )
    with locked(tmp_path):
        writer = subprocess.Popen([sys.executable, "-c", source], cwd=tmp_path, stderr=subprocess.PIPE)
        assert b"waiting for another run" in writer.stderr.readline()
        assert not (tmp_path / "a.dat").exists()
    writer.communicate(timeout=120)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.dat", "a.layout.json"]


def test_a_spawned_worker_reads_a_mapped_recording(tmp_path):
    sr.save(noise(0), tmp_path / "车.dat")
    stream = sr.load(tmp_path / "车.dat")[5:30]
    expected = sr.reconstruct(stream, "tfp32")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert np.array_equal(pool.submit(sr.reconstruct, stream, "tfp32").result(), expected)


def test_ffmpeg_that_dies_while_it_is_fed_is_quoted():
    with (
        pytest.raises(sr.SpikeReconError, match=r"no video \(ffmpeg: .*not found"),
        ffmpeg(["-no_such_option"], "no video") as process,
    ):
        for _ in range(1000):
            process.stdin.write(bytes(1 << 20))


SLOW = """
import pathlib, time, numpy, spikerecon

class Slow(spikerecon.Method):
    def rates(self, stream, frames):
        while any(pathlib.Path("out").glob(".partial-*")):  # ffmpeg has begun to write
            pathlib.Path("under-way").touch()
            time.sleep(0.05)
        return numpy.zeros((len(frames), *stream.shape[1:]), numpy.float32)
"""


def test_ctrl_c_stops_ffmpeg_and_keeps_the_old_video(tmp_path, in_a_terminal):
    (tmp_path / "slow.py").write_text(SLOW, encoding="utf-8")
    sr.save(sr.SpikeStream.from_array(np.ones((2000, 250, 400), bool)), tmp_path / "a.dat")
    write_text(tmp_path / "out/a.mp4", "old")
    command = [
        sys.executable,
        "-m",
        "spikerecon",
        "reconstruct",
        "a.dat",
        "-m",
        "slow.Slow",
        "-o",
        "out/a.mp4",
    ]
    with in_a_terminal(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        try:
            while not (tmp_path / "under-way").exists():
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.05)
            children = psutil.Process(process.pid).children()
            process.press_ctrl_c()
            said = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert process.returncode == 130 and said.split()[-1] == b"interrupted" and b"Traceback" not in said
    assert children and not psutil.wait_procs(children, 10)[1]
    assert [path.read_bytes() for path in (tmp_path / "out").iterdir()] == [b"old"]


def chinese(folder):
    """GBK lacks the last character, and the second byte of 誠 is a backslash there."""
    return folder / "数据 (誠) 𠮷"


def deep(folder):
    return folder.joinpath(*["a-long-name-" * 5] * 5)


def extended(folder):
    return Path(rf"\\?\{folder}", "spikes")


def deep_and_extended(folder):
    return deep(extended(folder))


def on_a_share(folder):
    share = Path(rf"\\localhost\{folder.drive[0]}$", *folder.parts[1:])
    return share / "spikes" if share.is_dir() else pytest.skip("needs the drive's administrative share")


@pytest.fixture(params=[chinese, deep, *([extended, deep_and_extended, on_a_share] if WINDOWS else [])])
def folder(request, tmp_path):
    folder = request.param(tmp_path)
    try:
        folder.mkdir(parents=True)
    except FileNotFoundError:
        pytest.skip("needs Windows' long paths to be turned on")
    return folder


#: The command prints in the system's own code page.
AS_A_USER = {"env": {"PYTHONIOENCODING": ""}, "errors": "replace"}
TFI = ("eval", "method=tfi", "metrics=[psnr]")


def test_a_video_is_made_there(command, folder, tmp_path):
    sr.save(noise(0), folder / "路口.dat")
    command("reconstruct", folder / "路口.dat", "-m", "tfi", "-o", folder / "路口.mp4", **AS_A_USER)
    assert imageio_ffmpeg.count_frames_and_secs((folder / "路口.mp4").rename(tmp_path / "a.mp4"))[0] == 40


def test_results_are_written_there(command, write_set, folder):
    for _ in range(2):  # the second run replaces the first
        command(*TFI, *write_set(names=["路口"])[:-1], f"output={folder}", **AS_A_USER)
    assert "路口" in (folder / "report.html").read_text(encoding="utf-8")
    assert any(folder.glob("pictures/**/路口/tfi_*.png"))


def test_recordings_are_found_there(command, write_set, folder, tmp_path):
    try:
        folder.resolve()
    except OSError as error:
        if error.winerror != 234:
            raise
        pytest.skip("under Wine, Path.resolve alone fails on a folder of more than 260 characters")
    command(*TFI, *write_set(folder, ["路口"]), "output=out", **AS_A_USER)
    scores = sr.read_results(tmp_path / "out").scores
    assert scores["scene"].item() == "路口" and scores["value"].item() > 15


@pytest.mark.parametrize("write", [write_alone, write_with_others])
def test_a_path_that_is_too_long_is_said_to_be(tmp_path, write):
    with pytest.raises(sr.SpikeReconError, match="; choose a shorter path"):
        write(tmp_path / ("a" * 300))
    assert not list(tmp_path.iterdir())
