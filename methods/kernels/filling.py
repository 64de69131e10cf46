"""Paint every frame of a stretch, given the rates at its two borders.

A segment's rate is known only when it ends. So `_measure` goes forward and notes it, and `_spread` goes
backward and takes the note up. Segments inside a stretch are short, so their frames and spikes are counted in
bytes. Division is the dearest step, so a quad of frames has one note, for the first segment that ends in it.
Any other lies wholly inside the quad, and has one of four rates.

Memory takes long rows far faster than short ones. So several tiles go backward side by side, and each
frame of theirs is painted in the cache and then streamed out.
"""

from typing import NamedTuple

import numpy as np

from .inlining import inlined
from .lanes import WIDTH, Lanes, full_like, item_size, load, load_word, prefetch, store, where
from .rescaling import Terms, rescale
from .runs import ENDS, SPIKES, TILE, TILE_GROUPS, place
from .streaming import finish_streaming, stream_out
from .stretches import LONGEST_STRETCH, QUAD, Plan, Target
from .strips import aligned, store_rate, vector_kernel

_SIDE_BY_SIDE = 9  # tiles
_LINE = _SIDE_BY_SIDE * TILE
_QUADS = LONGEST_STRETCH // QUAD


class Easel(NamedTuple):
    """Room for the tiles that are painted side by side."""

    notes: np.ndarray  # (tiles, quads, TILE)
    current: np.ndarray  # (tiles, TILE): the rates of the frame that was painted last
    lines: np.ndarray  # a quad's frames, with the pixels in the picture's order
    counts: np.ndarray  # uint8 (quads, 2, 32): the frames and the spikes behind one group's notes


def make_easel(dtype: np.dtype) -> Easel:
    return Easel(
        notes=aligned((_SIDE_BY_SIDE, _QUADS, TILE), dtype),
        current=aligned((_SIDE_BY_SIDE, TILE), dtype),
        lines=aligned((QUAD, _LINE), dtype),
        counts=aligned((_QUADS, 2, WIDTH), np.uint8),
    )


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
    quads: int,
    limit: int,
    single: bool | None,
    entering: Lanes,
    easel: Easel,
    column: int,
) -> None:
    """Fill one group's column of the notes, which starts at that item.

    It is three short loops, since the processor cannot overlap the turns of one long one.
    """
    notes, counts, to_ends = easel.notes, easel.counts, place(marks, ENDS, 0, 0)
    count = total = full_like(load(counts, 0), 0)
    for quad in range(quads):
        here = at + quad * QUAD * TILE_GROUPS
        ends = _quad(marks, here + to_ends)
        frames, total = _count(total, ends, (-1, -1, -1, -1))
        store(counts, 2 * quad * WIDTH, frames)
        if single is None:
            spikes, count = _count(count, ends, _quad(marks, here))
            store(counts, (2 * quad + 1) * WIDTH, spikes)
    for quad in range(quads):
        frames, note = load(counts, 2 * quad * WIDTH), column + quad * TILE
        spikes = load(counts, (2 * quad + 1) * WIDTH) if single is None else full_like(frames, 1)
        store_rate(notes, note, spikes, frames)
        if limit < LONGEST_STRETCH:  # a longer segment is a silence, and black
            store(notes, note, where(frames > limit, 0, load(notes, note)))
    has_ended = np.uint32(0)
    for quad in range(quads):  # the first segment began before the stretch
        note, ends = column + quad * TILE, _quad(marks, at + quad * QUAD * TILE_GROUPS + to_ends)
        store(notes, note, where(has_ended, load(notes, note), entering))
        has_ended = np.uint32(has_ended | ends[0] | ends[1] | ends[2] | ends[3])
        if has_ended == 0xFFFFFFFF:
            break


@inlined
def _short_rate(like: Lanes, white: int, spikes: int, frames: int, limit: int) -> Lanes:
    rate = white * spikes / frames + (0.5 if white > 1 else 0.0)
    return full_like(like, rate if frames <= limit else 0.0)


