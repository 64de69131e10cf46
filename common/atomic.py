"""Write files so that an interruption leaves the old file or the new one, never a part."""

import errno
import os
import re
import shutil
import socket
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from pathlib import Path

from .errors import SpikeReconError

# The first release named neither the machine nor the process.
_PARTIAL = re.compile(
    r"\.partial-(?:(?P<machine>[0-9a-f]{8})-(?P<process>[0-9]{1,9})-)?[0-9a-f]{12}(\.[^.]*)?"
)
_ABANDONED_SECONDS = 24 * 3600
_LONGEST_WINDOWS_FOLDER = 247  # characters, unless long paths are turned on
_SWEEPING_SHARE = 0.02  # of the time, at most, so that filling a large folder is not quadratic


def partial_path(path: Path) -> Path:
    """A hidden name beside `path`, for a file or a folder. What dead writers left there is removed."""
    _sweeper(path.parent.absolute()).sweep()
    return path.with_name(f".partial-{_machine()}-{os.getpid()}-{uuid.uuid4().hex[:12]}{path.suffix}")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which becomes `path` if the block succeeds."""
    temporary = partial_path(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise write_error(error, path, replaced=error.filename2) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_error(error: OSError, place: object, replaced: str | None) -> SpikeReconError:
    """The cause and its cure. `replaced` names the file that was to make way, if the failure came there."""
    cause = error.strerror or str(error)
    if isinstance(error, PermissionError) and replaced and Path(replaced).is_file():
        return SpikeReconError(
            f"cannot replace {replaced}: {cause}; close the program that has it open, and run again"
        )
    cure = "choose a shorter path" if _is_too_long(error) else "free some space or choose another place"
    return SpikeReconError(f"cannot write {place}: {cause}; {cure}")


def _is_too_long(error: OSError) -> bool:
    """Windows says only that such a path is invalid, or not found."""
    if os.name == "nt" and error.errno in (errno.ENOENT, errno.EINVAL):
        names = filter(None, (error.filename, error.filename2))
        return any(len(str(Path(name).absolute())) > _LONGEST_WINDOWS_FOLDER for name in names)
    return error.errno == errno.ENAMETOOLONG


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


class _Sweeper:
    def __init__(self, folder: Path) -> None:
        self._folder, self._due = folder, 0.0

    def sweep(self) -> None:
        if time.monotonic() < self._due:
            return
        try:
            start = time.thread_time()
            names = os.listdir(self._folder)  # noqa: PTH208 (a Path for each of many files is slow)
        except (OSError, ValueError):
            return
        self._due = time.monotonic() + (time.thread_time() - start) / _SWEEPING_SHARE
        for match in filter(None, map(_PARTIAL.fullmatch, names)):
            path = self._folder / match.string
            with suppress(OSError):  # another's file, or one that another sweep took first
                if not _writer_is_gone(path, match):
                    continue
                if path.is_dir() and not path.is_symlink():
                    shutil.rmtree(path)
                else:
                    path.unlink()


_sweeper = lru_cache(maxsize=1024)(_Sweeper)


@cache
def _machine() -> str:
    """Stands for the processes that this one can see. Containers may share a host's name, but not these."""
    namespace = ""
    with suppress(OSError):
        namespace = str(Path("/proc/self/ns/pid").readlink())
    return f"{zlib.crc32(ascii((socket.gethostname(), namespace)).encode()):08x}"


def _writer_is_gone(path: Path, name: re.Match[str]) -> bool:
    """A process on another node of a cluster cannot be asked, so its files go after a day untouched."""
    import psutil

    touched = max(each.lstat().st_mtime for each in [path, *(path.iterdir() if path.is_dir() else ())])
    abandoned = time.time() - touched > _ABANDONED_SECONDS
    if name["machine"] != _machine():
        return abandoned
    try:
        writer = psutil.Process(int(name["process"]))
        number_reused = abandoned and writer.create_time() > touched
        return bool(number_reused or writer.status() == psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)
