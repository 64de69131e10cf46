"""TFI under three triangular windows in time, at every fourth frame: the key frames.

Rates are whole numbers of `1 / UNIT`. Their sums stay under 2**24, so they are exact in float32 and the same
from whichever frame the work starts.
"""

import numpy as np

from ..kernels.inlining import inlined
from ..kernels.lanes import (
    WIDTH,
    Lanes,
    add_product,
    full_like,
    load_narrow,
    narrow_width,
    store,
    to_float32,
    to_int16,
)
from .intervals import SILENCE, find_lengths, plain_lengths

STEP = 4  # frames from key to key
UNIT = 8190
#: The rate of a silence. The means count from it, so that frames outside the recording can be silences.
FAINTEST = round(UNIT / SILENCE)
#: The long, middle and short window's reach each way, in keys.
HALVES = (8, 2, 1)
LONG = HALVES[0]
# The short window, on frames key - 3 to key + 4: spikes come half a frame after their light.
_SHORT = np.array([1, 3, 5, 7, 7, 5, 3, 1])
REACH = STEP * LONG  # in frames

_ROUNDER = 1.5 * 2**23  # adding it leaves no room for a fraction


def _weights(half: int) -> np.ndarray:
    """A window on frames key - 4 half + 1 to key + 4 half."""
    spaced = np.zeros(2 * STEP * (half - 1) + 1, int)
    spaced[::STEP] = half - np.abs(np.arange(1 - half, half))
    return np.convolve(spaced, _SHORT)


def scales(keys: np.ndarray, length: int) -> np.ndarray:
    """float32 (keys, 3): one over the weight that each window has inside a recording of that length."""
    inside = []
    for half in HALVES:
        frames = STEP * keys[:, None] + np.arange(1 - STEP * half, STEP * half + 1)
        inside.append(((frames >= 0) & (frames < length)) @ _weights(half))
    return (1 / np.stack(inside, axis=1)).astype(np.float32)


@inlined
def _two_rates(lengths: np.ndarray, at: int) -> tuple[Lanes, Lanes]:
    """Two frames' rates above `FAINTEST`, for one division. The hundredth rounds true halves up."""
    one, other = to_float32(load_narrow(lengths, at)), to_float32(load_narrow(lengths, at + WIDTH))
    both = full_like(one, UNIT + 0.01) / (one * other)
    return (
        add_product(_ROUNDER, both, other) - (_ROUNDER + FAINTEST),
        add_product(_ROUNDER, both, one) - (_ROUNDER + FAINTEST),
    )


@inlined
def short_sums(
    packed: np.ndarray, at: int, spare: int, first_key: int, lengths: np.ndarray, sums: np.ndarray
) -> None:
    """Fill `sums` (keys, 32) with the short window's, for the 32 pixels at byte `at` of each frame.

    `spare` are the bits that are no pixel's. `lengths` has `2 REACH` frames of silence on each side.
    """
    begin, end, origin = STEP * first_key - 3, STEP * (first_key + len(sums)) + 1, 2 * REACH
    find_lengths(packed, at, spare, max(begin, 0), min(end, len(packed)), lengths[origin:])
    for lane in range(0, WIDTH, narrow_width()):
        rising = load_narrow(sums, 0)
        for key in range(-1, len(sums)):
            first = (origin + begin + STEP * (key + 1)) * WIDTH + lane
            a, b = _two_rates(lengths, first)
            c, d = _two_rates(lengths, first + 2 * WIDTH)
            if key >= 0:
                falling = add_product(add_product(add_product(d, c, 3), b, 5), a, 7)
                store(sums, key * WIDTH + lane, rising + falling)
            rising = add_product(add_product(add_product(a, b, 3), c, 5), d, 7)


@inlined
def layers(sums: np.ndarray, factors: np.ndarray, out: np.ndarray, at: int, lane: int) -> None:
    """From `short_sums` of `LONG - 1` more keys on each side, fill some columns of `out` (keys, 3, columns).

    The layers are the long window's mean, what the middle one adds to it, and what the short one adds. The
    columns are one narrow vector, from that `lane` of `sums`, whose first goes to column `at`.
    """
    columns = out.shape[2]
    slope = total = full_like(load_narrow(sums, 0), 0)
    for newest in range(len(sums)):
        # A triangle's second difference is three spikes, so it slides along at any width for the same cost.
        here = newest * WIDTH + lane
        slope = slope + load_narrow(sums, here)
        if newest >= LONG:
            slope = add_product(slope, load_narrow(sums, here - LONG * WIDTH), -2)
        if newest >= 2 * LONG:
            slope = slope + load_narrow(sums, here - 2 * LONG * WIDTH)
        total = total + slope
        key = newest - 2 * (LONG - 1)
        if key >= 0:
            centre, to, row = here - (LONG - 1) * WIDTH, at + lane + 3 * key * columns, np.uintp(key)
            own = load_narrow(sums, centre)
            near = add_product(load_narrow(sums, centre - WIDTH), own, 2) + load_narrow(sums, centre + WIDTH)
            long = to_int16(total * factors[row, 0] + 0.5)
            middle = to_int16(near * factors[row, 1] + 0.5)
            store(out, to, long)
            store(out, to + columns, middle - long)
            store(out, to + 2 * columns, to_int16(own * factors[row, 2] + 0.5) - middle)


def plain_means(spikes: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Each window's mean rate at those keys of (T, H, W) spikes: whole numbers (3, keys, H, W)."""
    rates = np.floor(UNIT / plain_lengths(spikes) + 0.5) - FAINTEST
    padded = np.pad(rates, [(REACH, REACH + STEP), (0, 0), (0, 0)])
    means = np.empty((len(HALVES), len(keys), *spikes.shape[1:]))
    for (index, window), factor in np.ndenumerate(scales(keys, len(spikes))):
        weights = _weights(HALVES[window])
        start = REACH + STEP * keys[index] + 1 - len(weights) // 2
        total = np.tensordot(weights, padded[start : start + len(weights)], 1).astype(np.float32)
        means[window, index] = np.floor(total * factor + np.float32(0.5))
    return means
