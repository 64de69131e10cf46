"""Any folder of recordings as a data set. The published sets build on it."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import ClassVar

from ..errors import SpikeReconError, require_positive
from .base import Dataset, Scene
from .discovery import ARCHIVES, SUFFIXES, children, find_recordings, inner_folder
from .files.formats import load
from .files.options import ReadOptions
from .simulation.note import read_note
from .truths import TruthIndex


@dataclass(frozen=True, kw_only=True)
class Folder(Dataset, ReadOptions):
    """Every recording under `root`, with the truths in `gt/`.

    Args:
        root: a folder, or one recording.
        gain: the rate of a white pixel; by default what `spikerecon simulate` noted, or else 1.
        join: whether `0.dat`, `1.dat`, ... are parts of one recording; by default, if they count from 0.
    """

    root: str = "data/folder"
    gain: float | None = None
    join: bool | None = None

    title: ClassVar[str] = "the folder of recordings"
    how_to_get: ClassVar[str] = "put your recordings"
    simulated: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.root is None or self.root == "":
            raise SpikeReconError("dataset.root is empty; give dataset.root=DIR")
        if self.gain is not None:
            require_positive("gain", self.gain)
        if self.join not in (None, True, False):
            raise SpikeReconError(f"join must be true or false, not {self.join!r}")

    def scenes(self) -> list[Scene]:
        root = Path(str(self.root)).expanduser()
        if not root.exists():
            raise self._absent(root, "does not exist")
        if root.is_file() and root.suffix.lower() in ARCHIVES:
            raise SpikeReconError(f"{root} is still packed; unpack it, and give the folder as dataset.root")
        top = self._top(root.absolute()) if root.is_dir() else root.absolute().parent
        paths = find_recordings(top, self.join) if root.is_dir() else [root.absolute()]
        if not paths:
            for archive in (path for path in children(top) if path.suffix.lower() in ARCHIVES):
                raise SpikeReconError(f"{archive} is still packed; unpack it where it lies")
            raise self._absent(root, f"holds no recording ({', '.join(SUFFIXES)})")
        stems: dict[Path, list[str]] = defaultdict(list)
        for path in paths:
            stems[path.parent].append(_stem(path))
        indexes = {folder: TruthIndex(folder, inside) for folder, inside in stems.items()}
        names = _distinct([self._name(path, top) for path in paths], paths)
        return [
            self._scene(name, path, indexes[path.parent]) for name, path in zip(names, paths, strict=True)
        ]

    def _top(self, root: Path) -> Path:
        """The folder that is searched, and from which scenes are named."""
        return inner_folder(root)

    def _name(self, path: Path, top: Path) -> str:
        if path == top:
            return top.resolve().name
        return (path.parent.relative_to(top) / _stem(path)).as_posix()

    def _scene(self, name: str, path: Path, index: TruthIndex) -> Scene:
        note = None
        with suppress(SpikeReconError):  # opening the scene reports it
            note = read_note(path)
        open_stream = partial(load, path, **self.given())
        gain = float(self.gain or (note.gain if note else 1))
        return Scene(
            name, open_stream, index.of(_stem(path), open_stream), gain, self.simulated or bool(note)
        )

    def _absent(self, root: Path, cause: str) -> SpikeReconError:
        return SpikeReconError(
            f"{self.title} is missing: {root} {cause}; {self.how_to_get} in {root.absolute()}, "
            "or give dataset.root=DIR; dataset=demo runs now, on simulated scenes"
        )


def _stem(path: Path) -> str:
    return path.name if path.is_dir() else path.stem


def _distinct(names: list[str], paths: list[Path]) -> list[str]:
    """`car.dat` and `car.npz` become `car-dat` and `car-npz`. Case is no difference, as on Windows."""
    uses = Counter(name.casefold() for name in names)
    taken, distinct = set(uses), []
    for name, path in zip(names, paths, strict=True):
        if uses[name.casefold()] > 1:
            base = name = f"{name}-{'parts' if path.is_dir() else path.suffix[1:].lower()}"
            repeat = 1
            while name.casefold() in taken:
                repeat += 1
                name = f"{base}-{repeat}"
            taken.add(name.casefold())
        distinct.append(name)
    return distinct
