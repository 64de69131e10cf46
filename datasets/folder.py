"""Any folder of recordings as a data set. The published sets build on it."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import ClassVar

from ..common.errors import SpikeReconError, require_positive, warn
from .base import UNSTATED_GAIN, Dataset, Scene
from .derived.note import read_note as read_derived_note
from .derived.saved import saved_scene
from .discovery import (
    ARCHIVES,
    SUFFIXES,
    are_separate,
    children,
    counted_as_by_a_recorder,
    find_recordings,
    inner_folder,
    numbered_parts,
)
from .files.formats import load, open_quietly
from .files.options import ReadOptions
from .pictures import read_grey, read_picture
from .saving import read_saved
from .truths import PairedTruths, Pictures, TruthFolders, TruthIndex


@dataclass(frozen=True, kw_only=True)
class Folder(Dataset, ReadOptions):
    """Every recording under `root`, paired by name with its true pictures.

    Args:
        root: a folder, or one recording.
        gain: the rate of a white pixel; by default what `spikerecon simulate` noted, or else 1.
        join: whether `0.dat`, `1.dat`, ... are parts of one recording; by default, if they count from 0
            and have no truths of their own.
        truths: the folder of true pictures, by name or path; by default `gt`, or another usual name.
    """

    root: str = "data/folder"
    gain: float | None = None
    join: bool | None = None
    truths: str | None = None

    title: ClassVar[str] = "the folder of recordings"
    how_to_get: ClassVar[str] = "put your recordings"
    simulated: ClassVar[bool] = False
    #: Whether a truth without a number shows its file's first frame, rather than the middle one.
    truth_is_first: ClassVar[bool] = False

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
        places = TruthFolders(top, str(self.truths) if self.truths else None)
        paths = [root.absolute()]
        if root.is_dir():
            paths = self._chosen(recordings_in(top, self.join, places), top)
        if not paths:
            for archive in (path for path in children(top) if path.suffix.lower() in ARCHIVES):
                raise SpikeReconError(f"{archive} is still packed; unpack it where it lies")
            raise self._absent(root, f"holds no recording ({', '.join(SUFFIXES)})")
        stems: dict[Path, list[str]] = defaultdict(list)
        for path in paths:
            stems[path.parent].append(_stem(path))
        indexes = {folder: TruthIndex(places.of(folder), inside) for folder, inside in stems.items()}
        names = _distinct(self._names(paths, top), paths)
        _report_joins({name: path for name, path in zip(names, paths, strict=True) if path.is_dir()})
        return [
            self._scene(name, path, indexes[path.parent].of(_stem(path)), places)
            for name, path in zip(names, paths, strict=True)
        ]

    def _chosen(self, paths: list[Path], top: Path) -> list[Path]:
        """Those of the recordings under `top` that are scenes."""
        return paths

    def _top(self, root: Path) -> Path:
        """The folder that is searched, and from which scenes are named."""
        return inner_folder(root)

    def _names(self, paths: list[Path], top: Path) -> list[str]:
        return [
            top.resolve().name if path == top else (path.parent.relative_to(top) / _stem(path)).as_posix()
            for path in paths
        ]

    def _scene(self, name: str, path: Path, own: Pictures, places: TruthFolders) -> Scene:
        parts = numbered_parts(path) if path.is_dir() else []
        saved = None
        with suppress(SpikeReconError):  # opening the scene reports it
            saved = read_saved(parts[0] if parts else path)
            if derived := read_derived_note(path):
                return saved_scene(name, path, derived, partial(load, path, **self.given()), self.gain)
        noted_gain = saved.gain if saved else None
        of_parts = _of_parts(parts, places) if parts else {}
        read = read_picture if self.bayer or (saved and saved.bayer) else read_grey
        opened = partial(open_quietly, path, ReadOptions(**self.given()))
        return Scene(
            name,
            partial(load, path, **self.given()),
            PairedTruths(own, of_parts, opened, read, self.truth_is_first) if own or of_parts else {},
            float(gain) if (gain := self.gain or noted_gain) else UNSTATED_GAIN,
            self.simulated or noted_gain is not None,
            truth_note="" if own or of_parts else places.where_looked(path.parent, _stem(path)),
        )

    def _absent(self, root: Path, cause: str) -> SpikeReconError:
        return SpikeReconError(
            f"{self.title} is missing: {root} {cause}; {self.how_to_get} in {root.absolute()}, "
            "or give dataset.root=DIR; dataset=demo runs now, on simulated scenes"
        )


def recordings_in(top: Path, join: bool | None = None, places: TruthFolders | None = None) -> list[Path]:
    """Every recording under `top`: a file, or a folder that stands for its numbered parts."""
    places = places or TruthFolders(top, None)

    def joins(parts: list[Path]) -> bool:
        if join is not None:
            return join
        return counted_as_by_a_recorder(parts) and not are_scenes(parts, places)

    return find_recordings(top, joins, places.holds_truths)


def are_scenes(parts: list[Path], places: TruthFolders | None = None) -> bool:
    """Whether numbered files were written one by one or have truths, unlike a recorder's parts."""
    parts = [part.absolute() for part in parts]
    return are_separate(parts) or bool(_of_parts(parts, places or TruthFolders(parts[0].parent, None)))


def _stem(path: Path) -> str:
    return path.name if path.is_dir() else path.stem


def _of_parts(parts: list[Path], places: TruthFolders) -> dict[Path, Pictures]:
    index = TruthIndex(places.of(parts[0].parent), [part.stem for part in parts])
    return {part: pictures for part in parts if (pictures := index.of(part.stem))}


def _report_joins(folders: dict[str, Path]) -> None:
    counts = {name: len(numbered_parts(folder)) for name, folder in folders.items()}
    if joined := [f"{name} ({count} files)" for name, count in counts.items() if count > 1]:
        more = f" and {len(joined) - 3} more" * (len(joined) > 3)
        warn(
            f"numbered files are joined into one scene each: {', '.join(joined[:3])}{more}; "
            "dataset.join=false makes every file a scene"
        )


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
