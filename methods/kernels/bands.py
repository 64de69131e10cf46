"""A band of rows with its segmentation state, which is the unit of work for a thread."""

import math
import threading
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.compiled import spans
from . import painting
from .cutting import Rule
from .filling import Easel, fill, make_easel
from .lanes import WIDTH
from .rescaling import Terms
from .runs import PLANES, TILE, TILE_GROUPS
from .stretches import QUAD, Plan, Target
from .strips import aligned, gather, group_offsets, groups_per_row
from .tallies import AGE, ELAPSED, ROWS, Crossings, Future

_BAND_GROUPS = 18 * TILE_GROUPS  # enough work that threads seldom wait for the interpreter
_BAND_WORDS = 1 << 18  # but in long blocks fewer, so that the marks stay in the cache
_LEAST_GROUPS = 5 * TILE_GROUPS
_MOST = np.iinfo(np.int32).max
_LONG_RUN = 1 << 24  # frames after which live use, which may run for days, keeps its tallies from overflowing


class Buffers(NamedTuple):
    """What the passes hand to one another, for one band and one block of frames."""

    strip: np.ndarray
    marks: np.ndarray
    crossings: Crossings
    rates: np.ndarray  # (tiles, borders, TILE): of the frame that follows each border
    easel: Easel


class Workspace(threading.local):
    """Each thread's buffers, which serve band after band so that they stay in the cache."""

    _shape: tuple[int, int, int] | None = None

    def buffers(self, band: "Band", plan: Plan) -> Buffers:
        shape = band.tiles, int(plan.borders[-1]), len(plan.borders)
        if self._shape != shape:
            self._shape, self._buffers = shape, _buffers(*shape, band.dtype)
        return self._buffers


def _buffers(tiles: int, frames: int, borders: int, dtype: np.dtype) -> Buffers:
    marks = aligned((2, tiles, frames + QUAD, TILE_GROUPS), np.uint32)
    marks[:, :, frames:] = 0
    crossings = Crossings(
        aligned((borders, TILE_GROUPS), np.uint32),
        aligned((TILE_GROUPS,), np.uint32),
        aligned((3, 2, TILE), np.uint8),
        aligned((2 * PLANES * WIDTH,), np.uint16),
    )
    strip, rates = aligned((frames, tiles * TILE_GROUPS), np.uint32), aligned((tiles, borders, TILE), dtype)
    return Buffers(strip, marks, crossings, rates, make_easel(dtype))


@dataclass
class Band:
    rule: Rule
    limit: int | None
    single: bool | None
    dtype: np.dtype
    top: int
    bottom: int
    width: int
    seen: int = 0
    tiles: int = field(init=False)

    def __post_init__(self) -> None:
        self.tiles = -(-(self.bottom - self.top) * groups_per_row(self.width) // TILE_GROUPS)

    # The arrays are made on first use, and so by the band's thread and in its cache.
    @cached_property
    def _offsets(self) -> np.ndarray:
        return group_offsets(self.top, self.bottom, self.width)

    @cached_property
    def _tallies(self) -> np.ndarray:
        return np.zeros((self.tiles * TILE_GROUPS, ROWS, WIDTH), np.int32)

    @cached_property
    def _rule_state(self) -> np.ndarray:
        fresh = self.rule.fresh_state(self.limit)
        state = aligned((self.tiles, len(fresh)), np.uint16)
        state[:] = fresh
        return state.reshape(-1)

    def blank_future(self) -> Future:
        groups = self.tiles * TILE_GROUPS
        current, head_rates = np.zeros((2, groups, WIDTH), self.dtype)
        return Future(current, np.zeros(groups, np.uint32), np.zeros((groups, WIDTH), np.int32), head_rates)

    def _shorten_silences(self, limit: int) -> None:
        """A silence is as black however long it is."""
        ages, elapsed = self._tallies[:, AGE], self._tallies[:, ELAPSED]
        totals = (elapsed - ages).clip(max=limit + 1)
        ages[:] = ages.clip(max=limit + 1)
        elapsed[:] = ages + totals

    def ending(self) -> Future:
        """The future if the recording ends here."""
        future = self.blank_future()
        painting.end_here(self._tallies, self.limit or _MOST, future)
        return future

    def _target(self, out: np.ndarray, first_frame: int) -> Target:
        return Target(out.reshape(len(out), math.prod(out.shape[1:])), self._offsets, min(first_frame, _MOST))

    def paint(
        self,
        packed: np.ndarray,
        plan: Plan,
        workspace: Workspace,
        future: Future | None,
        out: np.ndarray,
        terms: Terms | None = None,
    ) -> Future:
        """Take in and write the next frames, by default as the last. Returns the future at their start.

        `terms` correct the frames of the filled stretches.
        """
        if self.limit is not None and self.limit < _LONG_RUN < self.seen:
            self._shorten_silences(self.limit)
        strip, marks, crossings, rates, easel = workspace.buffers(self, plan)
        gather(packed[:, self.top : self.bottom], self.width, strip)
        self.rule.cut(strip.view(np.uint16), self._rule_state, self.limit, marks.view(np.uint16))
        given, target, limit = (
            future or self.blank_future(),
            self._target(out, self.seen),
            self.limit or _MOST,
        )
        painting.settle(marks, plan, limit, self._tallies, given, not future, crossings, rates, target)
        if plan.filled.any():
            fill(marks, plan, limit, self.single, rates, easel, target, terms)
        self.seen += len(packed)
        return given

    def skim(self, packed: np.ndarray, plan: Plan, workspace: Workspace) -> Future:
        """Take in frames of which no picture is wanted. Returns their future if the last spike is an end."""
        future = self.blank_future()
        future.pending[:] = 0xFFFFFFFF
        return self.paint(packed, plan, workspace, future, np.empty((0, 1), self.dtype))

    def tallies(self) -> np.ndarray:
        return self._tallies.copy()

    def mend(self, tallies: np.ndarray, future: Future, out: np.ndarray, first_frame: int) -> None:
        """See `painting.mend`."""
        painting.mend(tallies, future, self._target(out, first_frame))

    def close(self) -> None:
        """Let the next band have this one's memory while it is still in the cache."""
        del self._tallies, self._rule_state


def make_bands(
    rule: Rule, limit: int | None, single: bool, dtype: np.dtype, height: int, width: int, frames: int
) -> list[Band]:
    """`single` says that every segment is one interval; `frames` is a block's length."""
    groups = min(_BAND_GROUPS, max(_BAND_WORDS // frames, _LEAST_GROUPS))
    rows = max(1, groups // groups_per_row(width))
    return [
        Band(rule, limit, single or None, dtype, top, bottom, width) for top, bottom in spans(height, rows)
    ]
