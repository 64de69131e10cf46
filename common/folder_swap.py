"""Replace several files of a folder as one. Every folder that we write goes through this lock and this swap.

The folder may also hold the user's own files, so it cannot be renamed as a whole. Instead the old files are
moved aside and the new ones moved in, under a journal. Until the journal is removed, the swap can be undone:
at once after an error or Ctrl-C, and by the next reader or writer after a kill.
"""

import json
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from .atomic import partial_path, write_error
from .console import tell
from .errors import SpikeReconError
from .file_names import stays_inside

_LOCK, _SWAP, _JOURNAL = ".spikerecon-lock", ".spikerecon-swap", "journal.json"


@contextmanager
def locked(folder: Path, wait: bool = False) -> Iterator[None]:
    """Be the one writer of an existing folder. The system frees the lock of a process that dies."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        if not wait:
            raise SpikeReconError(
                f"another run is writing in {folder}; wait for it, or choose another output"
            ) from None
        tell(f"waiting for another run that is writing in {folder}")
        lock.acquire()
    try:
        yield
    finally:
        try:
            with suppress(OSError):  # Windows removes it only on release
                (folder / _LOCK).unlink()
        finally:
            lock.release()


@contextmanager
def replacing_files(
    folder: Path, outdated: Callable[[], Iterable[str]] = tuple, marker: str = ""
) -> Iterator[Path]:
    """Yield an empty folder to write in. If the block succeeds, all its files take their places in `folder`.

    Args:
        outdated: names further files that go. It is called under the lock, and may raise to refuse.
        marker: the file that tells readers that the rest is whole. It goes first, and comes back last.
    """
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    work = partial_path(folder / "folder")
    try:
        (work / "new").mkdir(parents=True)
        yield work / "new"
        with locked(folder, wait=True):
            _undo(folder)
            _swap(folder, work, list(outdated()), marker)
    except OSError as error:
        is_last_step = error.filename2 and _SWAP not in str(error.filename2)
        place = error.filename2 if is_last_step else f"in {folder}"
        raise write_error(error, place, replaced=error.filename) from error
    finally:
        shutil.rmtree(work, ignore_errors=True)
        with suppress(OSError):  # they are empty only after a failure
            for path in created:
                path.rmdir()


def recover(folder: Path) -> None:
    """Before reading: wait for a swap that is under way, or undo one whose writer was killed."""
    if (folder / _SWAP / _JOURNAL).is_file():
        with locked(folder, wait=True):
            _undo(folder)


def _swap(folder: Path, work: Path, outdated: list[str], marker: str) -> None:
    swap, added = folder / _SWAP, _files_in(work / "new", marker)
    replaced = sorted({*added, *filter(stays_inside, outdated)}, key=lambda name: name != marker)
    (work / _JOURNAL).write_text(json.dumps({"added": added, "marker": marker}), encoding="utf-8")
    try:
        work.rename(swap)
        for name in replaced:
            if (folder / name).is_file():
                _move(folder / name, swap / "old" / name)
        for name in added:
            _move(swap / "new" / name, folder / name)
        (swap / _JOURNAL).unlink()  # from here on, the new files stay
    finally:
        _undo(folder)
    _remove_empty_parents(folder, replaced)


def _undo(folder: Path) -> None:
    """Bring back the old files if there is a journal. This too may be interrupted, and run again."""
    swap = folder / _SWAP
    if (swap / _JOURNAL).is_file():
        journal = json.loads((swap / _JOURNAL).read_text(encoding="utf-8"))
        added = list(filter(stays_inside, journal["added"]))
        for name in reversed(added):
            if not (swap / "new" / name).exists() and (folder / name).is_file():
                _move(folder / name, swap / "new" / name)
        for name in _files_in(swap / "old", journal["marker"]):
            _move(swap / "old" / name, folder / name)
        (swap / _JOURNAL).unlink()
        _remove_empty_parents(folder, added)
    shutil.rmtree(swap, ignore_errors=True)


def _files_in(folder: Path, last: str) -> list[str]:
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir())
    return sorted(names, key=lambda name: (name == last, name))


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _remove_empty_parents(folder: Path, names: Iterable[str]) -> None:
    parents = {parent for name in names for parent in PurePosixPath(name).parents[:-1]}
    for parent in sorted(parents, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()
