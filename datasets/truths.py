"""Pair recordings with their true pictures, always by name."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from ..errors import SpikeReconError
from .discovery import truth_files
from .pictures import PICTURE_SUFFIXES, read_grey
from .stream import SpikeStream

Truths = Mapping[int, Callable[[], np.ndarray]]


def truth_name(clip: str, frame: int) -> str:
    """As in Spike-REDS, whose numbers count from 1."""
    return f"{clip}_key_id{frame + 1}.png"


def split_name(stem: str) -> tuple[str, int | None]:
    """The clip and the frame that a file's stem names."""
    match = re.fullmatch(r"(.*)_key_id0*([1-9][0-9]*)", stem)
    return (match[1], int(match[2]) - 1) if match else (stem, None)


class TruthIndex:
    """The true pictures of the recordings in one folder, whose stems are `stems`."""

    def __init__(self, folder: Path, stems: list[str]) -> None:
        self._pictures: dict[str, dict[int | None, Path]] = defaultdict(dict)
        files = truth_files(folder)
        for suffix in PICTURE_SUFFIXES:  # lossless forms first
            for path in (path for path in files if path.suffix.lower() == suffix):
                clip, frame = split_name(path.stem)
                self._pictures[clip].setdefault(frame, path)
        self._owners: dict[str, set[str]] = defaultdict(set)
        for stem in stems:
            self._owners[split_name(stem)[0]].add(stem)

    def of(self, stem: str, open_stream: Callable[[], SpikeStream]) -> Truths:
        clip, own_frame = split_name(stem)
        pictures = self._pictures[clip]
        if len(self._owners[clip]) > 1:  # recordings that share a clip's name each keep their namesake
            pictures = {frame: path for frame, path in pictures.items() if frame == own_frame}
        numbered = {frame: path for frame, path in pictures.items() if frame is not None}
        if pictures and not numbered:
            return _MiddleTruth(pictures[None], open_stream)
        return {frame: partial(read_grey, numbered[frame]) for frame in sorted(numbered)}


class _MiddleTruth(Truths):
    """A truth without a number shows the middle frame, which is known only once the file is opened."""

    def __init__(self, picture: Path, open_stream: Callable[[], SpikeStream]) -> None:
        self._picture, self._open = picture, open_stream

    @cached_property
    def _truths(self) -> Truths:
        try:
            return {len(self._open()) // 2: partial(read_grey, self._picture)}
        except SpikeReconError:  # opening the scene reports it
            return {}

    def __getitem__(self, frame: int) -> Callable[[], np.ndarray]:
        return self._truths[frame]

    def __iter__(self) -> Iterator[int]:
        return iter(self._truths)

    def __len__(self) -> int:
        return len(self._truths)
