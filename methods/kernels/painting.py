"""From marked spikes to pictures, 32 pixels at a time.

A segment's rate is known only when it ends. So `measure` goes forward and notes the open segment's rate so
far, and `spread` goes backward and takes up that note at each segment's last spike.

Division is the dearest step, so two frames share one note. If both hold a spike, the first needs a note
only when the second cuts; and then the second is one interval of one frame, which is white.
"""

from typing import NamedTuple

import numpy as np

from .lanes import (
    WIDTH,
    Lanes,
    load,
    load_bits,
    load_mask,
    load_row,
    prefetch,
    store,
    to_bits,
    where,
)
from .strips import inlined, store_rate, vector_kernel, white_of

TILE_GROUPS = 16  # what one `Bits` holds
SPIKES, CUTS, SILENCES = range(3)  # the kinds of marks

# The rows of a group's tally. The frames up to the first spike count as a segment, the head.
AGE = 0  # frames since the last spike
COUNT, ELAPSED = 1, 2  # the open segment's intervals, and the frames since it began
HEAD = 3  # the head's length, once it has closed
FIRST_COUNT, FIRST_TOTAL = 4, 5  # the segment after it, likewise
FRESH_TALLY = (0,) * 6

BATCH = 8  # frames written in turn; blank ones fill a block up to a multiple of it
_PAIRS = BATCH // 2
_PAIRS_IN_CACHE = 128  # all of a tile's groups go through so many before any goes on
_PICTURES_AHEAD = 2 * BATCH


class Future(NamedTuple):
    """What later frames settle about a band. `spread` moves `current` and `pending` back in time."""

    current: np.ndarray  # (groups, 32): the rate of the interval under way
    pending: np.ndarray  # (groups,) bits: the latest spike so far ends a segment
    heads: np.ndarray  # (groups, 32): how many frames at the start have `head_rates` instead
    head_rates: np.ndarray


class Target(NamedTuple):
    """Where a block's frames go."""

    out: np.ndarray  # (pictures, pixels)
    slots: np.ndarray  # each frame's picture in `out`; negative if it is not wanted
    offsets: np.ndarray  # where each group starts in a picture
    first_frame: int


@inlined
def _count(tally: Lanes, opening: int, spike: int, cut: int, silence: int, one: int) -> Lanes:
    """One frame's step. `opening` are the lanes whose first segment has not closed."""
    age, count, elapsed, head, first_count, first_total = tally
    if cut & opening:
        first = cut & to_bits((head != 0) & (first_total == 0))
        first_count, first_total = where(first, count, first_count), where(first, elapsed - age, first_total)
        head = where(cut & to_bits(head == 0), elapsed - age, head)
        opening = to_bits(first_total == 0)
    count, elapsed = where(cut, 0, count), where(cut, age, elapsed) + 1
    count = where(spike & ~silence, count + one, count)
    return (where(~spike, age + 1, 0), count, elapsed, head, first_count, first_total), opening


