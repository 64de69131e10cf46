"""Map `.dat` files so that resident memory does not grow with their length."""

import mmap
import os
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...common.errors import SpikeReconError
from .dat_layout import DatLayout

# Touched pages stay resident while their map lives. So only a file up to this size keeps one map;
# beyond it each read maps a window of its own, which goes when the array does.
# Windows lets nobody replace or delete a mapped file, so there no map lasts.
LASTING_MAP_BYTES = 0 if os.name == "nt" else 1 << 28


class Extent(NamedTuple):
    path: Path
    start: int
    size: int


class FileBytes:
    """Stretches of files, read as one run of bytes."""

    def __init__(self, extents: Sequence[Extent]) -> None:
        self.extents = [extent._replace(path=extent.path.absolute()) for extent in extents]
        self._starts = [0, *accumulate(extent.size for extent in extents)]
        self.size = self._starts[-1]
        self._whole: np.ndarray | None = None
        self._first_seen: dict[Path, os.stat_result] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_whole": None, "_first_seen": {}}  # a worker process maps the file itself

    def read(self, start: int, stop: int) -> np.ndarray:
        """A read-only view, or a copy where the range spans several files."""
        stop = min(stop, self.size)
        if stop <= start:
            return np.empty(0, np.uint8)
        if len(self.extents) == 1 and self.size <= LASTING_MAP_BYTES:
            if self._whole is None:
                self._whole = self._window(0, 0, self.size)
            return self._whole[start:stop]
        first, last = (bisect_right(self._starts, position) - 1 for position in (start, stop - 1))
        if first == last:
            return self._window(first, start, stop)
        joined = np.empty(stop - start, np.uint8)
        for index in range(first, last + 1):
            low, high = max(start, self._starts[index]), min(stop, self._starts[index + 1])
            if high > low:
                joined[low - start : high - start] = self._window(index, low, high)
        joined.flags.writeable = False  # like the maps, so that numba needs no second compilation
        return joined

    def only(self, runs: Sequence[range]) -> "FileBytes":
        """Those stretches of the bytes, joined."""
        kept = []
        for run in runs:
            for extent, at in zip(self.extents, self._starts, strict=False):
                low, high = max(run.start, at), min(run.stop, at + extent.size)
                if high > low:
                    kept.append(Extent(extent.path, extent.start + low - at, high - low))
        return FileBytes(kept)

    def _window(self, index: int, start: int, stop: int) -> np.ndarray:
        path, offset = self.extents[index].path, self.extents[index].start + start - self._starts[index]
        lead = offset % mmap.ALLOCATIONGRANULARITY
        try:
            with path.open("rb") as file:
                self._require_same_file(path, os.fstat(file.fileno()))
                window = mmap.mmap(
                    file.fileno(), lead + stop - start, access=mmap.ACCESS_READ, offset=offset - lead
                )
        except ValueError as error:
            raise SpikeReconError(f"{path} has shrunk since it was opened; open it again") from error
        except OSError as error:
            raise SpikeReconError(
                f"cannot read {path}: {error.strerror}; check that it is still there"
            ) from error
        return np.frombuffer(window, np.uint8, offset=lead)

    def _require_same_file(self, path: Path, now: os.stat_result) -> None:
        """A file that grows keeps its number, and one that a network drive renumbers keeps its time."""
        first = self._first_seen.setdefault(path, now)
        if now.st_ino != first.st_ino and now.st_mtime_ns != first.st_mtime_ns:
            raise SpikeReconError(f"{path} was replaced since it was opened; open it again")


@dataclass(frozen=True, eq=False)
class DatSource:
    stored: FileBytes
    layout: DatLayout

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.layout.frames_in(self.stored.size)[0], self.layout.height, self.layout.width

    @property
    def files(self) -> list[Path]:
        return [extent.path for extent in self.stored.extents]

    def frames_by_file(self) -> dict[Path, range]:
        """The frames that begin in each file."""
        sizes: Counter[Path] = Counter()
        for extent in self.stored.extents:
            sizes[extent.path] += extent.size
        ends = [
            min(-(-8 * end // self.layout.frame_bits), self.shape[0]) for end in accumulate(sizes.values())
        ]
        return dict(zip(sizes, map(range, [0, *ends], ends), strict=True))

    def read(self, start: int, stop: int) -> np.ndarray:
        first, skip = divmod(start * self.layout.frame_bits, 8)
        stored = self.stored.read(first, -(-stop * self.layout.frame_bits // 8))
        return self.layout.decode(stored, skip)[: stop - start]
