import errno

import imageio_ffmpeg
import numpy as np
import pytest

import spikerecon as sr
from spikerecon.media.ffmpeg import ffmpeg
from spikerecon.media.look import Picture
from spikerecon.media.writers import Output


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("shape", [(32, 48), (32, 48, 3)])
def test_video_keeps_grey_levels(tmp_path, shape, fast):
    path = str(tmp_path / "v.mp4")
    for grey in (0, 1, 64, 128, 201, 255):
        Output(path, 30, fast).write([Picture(0, np.full(shape, grey, np.uint8))])
        _, frame = imageio_ffmpeg.read_frames(path)
        assert abs(np.frombuffer(frame, np.uint8).astype(int) - grey).max() <= 1


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL], ids=["posix", "windows"])
def test_ffmpeg_that_has_died_is_quoted(code):
    with (
        pytest.raises(sr.SpikeReconError, match=r"no video \(ffmpeg: .*not found"),
        ffmpeg(["-no_such_option"], "no video") as process,
    ):
        process.wait()
        raise OSError(code, "what a write to its pipe raises")


def test_another_fault_is_not_blamed_on_ffmpeg():
    with pytest.raises(PermissionError), ffmpeg(["-i", "pipe:0", "-f", "null", "-"], "no video"):
        raise PermissionError(errno.EACCES, "the recording cannot be read")
