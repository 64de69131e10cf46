"""The least-squares slope of each pixel's spike count, interpolated between spikes, over its own window."""

import numpy as np

from ...compiled import kernel
from ..kernels.lanes import WIDTH, load, maximum, minimum, store, to_float32, to_int32, where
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

    A slope comes from four running sums, whatever the width. They wrap around, which leaves it exact.
    """
    groups, length = trains.shape
    start = max(frames[0] - WIDEST + 1, 0)
    length = min(frames[-1] + WIDEST + 1, length) - start
    slopes = np.empty(halves.shape, np.float32)
    durations = np.empty((trains.shape[1], WIDTH), np.int16)
    # Row i sums, over the times before i, the count and the count times the time.
    plain, timed = np.zeros((length + 2, WIDTH), np.int32), np.zeros((length + 2, WIDTH), np.int32)
    firsts, stops, sums, moments = np.empty((4, WIDTH), np.int32)
    for group in range(groups):
        find_durations(trains[group], durations)
        count = total = timed_total = load(plain, 0)
        unit = to_float32(count) + _UNIT
        for time in range(1, length + 1):
            duration = load(durations, (start + time - 1) * WIDTH)
            count = count + to_int32(where(duration < _SILENCE + 1, unit / to_float32(duration) + 0.5, 0))
            total, timed_total = total + count, timed_total + count * time
            store(plain, (time + 1) * WIDTH, total)
            store(timed, (time + 1) * WIDTH, timed_total)
        for index, frame in enumerate(frames):
            at = (index * groups + group) * WIDTH
            half = to_int32(to_float32(load(halves, at)))
            first, stop = (
                maximum(half * -1 + (frame - start + 1), 0),
                minimum(half + (frame - start + 1), length) + 1,
            )
            store(firsts, 0, first)
            store(stops, 0, stop)
            for lane in range(WIDTH):
                low, high = np.uint32(firsts[lane]), np.uint32(stops[lane])
                sums[lane] = plain[high, lane] - plain[low, lane]
                moments[lane] = timed[high, lane] - timed[low, lane]
            moment = to_float32(load(moments, 0) * 2 - (first + stop - 1) * load(sums, 0))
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
