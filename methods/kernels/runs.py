"""Where segments end, and how many frames and spikes lie before an end, for a tile of 512 pixels at once.

`marks` is uint32 (2, tiles, frames, 16): the bits of the spikes, and those of the cuts or the ends.
"""

import numpy as np

from .gauge import Bits
from .inlining import inlined, subroutine
from .lanes import WIDTH, load, load_bits, load_word, store, to_bits, where

TILE_GROUPS = 16  # what one `Bits` holds
TILE = TILE_GROUPS * WIDTH
SPIKES, ENDS = range(2)
PLANES = 8  # of a count, which is a byte


@inlined
def place(marks: np.ndarray, kind: int, tile: int, frame: int) -> int:
    return ((kind * marks.shape[1] + tile) * marks.shape[2] + frame) * TILE_GROUPS


@inlined
def cuts_to_ends(marks: np.ndarray, tile: int, frames: int) -> Bits:
    """A spike ends a segment if the next one cuts. Returns where the first spike cuts."""
    spikes, ends = place(marks, SPIKES, tile, 0), place(marks, ENDS, tile, 0)
    next_cuts = load_bits(marks, spikes) & 0
    for at in range((frames - 1) * TILE_GROUPS, -1, -TILE_GROUPS):
        spike, cut = load_bits(marks, spikes + at), load_bits(marks, ends + at)
        store(marks, ends + at, spike & next_cuts)
        next_cuts = (next_cuts & ~spike) | cut
    return next_cuts


@inlined
def end_at_last_spike(marks: np.ndarray, tile: int, frames: int, ending: Bits) -> None:
    """Mark the last spike as an end in the pixels `ending`."""
    for frame in range(frames - 1, -1, -1):
        spike, at = load_bits(marks, place(marks, SPIKES, tile, frame)), place(marks, ENDS, tile, frame)
        store(marks, at, load_bits(marks, at) | (spike & ending))
        ending = ending & ~spike
        if not to_bits(ending != 0):
            break


@inlined
def _add_two(plane: Bits, a: Bits, b: Bits) -> tuple[Bits, Bits]:
    """A full adder: the sum and the carry."""
    half = plane ^ a
    return half ^ b, (plane & a) | (half & b)


@inlined
def _add_four(planes: np.ndarray, counter: int, used: int, a: Bits, b: Bits, c: Bits, d: Bits) -> None:
    """Add four bits to a number that is a stack of `Bits`, lowest first."""
    at = counter * PLANES * WIDTH
    ones, first = _add_two(load(planes, at), a, b)
    ones, second = _add_two(ones, c, d)
    twos, carry = _add_two(load(planes, at + WIDTH), first, second)
    store(planes, at, ones)
    store(planes, at + WIDTH, twos)
    for here in range(at + 2 * WIDTH, at + used * WIDTH, WIDTH):
        plane = load(planes, here)
        store(planes, here, plane ^ carry)
        carry = plane & carry


@inlined
def _visit(marks: np.ndarray, at: int, to_stop: int, inside: bool, going: Bits, armed: Bits) -> Bits:
    """One frame: the pixels that go on, those of them that fire, and those that the next mark will stop."""
    if not inside:
        return going & 0, going & 0, armed
    stop = load_bits(marks, at + to_stop)
    going = going & ~(stop & armed)
    return going, going & load_bits(marks, at), armed | stop


@subroutine
def count_run(
    marks: np.ndarray,
    tile: int,
    start: int,
    stop: int,
    kind: int,
    nth: int,
    planes: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Count the frames before the first or second mark of a kind, and their spikes.

    It goes from `start` toward `stop`, which is at most 255 frames away. `counts` is uint8 (2, TILE), and
    `planes` is room for two numbers of `PLANES` `Bits`.
    """
    length, step = (stop - start, TILE_GROUPS) if start < stop else (start - stop, -TILE_GROUPS)
    to_stop = place(marks, kind, 0, 0)
    for plane in range(2 * PLANES):
        store(planes, plane * WIDTH, load(planes, 0) & 0)
    going = ~load(planes, 0)
    armed, used = going & (-1 if nth == 1 else 0), 3
    for done in range(0, length, 4):
        used += (done + 4) >> used if used < PLANES else 0
        at = place(marks, SPIKES, tile, start) + done * step
        a, fired_a, armed = _visit(marks, at, to_stop, True, going, armed)
        b, fired_b, armed = _visit(marks, at + step, to_stop, done + 1 < length, a, armed)
        c, fired_c, armed = _visit(marks, at + 2 * step, to_stop, done + 2 < length, b, armed)
        going, fired_d, armed = _visit(marks, at + 3 * step, to_stop, done + 3 < length, c, armed)
        _add_four(planes, 0, used, a, b, c, going)
        _add_four(planes, 1, used, fired_a, fired_b, fired_c, fired_d)
        if not to_bits(going != 0):
            break
    for counter in range(2):
        for group in range(TILE_GROUPS):
            count = load(counts, 0) & 0
            for plane in range(counter * PLANES + used - 1, counter * PLANES - 1, -1):
                count = count + count + where(load_word(planes, plane * WIDTH + 2 * group), 1, count & 0)
            store(counts, counter * TILE + group * WIDTH, count)