@inlined
def _spread(
    marks: np.ndarray,
    at: int,
    limit: int,
    single: bool | None,
    easel: Easel,
    tile: int,
    quad: int,
    offsets: np.ndarray,
) -> None:
    """Go back through one quad of one tile. `offsets` are those of all the groups on the easel."""
    notes, current, lines, _ = easel
    like, full, to_ends = load(current, 0), 255 if item_size(lines) == 1 else 1, place(marks, ENDS, 0, 0)
    white, half = _short_rate(like, full, 1, 1, 1), _short_rate(like, full, 1, 2, limit)
    third, two_thirds = _short_rate(like, full, 1, 3, limit), _short_rate(like, full, 2, 3, limit)
    first, origin = tile * TILE_GROUPS, offsets[0]
    for group in range(min(TILE_GROUPS, len(offsets) - first)):
        here, note = at + group, load(notes, (tile * _QUADS + quad) * TILE + group * WIDTH)
        end0, end1, end2, end3 = _quad(marks, here + to_ends)
        spike1 = load_word(marks, here + TILE_GROUPS) if single is None else np.uint32(0)
        spike2 = load_word(marks, here + 2 * TILE_GROUPS) if single is None else np.uint32(0)
        # The rate of a segment that ends at each frame, by the end before it and the spikes between.
        of_three = where(spike1, where(spike2, white, two_thirds), where(spike2, two_thirds, third))
        rate3 = where(end2, white, where(end1, where(spike2, white, half), where(end0, of_three, note)))
        rate2 = where(end1, white, where(end0, where(spike1, white, half), note))
        rate3 = where(end3, rate3, load(current, (first + group) * WIDTH))
        rate2 = where(end2, rate2, rate3)
        rate1 = where(end1, where(end0, white, note), rate2)
        rate0 = where(end0, note, rate1)
        store(current, (first + group) * WIDTH, rate0)
        to = offsets[np.uintp(first + group)] - origin
        store(lines, to, rate0)
        store(lines, to + _LINE, rate1)
        store(lines, to + 2 * _LINE, rate2)
        store(lines, to + 3 * _LINE, rate3)


@vector_kernel
def fill(
    marks: np.ndarray,
    plan: Plan,
    limit: int,
    single: bool | None,
    rates: np.ndarray,
    easel: Easel,
    target: Target,
    terms: Terms | None,
) -> None:
    """Write the wanted frames of a band's filled stretches, from the `rates` (tiles, borders, TILE).

    `single`, which says that every segment is one interval, compiles the counting of spikes away.
    """
    picture = target.out.shape[1]
    for first in range(0, len(rates), _SIDE_BY_SIDE):
        offsets = target.offsets[first * TILE_GROUPS : (first + _SIDE_BY_SIDE) * TILE_GROUPS]
        tiles, pixels = min(_SIDE_BY_SIDE, len(rates) - first), offsets[-1] + WIDTH - offsets[0]
        for stretch in range(len(plan.filled)):
            if not plan.filled[stretch]:
                continue
            start, stop = plan.borders[stretch], plan.borders[stretch + 1]
            quads = (stop - start + QUAD - 1) // QUAD
            for index in range(len(offsets)):
                tile, group = index // TILE_GROUPS, index % TILE_GROUPS
                border = ((first + tile) * rates.shape[1] + stretch) * TILE + group * WIDTH
                at, column = (
                    place(marks, SPIKES, first + tile, start) + group,
                    tile * _QUADS * TILE + group * WIDTH,
                )
                _measure(marks, at, quads, limit, single, load(rates, border), easel, column)
                store(easel.current, index * WIDTH, load(rates, border + TILE))
            for quad in range(quads - 1, -1, -1):
                frame = start + quad * QUAD
                for tile in range(tiles):
                    _spread(
                        marks,
                        place(marks, SPIKES, first + tile, frame),
                        limit,
                        single,
                        easel,
                        tile,
                        quad,
                        offsets,
                    )
                for line in range(min(QUAD, stop - frame)):
                    slot = plan.slots[frame + line]
                    if slot >= 0:
                        to = slot * picture + offsets[0]
                        if terms is not None:
                            rescale(easel.lines[line, :pixels], terms, offsets[0])
                        stream_out(target.out, to, easel.lines, line * _LINE, pixels)
                        # A line's two ends go through the cache, and all stores after them would wait.
                        prefetch(target.out, to - QUAD * picture)
                        prefetch(target.out, to - QUAD * picture + pixels - 1)
    finish_streaming()
