"""A strip of rows with its segmentation state, which is the unit of work for a thread."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...compiled import spans
from . import passes
from .lanes import WIDTH
from .strips import gather, groups_in

_TILE_PIXELS = 1600
_NARROW_MOST = np.iinfo(np.int16).max - 4
_UNLIMITED = np.iinfo(np.int64).max
NO_FRAMES = np.empty(0, np.int64)


class Rule:
    """Where a method cuts: see `passes.forward_pass`."""

    def __init__(self, step: Any, fresh: tuple[int, ...]) -> None:
        self.forward = passes.forward_pass(step, fresh)
        self.fresh = np.repeat(np.array(passes.FRESH + fresh, np.int16)[None, :, None], WIDTH, 2)


class Marks(NamedTuple):
    """What the forward pass leaves for the backward pass, for one tile and one block of frames."""

    spikes: np.ndarray
    cuts: np.ndarray
    closed: np.ndarray

    @classmethod
    def empty(cls, frames: int, groups: int, dtype: np.dtype) -> "Marks":
        spikes, cuts = np.empty((2, frames, groups), np.uint32)
        return cls(spikes, cuts, np.empty((groups, frames, WIDTH), dtype))


class Ending(NamedTuple):
    """What only the end of a recording settles."""

    carry: np.ndarray
    heads: np.ndarray
    head_rates: np.ndarray


@dataclass
class Tile:
    rule: Rule
    limit: int | None
    dtype: np.dtype
    top: int
    rows: int
    groups: int
    state: np.ndarray
    seen: int = 0

    def scan(self, packed: np.ndarray, spare: Marks | None = None) -> Marks:
        """Take in the next frames. `spare` is written over if it fits, which keeps it in the cache."""
        frames = len(packed)
        fits = spare is not None and spare.spikes.shape == (frames, self.groups)
        marks = spare if spare and fits else Marks.empty(frames, self.groups, self.dtype)
        self.seen += frames
        if self.state.itemsize == 2 and max(self.seen, self.limit or 0) > _NARROW_MOST:
            self._widen_for(frames)
        gather(packed[:, self.top : self.top + self.rows], marks.spikes)
        self.rule.forward(marks.spikes, self.state, self.limit, marks.cuts, marks.closed)
        return marks

    def _widen_for(self, frames: int) -> None:
        """Move to 32-bit lanes, at half the speed, if a run might outgrow 16 bits in the next frames."""
        longest = int((self.state[:, passes.AGE] + self.state[:, passes.TOTAL]).max())
        if max(longest + frames, self.limit or 0) > _NARROW_MOST:
            self.state = self.state.astype(np.int32)

    def ending(self) -> Ending:
        rates = np.empty((3, self.groups * WIDTH), self.dtype)
        passes.ends(self.state, self.limit or _UNLIMITED, rates[:2], rates[2])
        return Ending(rates[:2], self.state[:, passes.HEAD].astype(np.int32).ravel(), rates[2])

    def paint(self, marks: Marks, ending: Ending, start: int, wanted: np.ndarray, out: np.ndarray) -> None:
        """Write the `wanted` frames of the block at `start`, and move `ending.carry` back to that frame."""
        passes.backward(*marks, *ending, start, wanted, out, self.top, self.rows)


def make_tiles(rule: Rule, limit: int | None, dtype: np.dtype, height: int, width: int) -> list[Tile]:
    tiles = []
    for top, bottom in spans(height, max(1, _TILE_PIXELS // width)):
        groups = groups_in(bottom - top, width)
        tiles.append(Tile(rule, limit, dtype, top, bottom - top, groups, rule.fresh.repeat(groups, 0)))
    return tiles
