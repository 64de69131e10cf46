"""A recording as packed bits."""

import copy
import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any, Protocol, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..common.errors import SpikeReconError, require_choice, require_positive
from .mosaic import PATTERNS, pattern_within

_BLOCK_BYTES = 1 << 25


class StreamIndexError(SpikeReconError, IndexError):
    """An index that numpy would refuse too."""


class Source(Protocol):
    """Where a stream's bits lie: in memory, in one file or in several."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """Frames, height and width."""

    def read(self, start: int, stop: int) -> np.ndarray:
        """Those frames in the form of `SpikeStream.packed`, as a view where the storage allows."""


@dataclass(frozen=True, eq=False)
class InMemory:
    """Packed rows that are already in an array."""

    packed: np.ndarray
    width: int

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.packed.shape[0], self.packed.shape[1], self.width

    def read(self, start: int, stop: int) -> np.ndarray:
        return self.packed[start:stop]


@dataclass(frozen=True, eq=False)
class Crop:
    """Some frames, rows and columns of another source, picked out when they are read."""

    whole: Source
    frames: range
    rows: range
    columns: range

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.frames), len(self.rows), len(self.columns)

    @property
    def files(self) -> Sequence[Path]:
        return getattr(self.whole, "files", ())

    def read(self, start: int, stop: int) -> np.ndarray:
        frames, columns = self.frames[start:stop], self.columns
        _, height, width = self.whole.shape
        whole_bytes = columns.step == 1 and columns.start % 8 == 0
        if frames.step == 1 and whole_bytes and (columns.stop % 8 == 0 or columns.stop == width):
            packed = self.whole.read(frames.start, frames.start + len(frames))
            return packed[:, as_slice(self.rows), columns.start // 8 : -(-columns.stop // 8)]
        packed = np.empty((len(frames), len(self.rows), -(-len(columns) // 8)), np.uint8)
        if packed.size:
            count = max(1, _BLOCK_BYTES // (height * width * abs(frames.step)))
            for first in range(0, len(frames), count):
                packed[first : first + count] = self._repacked(frames[first : first + count])
        packed.flags.writeable = False  # like a mapped file, so that numba needs no second compilation
        return packed

    def _repacked(self, frames: range) -> np.ndarray:
        (first, last), (left, right) = (sorted((each[0], each[-1])) for each in (frames, self.columns))
        stored = self.whole.read(first, last + 1)[:: frames.step, as_slice(self.rows)]
        bits = np.unpackbits(stored[..., left // 8 : right // 8 + 1], axis=-1, bitorder="little")
        kept = bits[..., left % 8 : left % 8 + right - left + 1][..., :: self.columns.step]
        return np.packbits(np.ascontiguousarray(kept), axis=-1, bitorder="little")


def as_slice(places: range) -> slice:
    return slice(places.start, places.stop if places.stop >= 0 else None, places.step) if places else slice(0)


class SpikeStream:
    """One bit per pixel and frame, upright, of shape (T, H, W). Make one with `load` or `from_array`.

    It is indexed like an array. Slices give a stream and copy nothing: the bits stay packed and a file
    stays mapped. Any other index, such as `stream[100]` or `stream[:, 20, 30]`, gives uint8 0 and 1.
    """

    ndim = 3
    dtype = np.dtype(np.uint8)

    def __init__(self, source: Source, frames: range | None = None) -> None:
        self._source = source
        self._frames = range(source.shape[0]) if frames is None else frames
        self._bayer: str | None = None
        self._simulated_gain: float | None = None

    @classmethod
    def from_array(cls, spikes: ArrayLike) -> "SpikeStream":
        """Pack an upright (T, H, W) array of 0 and 1."""
        array = np.asarray(spikes)
        if array.ndim != 3 or array.size == 0:
            raise SpikeReconError(f"spikes must be a non-empty (T, H, W) array, not of shape {array.shape}")
        if array.dtype.kind not in "biuf":
            raise SpikeReconError(f"spikes must be numbers, 0 or 1, not {array.dtype}")
        length, height, width = array.shape
        packed = np.empty((length, height, -(-width // 8)), np.uint8)
        step = max(1, _BLOCK_BYTES // (height * width))
        for start in range(0, length, step):
            block = array[start : start + step]
            fired = block == 1
            if np.count_nonzero(fired) != np.count_nonzero(block):
                stray = block[~fired & (block != 0)][0]
                raise SpikeReconError(f"spikes must be 0 or 1, not {stray}; for 0/255 data pass array > 0")
            packed[start : start + step] = np.packbits(fired, axis=-1, bitorder="little")
        return cls(InMemory(packed, width))

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self._frames), *self._source.shape[1:]

    def __len__(self) -> int:
        return len(self._frames)

    @property
    def bayer(self) -> str | None:
        """The colours of the upright picture's top left 2x2 pixels, such as "bggr"; None for grey."""
        return self._bayer

    def with_bayer(self, pattern: str | None) -> "SpikeStream":
        """The same spikes as a colour mosaic, or with None as grey."""
        if pattern is not None:
            pattern = pattern.lower() if isinstance(pattern, str) else pattern
            require_choice("bayer pattern", pattern, PATTERNS)
            if min(self.shape[1:]) < 2:
                raise SpikeReconError(f"{self!r} is too small for colour, which needs 2x2; drop bayer")
        stream = copy.copy(self)
        stream._bayer = pattern
        return stream

    @property
    def simulated_gain(self) -> float | None:
        """The gain of the simulated camera that made these spikes; None if none is known to have."""
        return self._simulated_gain

    def as_simulated(self, gain: float) -> "SpikeStream":
        """The same spikes, marked so that `save` does not pass them off as real."""
        require_positive("gain", gain)
        stream = copy.copy(self)
        stream._simulated_gain = float(gain)
        return stream

    @overload
    def __getitem__(self, index: slice | tuple[slice, ...]) -> "SpikeStream": ...
    @overload
    def __getitem__(self, index: int) -> np.ndarray: ...
    @overload
    def __getitem__(self, index: tuple[Any, ...] | list[int] | np.ndarray) -> Any: ...
    def __getitem__(self, index: Any) -> Any:
        try:
            parts = _one_for_each_axis(index)
            if all(isinstance(part, slice) for part in parts):
                return self._sliced(*parts)
            return self._picked(index, parts)
        except (IndexError, TypeError, ValueError) as error:
            raise StreamIndexError(f"cannot index {self!r}: {error}") from error

    def _sliced(self, time: slice, down: slice = slice(None), across: slice = slice(None)) -> "SpikeStream":
        stream = copy.copy(self)
        frames, all_rows, all_columns = self._frames[time], range(self.shape[1]), range(self.shape[2])
        rows, columns = all_rows[down], all_columns[across]
        if frames.step == 1 and (rows, columns) == (all_rows, all_columns):
            stream._frames = frames
            return stream
        if not (rows and columns):
            raise ValueError("the slice holds no pixels")
        stream._source, stream._frames = Crop(self._source, frames, rows, columns), range(len(frames))
        stream._bayer = self._bayer and pattern_within(self._bayer, rows, columns)
        return stream

    def _picked(self, index: Any, parts: tuple[Any, ...]) -> Any:
        """numpy's answer, with no more than a block of frames unpacked beside it."""
        np.broadcast_to(np.uint8(0), self.shape)[index]  # numpy's own checks
        time, *space = parts
        if time is None or np.ndim(time) > 1 or isinstance(time, bool | np.bool_):
            return self.to_array()[index]
        if isinstance(time, Integral):
            frame = range(len(self))[int(time)]
            return self._sliced(slice(frame, frame + 1)).to_array()[(0, *space)]
        if not isinstance(time, slice):
            frames, order = np.unique(np.arange(len(self))[time], return_inverse=True)
            some = np.array([self[int(frame)] for frame in frames], np.uint8).reshape(-1, *self.shape[1:])
            return some[(order, *space)]
        if any(part is None for part in space):
            return self._sliced(time).to_array()[(slice(None), *space)]
        blocks = list(self._sliced(time)._blocks()) or [self._sliced(time)]
        return np.concatenate([block.to_array()[(slice(None), *space)].copy() for block in blocks])

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[frame] for frame in range(len(self)))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        if copy is False:
            raise ValueError("a stream's bits are packed, so an array of them is always a copy")
        return self.to_array().astype(self.dtype if dtype is None else dtype, copy=False)

    def __repr__(self) -> str:
        colour = f", bayer {self.bayer}" if self.bayer else ""
        return "SpikeStream({} frames, {} high, {} wide{})".format(*self.shape, colour)

    @property
    def packed(self) -> np.ndarray:
        """uint8 (T, H, ceil(W / 8)), top row first, leftmost pixel in the lowest bit, spare bits 0.

        A row's bytes are adjacent; rows and frames may have any stride. Do not write to it.
        """
        return self._source.read(self._frames.start, self._frames.start + len(self))

    def to_array(self) -> np.ndarray:
        """uint8 (T, H, W) of 0 and 1: eight times the packed size, so slice first."""
        return np.unpackbits(self.packed, axis=-1, count=self.shape[2], bitorder="little")

    def _blocks(self) -> Iterator["SpikeStream"]:
        """Consecutive slices, each small enough to unpack."""
        step = max(1, _BLOCK_BYTES // (self.shape[1] * self.shape[2]))
        return (self[start : start + step] for start in range(0, len(self), step))

    def _files(self) -> Sequence[Path]:
        """The files that are read as the stream is used. A source that has any lists them as `files`."""
        return getattr(self._source, "files", ())

    def _origins(self) -> list[tuple[Source, range, range]]:
        """Each source that this stream was cut from, the whole one first, with its rows and columns there."""
        source, rows, columns = self._source, range(self.shape[1]), range(self.shape[2])
        origins = [(source, rows, columns)]
        while isinstance(source, Crop):
            rows, columns = source.rows[as_slice(rows)], source.columns[as_slice(columns)]
            source = source.whole
            origins.append((source, rows, columns))
        return origins[::-1]

    def counts(self) -> np.ndarray:
        """Each pixel's number of spikes, int64 (H, W), in bounded memory."""
        total = np.zeros(self.shape[1:], np.int64)
        for block in self._blocks():
            total += block.to_array().sum(axis=0, dtype=np.int32)
        return total

    def digest(self) -> str:
        """A hash of the shape, the colour pattern and the spikes, the same for every file form."""
        content = hashlib.sha256((repr(tuple(map(int, self.shape))) + (self.bayer or "")).encode())
        for block in self._blocks():
            content.update(np.ascontiguousarray(block.packed).data)
        return content.hexdigest()


def _one_for_each_axis(index: Any) -> tuple[Any, ...]:
    """The parts of an index, with `...` written out."""
    parts = index if isinstance(index, tuple) else (index,)
    used = sum(
        np.ndim(part) if np.asarray(part).dtype == bool else 1
        for part in parts
        if part is not None and part is not Ellipsis
    )
    if used > 3:
        raise IndexError(f"it has three axes (T, H, W), and {used} were indexed")
    for place, part in enumerate(parts):
        if part is Ellipsis:
            return (*parts[:place], *[slice(None)] * (3 - used), *parts[place + 1 :])
    return parts or (slice(None),)