@vector_kernel
def measure(
    marks: np.ndarray,
    frames: int,
    limit: int | None,
    single: bool | None,
    tallies: np.ndarray,
    notes: np.ndarray,
    target: Target,
    first_tile: int,
    stop_tile: int,
) -> None:
    """Fill `notes` (groups, pairs, 32) from the first tile on, and fetch what `spread` will write.

    `limit` and `single`, which says that every segment is one interval, compile away when they are None.
    """
    out, slots, offsets, _ = target
    pairs = notes.shape[1]
    one = min(frames, 1)  # a literal 1 would turn a masked addition into three instructions
    for first in range(0, pairs, _PAIRS_IN_CACHE):
        stop = min(first + _PAIRS_IN_CACHE, pairs)
        for group in range(first_tile * TILE_GROUPS, min(stop_tile * TILE_GROUPS, len(tallies))):
            tile, column = group // TILE_GROUPS, np.uintp(group % TILE_GROUPS)
            here, noted = group * len(FRESH_TALLY) * WIDTH, (group - first_tile * TILE_GROUPS) * pairs * WIDTH
            spikes, silences = marks[SPIKES, tile], marks[-1, tile]
            cuts = marks[CUTS, tile] if single is None else spikes
            tally, opening = load_row(tallies, here, FRESH_TALLY), np.uint32(0xFFFFFFFF)
            offset = offsets[group]
            for pair in range(first, stop):
                slot = slots[np.uintp(2 * pair + group % 2)]  # two groups share a cache line
                if slot >= 0:
                    prefetch(out, slot * out.shape[1] + offset)
                a, b = (np.uintp(2 * pair), column), (np.uintp(2 * pair + 1), column)
                silent_a, silent_b = (
                    (0, 0) if limit is None else (np.int64(silences[a]), np.int64(silences[b]))
                )
                early, opening = _count(tally, opening, spikes[a], cuts[a], silent_a, one)
                tally, opening = _count(early, opening, spikes[b], cuts[b], silent_b, one)
                late = spikes[b] & ~(spikes[a] & cuts[b])
                total = where(late, tally[ELAPSED], early[ELAPSED])
                count = where(late, tally[COUNT], early[COUNT]) if single is None else total * 0 + 1
                store_rate(notes, noted + pair * WIDTH, count, total)
            blanks = max(2 * stop - frames, 0)  # frames that only fill the block up
            for row, lanes in enumerate(tally):
                store(tallies, here + row * WIDTH, lanes - (blanks if row in (AGE, ELAPSED) else 0))


@inlined
def _end_rate(at_least: float, count: float, total: float, limit: float, white: float) -> float:
    """The rate before the first spike or after the last, beside a segment of `count` in `total`."""
    alone = (at_least - 1) * count > total
    rate = white * (1.0 if alone else count) / (at_least if alone else total)
    return 0.0 if (count == 0) | (at_least > limit) else rate


@vector_kernel
def settle_ends(
    tallies: np.ndarray, limit: int | None, future: Future, first_tile: int, stop_tile: int
) -> None:
    """Fill in `future` as if the recording ended here."""
    current, pending, heads, head_rates = future
    white, half = (255.0, 0.5) if current.itemsize == 1 else (1.0, 0.0)
    longest = np.inf if limit is None else float(limit)
    for group in range(first_tile * TILE_GROUPS, min(stop_tile * TILE_GROUPS, len(tallies))):
        pending[group] = 0xFFFFFFFF
        tally = tallies[group]
        for lane in range(WIDTH):
            age, head, first_total = (
                float(tally[AGE, lane]),
                float(tally[HEAD, lane]),
                tally[FIRST_TOTAL, lane],
            )
            # Without a closed head there are fewer than two spikes, and the pixel is black throughout.
            count, total = float(tally[COUNT, lane] if head else 0), tally[ELAPSED, lane] - age
            current[group, lane] = _end_rate(age + 1, count, total, longest, white) + half
            heads[group, lane] = head if head else total
            if first_total:
                count, total = float(tally[FIRST_COUNT, lane]), float(first_total)
            head_rates[group, lane] = _end_rate(head, count, total, longest, white) + half


@inlined
def _find_takers(marks: np.ndarray, tile: int, first: int, pendings: np.ndarray, takers: np.ndarray) -> None:
    """For each frame of a batch, the spikes that end a segment; then for each pair, those that are white."""
    cuts, pending = marks[0].size, load_bits(pendings, tile * TILE_GROUPS)
    for pair in range(_PAIRS - 1, -1, -1):
        at = (tile * marks.shape[2] + first + 2 * pair) * TILE_GROUPS
        for second in (1, 0):
            spike = load_bits(marks, at + second * TILE_GROUPS)
            store(takers, (2 * pair + second) * TILE_GROUPS, spike & pending)
            pending = (pending & ~spike) | load_bits(marks, cuts + at + second * TILE_GROUPS)
        store(
            takers,
            (BATCH + pair) * TILE_GROUPS,
            load_bits(marks, at) & load_bits(marks, cuts + at + TILE_GROUPS),
        )
    store(pendings, tile * TILE_GROUPS, pending)


