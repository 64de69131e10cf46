"""Run the ffmpeg that the imageio-ffmpeg package brings."""

import errno
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..common.errors import SpikeReconError, UnavailableError

_EXIT_SECONDS = 2


def file_argument(path: Path) -> str:
    """A name that ffmpeg takes neither for an option nor for a protocol."""
    return f"file:{path.absolute()}"


def _has_given_up(process: "subprocess.Popen[bytes]", error: OSError) -> bool:
    """Whether `error` is that of a pipe without a reader, which on Windows is EINVAL."""
    if error.errno == errno.EINVAL:
        with suppress(subprocess.TimeoutExpired):
            process.wait(_EXIT_SECONDS)
        return process.returncode is not None
    return isinstance(error, BrokenPipeError)


@contextmanager
def ffmpeg(
    arguments: list[str], failure: str, complaints: list[str] | None = None
) -> Iterator["subprocess.Popen[bytes]"]:
    """Yield the process, with pipes in and out. If it fails, raise `failure` with its complaint.

    What it complains of while succeeding is added to `complaints`.
    """
    try:
        from imageio_ffmpeg import get_ffmpeg_exe

        command = [get_ffmpeg_exe(), "-v", "error", *arguments]
    except (ImportError, RuntimeError) as error:
        raise UnavailableError("video needs ffmpeg; run pip install imageio-ffmpeg") from error
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log)
        assert process.stdin and process.stdout
        status = None
        try:
            yield process
            process.stdin.close()
            status = process.wait()
        except OSError as error:
            if not _has_given_up(process, error):
                raise
        finally:
            process.kill()
            process.wait()
            for pipe in (process.stdin, process.stdout):
                with suppress(OSError):
                    pipe.close()
        log.seek(0)
        lines = log.read().decode("utf-8", "replace").strip().splitlines()
        if status != 0:
            raise SpikeReconError(f"{failure} (ffmpeg: {lines[-1].strip() if lines else 'it was stopped'})")
        if complaints is not None:
            complaints += lines
