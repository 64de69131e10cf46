import os
import subprocess
import sys
import time

import pytest

from spikerecon import SpikeReconError
from spikerecon.common import atomic

WRITER = """
import sys
from pathlib import Path
from spikerecon.common.atomic import partial_path, replacing

with replacing(Path(sys.argv[1])) as temporary:
    temporary.write_bytes(b"half")
    staging = partial_path(temporary.with_name("pictures"))
    staging.mkdir()
    (staging / "0.png").touch()
    print(flush=True)
    sys.stdin.read()
"""


def names_after_a_write(folder):
    atomic._sweeper.cache_clear()  # as in a new run
    atomic.write_text(folder / "b.txt", "b")
    return sorted(path.name for path in folder.iterdir())


def test_left_overs_stay_while_their_writer_lives_and_go_once_it_is_killed(tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path / "a.npy"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        assert len(names_after_a_write(tmp_path)) == 3
        writer.kill()
        writer.wait()
    assert names_after_a_write(tmp_path) == ["b.txt"]


@pytest.mark.parametrize(
    ("name", "hours", "stays"),
    [
        (".partial-00000000-77-0123456789ab.npy", 23, True),  # from another machine
        (".partial-00000000-77-0123456789ab.npy", 25, False),
        (".partial-0123456789ab.mp4", 1, True),  # from the first release
        (".partial-0123456789ab.mp4", 25, False),
        (".partial-results.csv", 1000, True),  # not ours
    ],
)
def test_files_of_writers_that_cannot_be_asked_go_after_a_day(tmp_path, name, hours, stays):
    (tmp_path / name).touch()
    os.utime(tmp_path / name, (time.time() - 3600 * hours,) * 2)
    assert (name in names_after_a_write(tmp_path)) == stays


def test_a_failure_keeps_the_old_file(tmp_path):
    atomic.write_text(tmp_path / "a.txt", "old")
    with pytest.raises(SpikeReconError, match="No space left"), atomic.replacing(tmp_path / "a.txt") as new:
        new.write_bytes(b"ne")
        raise OSError(28, "No space left on device")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
