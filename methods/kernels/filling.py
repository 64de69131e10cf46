"""Paint every frame of a stretch, given the rates at its two borders.

A segment's rate is known only when it ends. So `_measure` goes forward and notes it, and `_spread` goes
backward and takes the note up. Segments inside a stretch are short, so their frames and spikes are counted in
bytes. Division is the dearest step, so a quad of frames has one note, for the first segment that ends in it.
Any other lies wholly inside the quad, and has one of four rates.
"""

import numpy as np

from .lanes import WIDTH, Lanes, load, load_word, prefetch, store, where
from .runs import ENDS, SPIKES, TILE, TILE_GROUPS, place
from .stretches import QUAD, Plan, Target
from .strips import inlined, vector_kernel
from .tallies import store_segment

_BYTES = np.zeros(WIDTH, np.uint8)


@inlined
def _quad(marks: np.ndarray, at: int) -> tuple[int, int, int, int]:
    """A group's marks in four successive frames."""
    return (
        load_word(marks, at),
        load_word(marks, at + TILE_GROUPS),
        load_word(marks, at + 2 * TILE_GROUPS),
        load_word(marks, at + 3 * TILE_GROUPS),
    )


@inlined
def _count(count: Lanes, ends: tuple[int, ...], ticks: tuple[int, ...]) -> tuple[Lanes, Lanes]:
    """Count through a quad, restarting after each end. Returns the count at the first end, and at last."""
    a = count + where(ticks[0], 1, count & 0)
    b = where(ends[0], 0, a) + where(ticks[1], 1, count & 0)
    c = where(ends[1], 0, b) + where(ticks[2], 1, count & 0)
    d = where(ends[2], 0, c) + where(ticks[3], 1, count & 0)
    return where(ends[0], a, where(ends[1], b, where(ends[2], c, d))), where(ends[3], 0, d)


@inlined
def _measure(
    marks: np.ndarray,
    at: int,
    slots: np.ndarray,
    limit: int,
    single: bool | None,
    entering: Lanes,
    notes: np.ndarray,
    group: int,
    target: Target,
) -> None:
    """Fill one group's column of `notes` (quads, TILE), and fetch what `_spread` will write."""
    out, offset, to_ends = target.out, target.offsets[group], place(marks, ENDS, 0, 0)
    count = total = load(_BYTES, 0)
    has_ended = np.uint32(0)
    for quad in range(len(slots) // QUAD):
        for frame in (group % 2, group % 2 + 2):  # two groups share a cache line
            prefetch(out, max(slots[np.uintp(quad * QUAD + frame)], 0) * out.shape[1] + offset)
        here, note = at + quad * QUAD * TILE_GROUPS, quad * TILE + group * WIDTH
        ends = _quad(marks, here + to_ends)
        frames, total = _count(total, ends, (-1, -1, -1, -1))
        spikes, count = _count(count, ends, _quad(marks, here))
        store_segment(notes, note, spikes if single is None else (frames & 0) + 1, frames, limit)
        if has_ended != 0xFFFFFFFF:  # the first segment began before the stretch
            store(notes, note, where(has_ended, load(notes, note), entering))
            has_ended = np.uint32(has_ended | ends[0] | ends[1] | ends[2] | ends[3])


@inlined
def _short_rate(like: Lanes, white: int, spikes: int, frames: int, limit: int) -> Lanes:
    rate = white * spikes / frames + (0.5 if white > 1 else 0.0)
    return where(-1, rate if frames <= limit else 0.0, like)


@inlined
def _spread(
    marks: np.ndarray,
    at: int,
    slots: np.ndarray,
    limit: int,
    single: bool | None,
    current: np.ndarray,
    notes: np.ndarray,
    target: Target,
) -> None:
    """Go back through the quads. `current` starts as the rates after the stretch."""
    out, offsets, _ = target
    like, full, to_ends = load(current, 0), 255 if out.itemsize == 1 else 1, place(marks, ENDS, 0, 0)
    white, half = _short_rate(like, full, 1, 1, 1), _short_rate(like, full, 1, 2, limit)
    third, two_thirds = _short_rate(like, full, 1, 3, limit), _short_rate(like, full, 2, 3, limit)
    for quad in range(len(slots) // QUAD - 1, -1, -1):
        first = quad * QUAD
        pictures = slots[first], slots[first + 1], slots[first + 2], slots[first + 3]
        for group in range(len(offsets)):
            here, note = at + first * TILE_GROUPS + group, load(notes, quad * TILE + group * WIDTH)
            end0, end1, end2, end3 = _quad(marks, here + to_ends)
            spike1 = load_word(marks, here + TILE_GROUPS) if single is None else np.uint32(0)
            spike2 = load_word(marks, here + 2 * TILE_GROUPS) if single is None else np.uint32(0)
            # The rate of a segment that ends at each frame, by the end before it and the spikes between.
            of_three = where(spike1, where(spike2, white, two_thirds), where(spike2, two_thirds, third))
            rate3 = where(end2, white, where(end1, where(spike2, white, half), where(end0, of_three, note)))
            rate2 = where(end1, white, where(end0, where(spike1, white, half), note))
            rate3 = where(end3, rate3, load(current, group * WIDTH))
            rate2 = where(end2, rate2, rate3)
            rate1 = where(end1, where(end0, white, note), rate2)
            rate0 = where(end0, note, rate1)
            store(current, group * WIDTH, rate0)
            put(target, pictures[0], group, rate0)
            put(target, pictures[1], group, rate1)
            put(target, pictures[2], group, rate2)
            put(target, pictures[3], group, rate3)


@inlined
def put(target: Target, slot: int, group: int, rates: Lanes) -> None:
    if slot >= 0:
        store(target.out, slot * target.out.shape[1] + target.offsets[np.uintp(group)], rates)


@vector_kernel
def fill(
    marks: np.ndarray,
    tile: int,
    plan: Plan,
    limit: int,
    single: bool | None,
    rates: np.ndarray,
    notes: np.ndarray,
    target: Target,
) -> None:
    """Write a tile's wanted frames, from the `rates` at the borders. The last row of `notes` is spare room.

    `single`, which says that every segment is one interval, compiles the counting of spikes away.
    """
    groups, current = range(len(target.offsets)), notes[-1]
    for stretch, filled in enumerate(plan.filled):
        start, stop = plan.borders[stretch], plan.borders[stretch + 1]
        if not filled:
            for group in groups:
                put(target, plan.slots[start], group, load(rates, stretch * TILE + group * WIDTH))
            continue
        # Frames past `stop` may come out wrong, and the next stretch writes them again.
        at, slots = place(marks, SPIKES, tile, start), plan.slots[start : stop + (start - stop) % QUAD]
        for group in groups:
            entering = load(rates, stretch * TILE + group * WIDTH)
            _measure(marks, at + group, slots, min(limit, 255), single, entering, notes, group, target)
            store(current, group * WIDTH, load(rates, (stretch + 1) * TILE + group * WIDTH))
        _spread(marks, at, slots, limit, single, current, notes, target)
