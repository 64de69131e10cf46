"""All-order stability reconstruction: ours, and free of training."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..compiled import kernel
from ..datasets.stream import SpikeStream
from .base import Method, to_pixels
from .beyond.bands import in_bands
from .beyond.filters import sums_of_25
from .beyond.intervals import IntervalRates
from .beyond.straight import WIDEST, half_widths, plain_half_widths, window

# A longer interval is black, as it would be in 8 bits anyway. That bounds how far a frame looks.
_SILENCE = 512
_INTERVALS = IntervalRates(max_duration=_SILENCE)
# Rates are summed as whole numbers, so that a frame's result is the same from whichever frame sums start.
_UNIT = 1 << 20
_TILE = 32

# The half-width to fit over, by a pixel's own stable half-width and the sum of those of its 5x5 block.
_OWN, _BLOCK = np.ogrid[: WIDEST + 1, : 25 * WIDEST + 1]
_FITTED = np.rint(np.cbrt(_OWN / WIDEST) * _BLOCK / 25).clip(1).astype(np.int8)


@dataclass(frozen=True)
class ASR(Method):
    """The slope of the spike count over the widest window in which the train is stable at every order.

    1. Find that window, centred on the frame and at most 48 frames each way, for every pixel.
    2. Pool its width with the neighbours', since one pixel's train breaks or holds partly by chance.
    3. Fit a line by least squares to the count, interpolated between spikes, over the pooled window.
    4. Move towards the neighbours' mean by as much of their variance as that fit's error explains.
    """

    origin = "ours"
    tolerance = 2e-5

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return in_bands(_rates, stream, frames, np.float32, reach=WIDEST + 2 * _SILENCE + 1, margin=3)

    def pixels(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return in_bands(_pixels, stream, frames, np.uint8, reach=WIDEST + 2 * _SILENCE + 1, margin=3)

    def reference(self, spikes: np.ndarray) -> np.ndarray:
        stable = plain_half_widths(spikes).astype(int)
        halves = _FITTED[stable, ndimage.correlate(stable, np.ones((1, 5, 5), int), mode="nearest")]
        interval_rates = _INTERVALS.reference(spikes)
        slopes = np.empty(spikes.shape)
        for (frame, y, x), half in np.ndenumerate(halves):
            count = np.cumsum([0, *interval_rates[window(frame, int(half)), y, x]])
            time = np.arange(len(count)) - (len(count) - 1) / 2
            slopes[frame, y, x] = time @ count / (time @ time)
        weights = np.outer([1, 2, 1], [1, 2, 1])[None] / 16
        mean, square = (ndimage.correlate(slopes**power, weights, mode="nearest") for power in (1, 2))
        error = 1 / (2.0 * halves) ** 3
        return slopes + (mean - slopes) * error / (error + square - mean**2)


def _pixels(stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
    rates = _rates(stream, frames)
    pixels = np.empty(rates.shape, np.uint8)
    for start in range(0, len(rates), 8):  # a few frames at a time stay in the cache
        pixels[start : start + 8] = to_pixels(rates[start : start + 8])
    return pixels


def _rates(stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
    stable = half_widths(stream.packed, stream.shape[2], frames)
    halves = _look_up(_FITTED, stable.reshape(-1), sums_of_25(stable).reshape(-1)).reshape(len(frames), -1)
    around = np.arange(len(stream))[window(frames[0], WIDEST).start : window(frames[-1], WIDEST).stop]
    interval_rates = _INTERVALS.rates(stream, around).reshape(len(around), -1)
    slopes = _fit_lines(interval_rates, frames - around[0], halves).reshape(stable.shape)
    _share_with_neighbours(slopes, halves.reshape(stable.shape))
    return slopes


@kernel
def _look_up(table: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    found = np.empty(len(rows), table.dtype)
    for index in range(len(rows)):
        found[index] = table[np.uint8(rows[index]), np.uint16(columns[index])]
    return found


@kernel
def _fit_lines(rates: np.ndarray, frames: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """Each slope comes from four running sums, whatever its window's width."""
    length, pixels = rates.shape
    slopes = np.empty(halves.shape, np.float32)
    # Row i sums, over the times before i, the count and the count times the time.
    plain, timed = np.zeros((length + 2, _TILE), np.int64), np.zeros((length + 2, _TILE), np.int64)
    count = np.empty(_TILE, np.int64)
    points = np.arange(2 * WIDEST + 2)
    scale = 6 / (_UNIT * np.maximum(points**3 - points, 1))
    for left in range(0, pixels, _TILE):
        lanes = min(_TILE, pixels - left)
        count[:] = 0
        for time in range(1, length + 1):
            rate = rates[time - 1, left:]
            for lane in range(lanes):
                count[lane] += np.int32(rate[lane] * np.float32(_UNIT) + np.float32(0.5))
            for lane in range(_TILE):
                plain[time + 1, lane] = plain[time, lane] + count[lane]
            for lane in range(_TILE):
                timed[time + 1, lane] = timed[time, lane] + count[lane] * time
        for index, frame in enumerate(frames):
            half, slope = halves[index, left:], slopes[index, left:]
            for lane in range(lanes):
                first, stop = max(frame - half[lane] + 1, 0), min(frame + half[lane] + 1, length) + 1
                low, high = np.uint64(first), np.uint64(stop)
                moment = 2 * (timed[high, lane] - timed[low, lane])
                moment -= (first + stop - 1) * (plain[high, lane] - plain[low, lane])
                slope[lane] = moment * scale[high - low]
    return slopes


@kernel
def _share_with_neighbours(slopes: np.ndarray, halves: np.ndarray) -> None:
    """Lee's filter, in place. A line through n counts, each rounded, has a slope of variance 1 / n**3."""
    count, height, width = slopes.shape
    padded = np.empty((height, width + 2), np.float32)
    sixteenth, two = np.float32(1 / 16), np.float32(2)
    for index in range(count):
        for y in range(height):
            row, source = padded[y], slopes[index, y]
            for x in range(width):
                row[x + 1] = source[x]
            row[0], row[-1] = row[1], row[-2]
        for y in range(height):
            above, row, below = padded[max(y - 1, 0)], padded[y], padded[min(y + 1, height - 1)]
            half, out = halves[index, y], slopes[index, y]
            for x in range(width):
                own = row[x + 1]  # differences from it keep the variance exact in float32
                a, b, c, d = above[x] - own, above[x + 2] - own, below[x] - own, below[x + 2] - own
                e, f, g, h = above[x + 1] - own, below[x + 1] - own, row[x] - own, row[x + 2] - own
                mean = (a + b + c + d + two * (e + f + g + h)) * sixteenth
                square = (a * a + b * b + c * c + d * d + two * (e * e + f * f + g * g + h * h)) * sixteenth
                span = two * np.float32(half[x])
                out[x] = own + mean / (np.float32(1) + (square - mean * mean) * span * span * span)