@inlined
def _paint_head(group: int, future: Future, target: Target) -> None:
    lengths = load(future.heads, group * WIDTH) - target.first_frame
    for frame, slot in enumerate(target.slots):
        if not to_bits(lengths > frame):
            break
        if slot >= 0:
            at = slot * target.out.shape[1] + target.offsets[group]
            store(
                target.out,
                at,
                where(lengths > frame, load(future.head_rates, group * WIDTH), load(target.out, at)),
            )


@vector_kernel
def spread(
    marks: np.ndarray,
    notes: np.ndarray,
    takers: np.ndarray,
    future: Future,
    target: Target,
    first_tile: int,
    stop_tile: int,
) -> None:
    """Go back through the frames, giving each the last note of its segment."""
    out, slots, offsets, _ = target
    pixels = out.shape[1]
    for tile in range(first_tile, stop_tile):
        groups = range(tile * TILE_GROUPS, min((tile + 1) * TILE_GROUPS, len(offsets)))
        for first in range(marks.shape[2] - BATCH, -1, -BATCH):
            _find_takers(marks, tile, first, future.pending, takers)
            for group in groups:
                column, offset = group - tile * TILE_GROUPS, offsets[np.uintp(group)]
                current = load(future.current, group * WIDTH)
                noted = ((group - first_tile * TILE_GROUPS) * notes.shape[1] + first // 2) * WIDTH
                for pair in range(_PAIRS - 1, -1, -1):
                    note = load(notes, noted + pair * WIDTH)
                    late = where(
                        load_mask(takers, (BATCH + pair) * TILE_GROUPS + column), white_of(notes), note
                    )
                    for frame, rate in ((2 * pair + 1, late), (2 * pair, note)):
                        current = where(load_mask(takers, frame * TILE_GROUPS + column), rate, current)
                        slot = slots[np.uintp(first + frame)]
                        if slot >= 0:
                            store(out, slot * pixels + offset, current)
                            prefetch(out, (slot - _PICTURES_AHEAD) * pixels + offset)
                store(future.current, group * WIDTH, current)
        for group in groups:
            _paint_head(group, future, target)


@vector_kernel
def paint(
    marks: np.ndarray,
    frames: int,
    limit: int | None,
    single: bool | None,
    tallies: np.ndarray,
    notes: np.ndarray,
    takers: np.ndarray,
    future: Future,
    is_last: bool,
    target: Target,
) -> None:
    """All passes, a tile at a time so that its notes stay in the cache. The last block settles `future`."""
    for tile in range(marks.shape[1]):
        measure(marks, frames, limit, single, tallies, notes, target, tile, tile + 1)
        if is_last:
            settle_ends(tallies, limit, future, tile, tile + 1)
        spread(marks, notes, takers, future, target, tile, tile + 1)


@vector_kernel
def mend(tallies: np.ndarray, future: Future, target: Target) -> None:
    """Correct a block that was painted whole as if it were the last, when `tallies` stood as given.

    Only the frames after the last spike change, and those of the open segment if it turned out to go on.
    """
    out, offsets = target.out, target.offsets
    frames, pixels = out.shape
    for done in range(0, frames, BATCH):
        for group in range(len(offsets)):
            tally = load_row(tallies, group * len(FRESH_TALLY) * WIDTH, FRESH_TALLY)
            lengths = where(future.pending[group], tally[AGE], tally[ELAPSED])
            if to_bits(lengths > done):
                current = load(future.current, group * WIDTH)
                for back in range(done, min(done + BATCH, frames)):
                    at = (frames - 1 - back) * pixels + offsets[group]
                    store(out, at, where(lengths > back, current, load(out, at)))
    for group in range(len(offsets)):
        _paint_head(group, future, target)
