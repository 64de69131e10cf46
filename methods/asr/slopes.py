"""The least-squares slope of each pixel's spike count, interpolated between spikes, over its own window."""

import numpy as np

from ...common.compiled import kernel
from ..kernels.lanes import WIDTH, join, load, maximum, minimum, split, store, to_float32, to_int32, where
from ..kernels.trains import find_durations, plain_durations
from .straight import WIDEST, window

# A longer interval is black, as it would be in 8 bits anyway. That bounds how far a frame looks.
_SILENCE = 512
REACH = WIDEST + 2 * _SILENCE + 2
# Counts are whole numbers of this unit, so that a slope is the same from whichever frame the sums start.
# Intervals up to 12 divide it, and the widest window's moment just fits 32 bits.
_UNIT = 27_720


@kernel
def fit_lines(trains: np.ndarray, frames: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """For a row of `as_trains` and each `window`'s half-width (frames, pixels), float32 of that shape.

    A slope comes from four running sums, whatever the width. They wrap around, which leaves it exact as
    long as a window's sum of counts fits 32 bits: `frames` may span 1,400.
    """
    groups, length = trains.shape
    start = max(frames[0] - WIDEST + 1, 0)
    length = min(frames[-1] + WIDEST + 1, length) - start
    slopes = np.empty(halves.shape, np.float32)
    durations = np.empty((trains.shape[1], WIDTH), np.int16)
    # Row `WIDEST + i` sums, over the times before i, the count and the count times the time. The two share
    # 64 bits, so that one load fetches both. The end rows repeat, which cuts windows to the recording.
    running = np.zeros((length + 2 + 2 * WIDEST, WIDTH), np.uint64)
    counts, pairs = np.zeros(WIDTH, np.int32), np.empty((len(frames), WIDTH), np.uint64)
    flat, flat_halves = running.reshape(-1), halves.reshape(-1).view(np.uint8)
    for group in range(groups):
        find_durations(trains[group], durations)
        count = load(counts, 0) & 0
        unit = to_float32(count) + _UNIT
        for time in range(1, length + 1):
            duration = to_float32(load(durations, (start + time - 1) * WIDTH))
            count = count + to_int32(where(duration < _SILENCE + 1, unit / duration + 0.5, 0))
            at = (WIDEST + time) * WIDTH
            store(running, at + WIDTH, load(running, at) + join(count, count * time))
        for row in range(WIDEST + length + 2, len(running)):
            store(running, row * WIDTH, load(running, (row - 1) * WIDTH))
        for index, frame in enumerate(frames):
            at, middle = (index * groups + group) * WIDTH, (WIDEST + frame - start + 1) * WIDTH
            for lane in range(WIDTH):
                reach = np.int64(flat_halves[np.uintp(at + lane)]) * WIDTH
                late, early = np.uintp(middle + WIDTH + lane + reach), np.uintp(middle + lane - reach)
                pairs[index, lane] = flat[late] - flat[early]
        for index, frame in enumerate(frames):
            at = (index * groups + group) * WIDTH
            half = to_int32(load(halves, at))
            first = maximum(half * -1 + (frame - start + 1), 0)
            stop = minimum(half + (frame - start + 1), length) + 1
            sums, moments = split(load(pairs, index * WIDTH))
            moment = to_float32(moments * 2 - (first + stop - 1) * sums)
            points = to_float32(stop - first)
            moment = where(moment < 0, moment + 2.0**32, moment)
            store(slopes, at, moment / ((points * points * points - points) * (_UNIT / 6)))
    return slopes


def plain_slopes(spikes: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """`fit_lines` for every frame of (T, H, W) spikes."""
    durations = plain_durations(spikes)
    rates, slopes = (durations <= _SILENCE) / durations, np.empty(spikes.shape)
    for (frame, y, x), half in np.ndenumerate(halves):
        count = np.cumsum([0, *rates[window(frame, int(half)), y, x]])
        time = np.arange(len(count)) - (len(count) - 1) / 2
        slopes[frame, y, x] = time @ count / (time @ time)
    return slopes
