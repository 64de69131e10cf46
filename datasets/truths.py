"""Pair recordings with their true pictures, always by name."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from ..common.errors import SpikeReconError
from .discovery import SPIKE_FOLDERS, TRUTH_FOLDER, TRUTH_FOLDERS, children
from .files.recording import Recording
from .pictures import PICTURE_SUFFIXES

_SPIKE_FOLDERS = (*SPIKE_FOLDERS, "spikes", "spike_data", "inputs", "dat")
_LEVELS_ABOVE_ROOT = 3  # from a scene of SREDS to its `spike`

#: A recording's pictures by frame. One without a number shows the middle frame, or in SREDS the first.
Pictures = dict[int | None, Path]
Truths = Mapping[int, Callable[[], np.ndarray]]


def truth_name(clip: str, frame: int) -> str:
    """As in Spike-REDS, whose numbers count from 1."""
    return f"{clip}_key_id{frame + 1}.png"


def split_name(stem: str) -> tuple[str, int | None]:
    """The clip and the frame that a file's stem names."""
    match = re.fullmatch(r"(.*)_key_id0*([1-9][0-9]*)", stem)
    return (match[1], int(match[2]) - 1) if match else (stem, None)


class TruthFolders:
    """Where the truths of the recordings under `top` lie: in `named`, or else under a usual name.

    `named` is a folder's name, or its path from `top` or from the working folder.
    """

    def __init__(self, top: Path, named: str | None) -> None:
        self._top, self._named = top.absolute(), named
        self._names = TRUTH_FOLDERS if named is None else (Path(named).name.lower(),)
        self._subfolders: dict[Path, dict[str, Path]] = {}
        given = (
            [] if named is None else [base / Path(named).expanduser() for base in (top, top.parent, Path())]
        )
        self._given = next((path.absolute() for path in given if path.is_dir()), None)

    def holds_truths(self, folder: Path) -> bool:
        """Whether arrays in it are no recordings. Other usual names, such as `images`, may hold either."""
        return folder.name.lower() == TRUTH_FOLDER or (
            bool(self._named) and folder.name.lower() in self._names
        )

    def of(self, folder: Path) -> list[Path]:
        """The folders that may hold the truths of the recordings in `folder`, the nearest first."""
        places = []
        for home in (folder, *folder.parents):
            below = folder.relative_to(home).parts
            beside_spikes = bool(below) and below[0].lower() in _SPIKE_FOLDERS
            if not home.is_relative_to(self._top):
                if len(self._top.parts) - len(home.parts) > _LEVELS_ABOVE_ROOT + 1:
                    break
                if not beside_spikes:
                    continue
            inside = self._inside(home)
            for name in (name for name in self._names if name in inside):
                if not (self._given and len(Path(str(self._named)).parts) > 1):
                    places.append(self._mirrored(inside[name], below[beside_spikes:]))
        if self._given and folder.is_relative_to(self._top):
            below = folder.relative_to(self._top).parts
            without = tuple(part for part in below if part.lower() not in _SPIKE_FOLDERS)
            places += [self._mirrored(self._given, each) for each in (below, without)]
        return [place for place in dict.fromkeys(places) if place]

    def where_looked(self, folder: Path, stem: str) -> str:
        """For a recording that has no truth."""
        if places := self.of(folder):
            where = " or ".join(self._shown(place) for place in places[:2])
        else:
            name = self._named or f"{TRUTH_FOLDER} (or {', '.join(TRUTH_FOLDERS[1:4])}, ...)"
            where = f"a folder {name} in or beside {self._shown(folder)}"
        clip = split_name(stem)[0]
        return f"looked for {clip}.png and {clip}_key_id<n>.png in {where}; dataset.truths names the folder"

    def _shown(self, folder: Path) -> str:
        """From the data set's own folder, since results are passed on to others."""
        inside = folder.is_relative_to(self._top.parent)
        return (folder.relative_to(self._top.parent) if inside else Path(*folder.parts[-2:])).as_posix()

    def _inside(self, folder: Path) -> dict[str, Path]:
        if folder not in self._subfolders:
            try:
                self._subfolders[folder] = {it.name.lower(): it for it in children(folder) if it.is_dir()}
            except (SpikeReconError, OSError):  # someone else's, above ours
                self._subfolders[folder] = {}
        return self._subfolders[folder]

    def _mirrored(self, place: Path, below: tuple[str, ...]) -> Path | None:
        for part in below:
            inside = self._inside(place)
            # SREDS films `imgs/val/val_orig` at several settings, as `spike/val/<setting>`.
            deeper = inside.get(part.lower()) or inside.get(f"{place.name.lower()}_orig")
            if deeper is None:
                return None
            place = deeper
        return place


class TruthIndex:
    """The true pictures in `places` of the recordings in one folder, whose stems are `stems`."""

    def __init__(self, places: list[Path], stems: list[str]) -> None:
        self._pictures: dict[str, Pictures] = {}
        for place in places[::-1]:
            found: dict[str, Pictures] = defaultdict(dict)
            files = children(place)
            for suffix in PICTURE_SUFFIXES:  # lossless forms first
                for path in (path for path in files if path.suffix.lower() == suffix):
                    clip, frame = split_name(path.stem)
                    found[clip].setdefault(frame, path)
            self._pictures.update(found)
        self._owners: dict[str, set[str]] = defaultdict(set)
        for stem in stems:
            self._owners[split_name(stem)[0]].add(stem)

    def of(self, stem: str) -> Pictures:
        clip, own_frame = split_name(stem)
        pictures = self._pictures.get(clip, {})
        if len(self._owners[clip]) > 1:  # recordings that share a clip's name each keep their namesake
            pictures = {frame: path for frame, path in pictures.items() if frame == own_frame}
        numbered: Pictures = {frame: path for frame, path in pictures.items() if frame is not None}
        return numbered or pictures


class PairedTruths(Truths):
    """A recording's own pictures, and those of its parts.

    The middle frame, and where each part begins, are known only once the recording is opened.
    """

    def __init__(
        self,
        own: Pictures,
        of_parts: dict[Path, Pictures],
        open_recording: Callable[[], Recording],
        read: Callable[[Path], np.ndarray],
        truth_is_first: bool,
    ) -> None:
        self._own, self._of_parts, self._open, self._read = own, of_parts, open_recording, read
        self._truth_is_first = truth_is_first

    def _unnumbered(self, frames: range) -> int:
        return 0 if self._truth_is_first else len(frames) // 2

    @cached_property
    def _truths(self) -> Truths:
        files = {frame: path for frame, path in self._own.items() if frame is not None}
        if None in self._own or self._of_parts:
            try:
                recording = self._open()
            except SpikeReconError:  # opening the scene reports it
                return {}
            whole = range(len(recording.stream))
            if None in self._own:
                files[self._unnumbered(whole)] = self._own[None]
            for part, pictures in self._of_parts.items():
                frames = recording.parts.get(part, range(0)) if recording.parts else whole
                for frame, path in pictures.items():
                    if (place := self._unnumbered(frames) if frame is None else frame) < len(frames):
                        files.setdefault(frames[place], path)
        return {frame: partial(self._read, files[frame]) for frame in sorted(files)}

    def __getitem__(self, frame: int) -> Callable[[], np.ndarray]:
        return self._truths[frame]

    def __iter__(self) -> Iterator[int]:
        return iter(self._truths)

    def __len__(self) -> int:
        return len(self._truths)
