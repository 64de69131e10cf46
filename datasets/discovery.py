"""Find the recordings in a folder, as archives and recorders leave them."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..errors import SpikeReconError

SUFFIXES = (".dat", ".npy", ".npz", ".h5", ".hdf5", ".mat")
ARCHIVES = (".zip", ".rar", ".7z", ".tar", ".gz", ".tgz", ".bz2", ".xz")
TRUTH_FOLDER = "gt"
SPIKE_FOLDERS = ("spike", "input")
# Folders that belong to a data set's own layout, and so are never an archive's extra top folder.
_LAYOUT_FOLDER = re.compile(r"class_?[ab]|train|val|test|spike|input|gt", re.IGNORECASE)


def natural_order(path: Path) -> tuple[list[int | str], str]:
    """Sorts 2 before 10, in the same way on every system."""
    pieces = re.split(r"([0-9]+)", path.name.casefold())
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], path.name


def children(folder: Path) -> list[Path]:
    """A folder's entries, without hidden files and the litter that macOS adds to archives."""
    try:
        entries = [path for path in folder.iterdir() if path.name[0] != "." and path.name != "__MACOSX"]
    except OSError as error:
        raise SpikeReconError(f"cannot list {folder}: {error.strerror}; check its permissions") from error
    return sorted(entries, key=natural_order)


def is_recording(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.is_dir()


def numbered_parts(folder: Path) -> list[Path]:
    """The files `0.dat`, `1.dat`, ... in numeric order."""
    return [path for path in children(folder) if re.fullmatch(r"[0-9]+\.dat", path.name, re.IGNORECASE)]


def inner_folder(folder: Path) -> Path:
    """See through folders that only wrap one other."""
    while True:
        entries = children(folder)
        inside = [path for path in entries if path.is_dir()]
        if len(inside) != 1 or any(map(is_recording, entries)) or _LAYOUT_FOLDER.fullmatch(inside[0].name):
            return folder
        if folder.resolve().is_relative_to(inside[0].resolve()):  # a link back up
            return folder
        folder = inside[0]


def find_recordings(root: Path, join: bool | None = None) -> list[Path]:
    """Every recording under `root`: a file, or a folder that stands for its numbered parts."""
    seen: set[Path] = set()

    def search(folder: Path) -> Iterator[Path]:
        if folder.resolve() in seen:
            return
        seen.add(folder.resolve())
        parts = set(numbered_parts(folder)) if _joins(folder, join) else set()
        if parts:
            yield folder
        for path in children(folder):
            if is_recording(path) and path not in parts:
                yield path
            elif path.is_dir() and path.name.lower() != TRUTH_FOLDER:
                yield from search(path)

    return list(search(root))


def _joins(folder: Path, join: bool | None) -> bool:
    if join is not None:
        return join
    # Scenes are numbered too, but from 1, with leading zeros, or in a folder beside their truths.
    stems = [path.stem for path in numbered_parts(folder)]
    as_a_recorder_counts = (
        len(stems) > 1 and stems[0] == "0" and all(stem == str(int(stem)) for stem in stems)
    )
    return as_a_recorder_counts and not any(path.stem in stems for path in truth_files(folder))


def truth_files(folder: Path) -> list[Path]:
    """What lies in `gt/` inside a folder of recordings, or beside it if it is `spike/` or `input/`."""
    homes = (
        [folder, folder.absolute().parent] if folder.absolute().name.lower() in SPIKE_FOLDERS else [folder]
    )
    places = [path for home in homes for path in children(home) if path.name.lower() == TRUTH_FOLDER]
    return [path for place in places if place.is_dir() for path in children(place)]
