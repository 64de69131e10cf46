"""A recording as packed bits."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SpikeReconError

_BLOCK_BYTES = 1 << 25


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


class SpikeStream:
    """One bit per pixel and frame, upright, of shape (T, H, W). Make one with `load` or `from_array`.

    The bits stay packed and a file stays mapped; `stream[a:b]` copies nothing.
    """

    def __init__(self, source: Source, frames: range | None = None) -> None:
        self._source = source
        self._frames = range(source.shape[0]) if frames is None else frames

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

    def __getitem__(self, frames: slice) -> "SpikeStream":
        if not isinstance(frames, slice) or frames.step not in (None, 1):
            raise SpikeReconError(f"a stream is sliced in time as stream[start:stop], not by {frames!r}")
        return SpikeStream(self._source, self._frames[frames])

    def __repr__(self) -> str:
        return "SpikeStream({} frames, {} high, {} wide)".format(*self.shape)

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
        step = max(1, _BLOCK_BYTES // (self.shape[1] * self.shape[2]))
        return (self[start : start + step] for start in range(0, len(self), step))

    def counts(self) -> np.ndarray:
        """Each pixel's number of spikes, int64 (H, W), in bounded memory."""
        total = np.zeros(self.shape[1:], np.int64)
        for block in self._blocks():
            total += block.to_array().sum(axis=0, dtype=np.int32)
        return total

    def digest(self) -> str:
        """A hash of the shape and the spikes, the same for every file form."""
        content = hashlib.sha256(repr(tuple(map(int, self.shape))).encode())
        for block in self._blocks():
            content.update(np.ascontiguousarray(block.packed).data)
        return content.hexdigest()
