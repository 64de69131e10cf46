"""Find the recordings in a folder, as archives and recorders leave them."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from ..common.errors import SpikeReconError
from .saving import read_saved

SUFFIXES = (".dat", ".npy", ".npz", ".h5", ".hdf5", ".mat")
ARCHIVES = (".zip", ".rar", ".7z", ".tar", ".gz", ".tgz", ".bz2", ".xz")
TRUTH_FOLDER = "gt"
PICTURE_FOLDERS = ("imgs", "img", "images", "image")
#: The usual names of a folder of true pictures, the likeliest first.
TRUTH_FOLDERS = (
    TRUTH_FOLDER,
    *("sharp_data", "sharp", "ground_truth", "groundtruth", "ground-truth", "gts", "truth", "truths"),
    *PICTURE_FOLDERS,
)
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


def are_separate(parts: list[Path]) -> bool:
    """Whether numbered files were simulated or saved one by one, which no recorder's parts are."""
    try:
        return any(map(read_saved, parts[:2]))
    except SpikeReconError:  # a damaged note, which opening the file reports
        return True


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


def find_recordings(
    root: Path, joins: Callable[[list[Path]], bool], holds_truths: Callable[[Path], bool]
) -> list[Path]:
    """Every recording under `root`: a file, or a folder that stands for its numbered parts."""
    seen: set[Path] = set()

    def search(folder: Path) -> Iterator[Path]:
        if folder.resolve() in seen:
            return
        seen.add(folder.resolve())
        numbered = numbered_parts(folder)
        parts = set(numbered) if numbered and joins(numbered) else set()
        if parts:
            yield folder
        for path in children(folder):
            if is_recording(path) and path not in parts:
                yield path
            elif path.is_dir() and not holds_truths(path):
                yield from search(path)

    return list(search(root))


def counted_as_by_a_recorder(parts: list[Path]) -> bool:
    """Scenes are numbered too, but from 1 or with leading zeros."""
    stems = [path.stem for path in parts]
    return len(stems) > 1 and stems[0] == "0" and all(stem == str(int(stem)) for stem in stems)
