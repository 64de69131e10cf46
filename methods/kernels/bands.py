"""A band of rows with its segmentation state, which is the unit of work for a thread."""

import math
import threading
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...compiled import spans
from . import painting
from .cutting import Rule
from .lanes import WIDTH
from .painting import AGE, BATCH, ELAPSED, FRESH_TALLY, TILE_GROUPS, Future, Target
from .strips import aligned, gather, group_offsets, groups_per_row

_BAND_GROUPS = 18 * TILE_GROUPS  # enough work that threads seldom wait for the interpreter
_BAND_WORDS = 1 << 18  # but in long blocks fewer, so that the marks stay in the cache
_LEAST_GROUPS = 5 * TILE_GROUPS
_WIDE_MOST = np.iinfo(np.int32).max
_NARROW_MOST = np.iinfo(np.int16).max - BATCH


def slots_of(frames: int, wanted: np.ndarray) -> np.ndarray:
    """`Target.slots` for a block of that many frames."""
    slots = np.full(-(-frames // BATCH) * BATCH, -1)
    slots[wanted] = np.arange(len(wanted))
    return slots


class Buffers(NamedTuple):
    """What the passes hand to one another, for one band and one block of frames."""

    strip: np.ndarray
    marks: np.ndarray
    notes: np.ndarray
    takers: np.ndarray


class Workspace(threading.local):
    """Each thread's buffers, which serve band after band so that they stay in the cache."""

    def __init__(self, for_paint: bool = False) -> None:
        self._for_paint = for_paint
        self._shape: tuple[int, int] | None = None

    def buffers(self, band: "Band", frames: int) -> Buffers:
        if self._shape != (band.tiles, frames):
            self._shape, self._buffers = (band.tiles, frames), band.buffers(frames, self._for_paint)
        return self._buffers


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
        return np.zeros((len(self._offsets), len(FRESH_TALLY), WIDTH), np.int16)

    @cached_property
    def _rule_state(self) -> np.ndarray:
        fresh = self.rule.fresh_state(self.limit)
        state = aligned((self.tiles, len(fresh)), np.uint16)
        state[:] = fresh
        return state.reshape(-1)

    def buffers(self, frames: int, for_paint: bool = False) -> Buffers:
        """`paint` alone needs the notes of only one tile at a time."""
        padded, groups = -(-frames // BATCH) * BATCH, self.tiles * TILE_GROUPS
        marks = aligned((2 if self.limit is None else 3, self.tiles, padded, TILE_GROUPS), np.uint32)
        marks[:, :, frames:] = 0
        notes = aligned((TILE_GROUPS if for_paint else groups, padded // 2, WIDTH), self.dtype)
        takers = aligned((BATCH + BATCH // 2, TILE_GROUPS), np.uint32)
        return Buffers(aligned((frames, groups), np.uint32), marks, notes, takers)

    def blank_future(self) -> Future:
        groups = self.tiles * TILE_GROUPS
        current, head_rates = np.zeros((2, groups, WIDTH), self.dtype)
        return Future(current, np.zeros(groups, np.uint32), np.zeros((groups, WIDTH), np.int32), head_rates)

    def _make_room(self, frames: int) -> None:
        """The way out for long runs: 32-bit lanes, at half the speed."""
        ages, elapsed = self._tallies[:, AGE], self._tallies[:, ELAPSED]
        if self.limit is not None and self.limit < _NARROW_MOST:  # a silence is as black however long it is
            totals = (elapsed - ages).clip(max=self.limit + 1)
            ages[:] = ages.clip(max=self.limit + 1)
            elapsed[:] = ages + totals
        if int(elapsed.max()) + frames > _NARROW_MOST:
            self._tallies = self._tallies.astype(np.int32)

    def _cut(self, packed: np.ndarray, buffers: Buffers) -> None:
        self.seen += len(packed)
        if self.seen > _NARROW_MOST and self._tallies.dtype == np.int16:
            self._make_room(len(packed))
        gather(packed[:, self.top : self.bottom], self.width, buffers.strip)
        self.rule.cut(
            buffers.strip.view(np.uint16), self._rule_state, self.limit, buffers.marks.view(np.uint16)
        )

    def measure(self, packed: np.ndarray, buffers: Buffers) -> None:
        """Take in the next frames, leaving in `buffers` what `rewind` needs."""
        self._cut(packed, buffers)
        _, marks, notes, _ = buffers
        target = self._nowhere(len(packed))
        painting.measure(
            marks, len(packed), self.limit, self.single, self._tallies, notes, target, 0, self.tiles
        )

    def ending(self) -> Future:
        """The future if the recording ends here."""
        future = self.blank_future()
        painting.settle_ends(self._tallies, self.limit, future, 0, self.tiles)
        return future

    def _target(self, out: np.ndarray, slots: np.ndarray, first_frame: int) -> Target:
        first_frame = min(first_frame, _WIDE_MOST)  # live use may run for days
        return Target(out.reshape(len(out), math.prod(out.shape[1:])), slots, self._offsets, first_frame)

    def _nowhere(self, frames: int) -> Target:
        return self._target(np.empty((0, 1), self.dtype), slots_of(frames, np.empty(0, int)), 0)

    def rewind(self, buffers: Buffers, future: Future) -> None:
        """Move `future` back to the start of a measured block, writing nothing."""
        painting.spread(*buffers[1:], future, self._nowhere(len(buffers.strip)), 0, self.tiles)

    def paint(
        self, packed: np.ndarray, buffers: Buffers, future: Future | None, out: np.ndarray, slots: np.ndarray
    ) -> Future:
        """Take in and write the next frames, by default as the last. Returns the future at their start."""
        target, given = self._target(out, slots, self.seen), future or self.blank_future()
        self._cut(packed, buffers)
        _, marks, notes, takers = buffers
        painting.paint(
            marks,
            len(packed),
            self.limit,
            self.single,
            self._tallies,
            notes,
            takers,
            given,
            not future,
            target,
        )
        return given

    def tallies(self) -> np.ndarray:
        return self._tallies.copy()

    def mend(self, tallies: np.ndarray, future: Future, out: np.ndarray, first_frame: int) -> None:
        """See `painting.mend`."""
        painting.mend(tallies, future, self._target(out, np.arange(len(out)), first_frame))

    def close(self) -> None:
        """Let the next band have this one's memory while it is still in the cache."""
        del self._tallies, self._rule_state


def make_bands(
    rule: Rule, limit: int | None, single: bool, dtype: np.dtype, height: int, width: int, frames: int
) -> list[Band]:
    """`single` says that every segment is one interval and no silence; `frames` is a block's length."""
    groups = min(_BAND_GROUPS, max(_BAND_WORDS // frames, _LEAST_GROUPS))
    rows = max(1, groups // groups_per_row(width))
    return [
        Band(rule, limit, single or None, dtype, top, bottom, width) for top, bottom in spans(height, rows)
    ]
