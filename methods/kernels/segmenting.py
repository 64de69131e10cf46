"""Run a segmentation rule over a recording of any length."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from tempfile import SpooledTemporaryFile
from typing import ClassVar

import numpy as np

from ...compiled import in_parallel, spans
from ...datasets.stream import SpikeStream
from ...errors import require_integer
from ..base import Method, frames_per_chunk
from .passes import CURRENT, EARLIER
from .segments import plain_rates
from .tiles import NO_FRAMES, Ending, Marks, Rule, Tile, make_tiles

_PAGE = 4096
_FAULT_SPAN = 1 << 22
_LONGEST_BLOCK = 1 << 14
_SHORTEST_BLOCK = 1 << 11
_SUMMARY_MEMORY = 1 << 26


@dataclass(frozen=True)
class Segmenting(Method):
    """A method that cuts each pixel's intervals into segments, and gives each segment its mean rate.

    `max_duration` limits segments to that many frames, as the paper's hardware does at 255.
    """

    origin = "paper"
    rule: ClassVar[Rule]
    order: ClassVar[int]

    max_duration: int | None = None

    def __post_init__(self) -> None:
        if self.max_duration is not None:
            require_integer("max_duration", self.max_duration, most=1 << 28)

    @property
    def variant(self) -> str:
        return "" if self.max_duration is None else f"max_duration={self.max_duration}"

    def reference(self, spikes: np.ndarray) -> np.ndarray:
        return plain_rates(spikes, self.order, self.max_duration)

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return self._all_at_once(stream, frames, np.dtype(np.float32))

    def pixels(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return self._all_at_once(stream, frames, np.dtype(np.uint8))

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        return self._blocks(stream, frames, dtype, min(frames_per_chunk(stream, dtype), _LONGEST_BLOCK))

    def tiles(self, dtype: np.dtype, height: int, width: int) -> list[Tile]:
        limit = None if self.max_duration is None else int(self.max_duration)
        return make_tiles(self.rule, limit, dtype, height, width)

    def _all_at_once(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> np.ndarray:
        out = allocate((len(frames), *stream.shape[1:]), dtype)
        length = min(max(_SHORTEST_BLOCK, len(frames)), _LONGEST_BLOCK)
        for _ in self._blocks(stream, frames, dtype, length, out):
            pass
        return out

    def _blocks(
        self,
        stream: SpikeStream,
        frames: np.ndarray,
        dtype: np.dtype,
        length: int,
        whole: np.ndarray | None = None,
    ) -> Iterator[np.ndarray]:
        """The wanted frames of each block of `length` frames, as parts of `whole` if that is given."""
        if self.max_duration is not None:
            stream = stream[: frames[-1] + 2 * self.max_duration + 1]
        tiles = self.tiles(dtype, *stream.shape[1:])
        blocks = spans(len(stream), length)
        first, last = frames[0] // length, frames[-1] // length
        for start, stop in blocks[:first]:
            _scan(tiles, stream[start:stop].packed)
        futures = _futures(tiles, stream, blocks[first:])
        for (start, stop), endings in zip(blocks[first : last + 1], futures, strict=False):
            begin, end = np.searchsorted(frames, (start, stop))
            out = allocate((end - begin, *stream.shape[1:]), dtype) if whole is None else whole[begin:end]
            _paint(tiles, stream[start:stop].packed, endings, start, frames[begin:end], out)
            if len(out):
                yield out


def allocate(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """An array whose pages the threads have touched in shares. Tiles would all fault on the same ones."""
    out = np.empty(shape, dtype)
    flat = out.reshape(-1).view(np.uint8)
    in_parallel(lambda span: _touch(flat[span[0] : span[1]]), spans(flat.size, _FAULT_SPAN))
    return out


def _touch(memory: np.ndarray) -> None:
    memory[::_PAGE] = 0


class _Spare(threading.local):
    marks: Marks | None = None

    def scan(self, tile: Tile, packed: np.ndarray) -> Marks:
        self.marks = tile.scan(packed, self.marks)
        return self.marks


def _scan(tiles: list[Tile], packed: np.ndarray) -> None:
    spare = _Spare()
    in_parallel(lambda tile: spare.scan(tile, packed), tiles)


def _paint(
    tiles: list[Tile],
    packed: np.ndarray,
    endings: list[Ending] | None,
    start: int,
    wanted: np.ndarray,
    out: np.ndarray,
) -> None:
    spare = _Spare()

    def work(index: int) -> None:
        tile = tiles[index]
        marks = spare.scan(tile, packed)
        tile.paint(marks, endings[index] if endings else tile.ending(), start, wanted, out)

    in_parallel(work, range(len(tiles)))


def _summarise(tiles: list[Tile], packed: np.ndarray) -> np.ndarray:
    """How a block changes a carry: the outcomes of two probes, (2, 2, pixels).

    Where they agree, the block settles the rate. Elsewhere the first names the row that it lets through.
    """
    spare, parts = _Spare(), [np.empty(0)] * len(tiles)

    def work(index: int) -> None:
        tile = tiles[index]
        marks, ending = spare.scan(tile, packed), tile.ending()
        parts[index] = probes = np.empty((2, *ending.carry.shape), tile.dtype)
        probes[0, CURRENT], probes[0, EARLIER], probes[1] = CURRENT, EARLIER, 2
        for probe in probes:
            tile.paint(marks, ending._replace(carry=probe), 0, NO_FRAMES, np.empty((0, 1, 1), tile.dtype))

    in_parallel(work, range(len(tiles)))
    return np.concatenate(parts, axis=-1)


def _futures(
    tiles: list[Tile], stream: SpikeStream, blocks: list[tuple[int, int]]
) -> Iterator[list[Ending] | None]:
    """For each block, what the frames after it settle; None for the last, which needs no look ahead.

    A segment may last to the end of the file, so copies of the tiles read that far first. What they note is a
    few bytes a pixel and block, and goes to a temporary file when it is much.
    """
    if len(blocks) > 1:
        scouts = [replace(tile, state=tile.state.copy()) for tile in tiles]
        _scan(scouts, stream[slice(*blocks[0])].packed)
        with SpooledTemporaryFile(_SUMMARY_MEMORY) as notes:
            for start, stop in blocks[1:]:
                summary = _summarise(scouts, stream[start:stop].packed)
                notes.write(summary.data)

            def note(index: int) -> np.ndarray:
                notes.seek(index * summary.nbytes)
                return np.frombuffer(notes.read(summary.nbytes), summary.dtype).reshape(summary.shape)

            endings = [scout.ending() for scout in scouts]
            carry = np.concatenate([ending.carry for ending in endings], axis=-1)
            for index in reversed(range(len(blocks) - 1)):
                one, other = note(index)
                carry = np.where(one == other, one, np.where(one == CURRENT, carry[CURRENT], carry[EARLIER]))
                notes.seek(index * summary.nbytes)
                notes.write(carry.data)
            borders = np.cumsum([len(ending.heads) for ending in endings])[:-1]
            for index in range(len(blocks) - 1):
                carries = np.split(note(index)[0], borders, axis=-1)
                yield [end._replace(carry=part.copy()) for end, part in zip(endings, carries, strict=True)]
    yield None
