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
from .kernels.lanes import WIDTH, load, prefetch, store
from .kernels.strips import inlined

# A longer interval is black, as it would be in 8 bits anyway. That bounds how far a frame looks.
_SILENCE = 512
_INTERVALS = IntervalRates(max_duration=_SILENCE)
# Rates are summed as whole numbers, so that a frame's result is the same from whichever frame sums start.
_UNIT = 27_720  # intervals up to 12 divide it, and the widest window's moment fits 32 bits
_AHEAD = 12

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
    tolerance = 1e-4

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
    """Each slope comes from four running sums, whatever its window's width.

    The sums wrap around in 32 bits, which leaves the one combination that is used exact.
    """
    length, pixels = rates.shape
    slopes = np.empty(halves.shape, np.float32)
    # Row i sums, over the times before i, the count and the count times the time.
    plain, timed = np.zeros((length + 2, WIDTH), np.uint32), np.zeros((length + 2, WIDTH), np.uint32)
    count, moments = np.zeros(WIDTH, np.uint32), np.zeros(WIDTH, np.uint32)
    points = np.empty(WIDTH, np.float32)
    for left in range(0, pixels, WIDTH):
        lanes = min(WIDTH, pixels - left)
        count[:] = 0
        total = timed_total = load(count, 0)
        for time in range(1, length + 1):
            _fetch(rates, (time + _AHEAD) * pixels + left)
            for lane in range(lanes):
                rate = rates[time - 1, np.uint64(left + lane)]
                count[lane] += np.uint32(np.int32(rate * np.float32(_UNIT) + np.float32(0.5)))
            total, timed_total = total + load(count, 0), timed_total + load(count, 0) * time
            store(plain, (time + 1) * WIDTH, total)
            store(timed, (time + 1) * WIDTH, timed_total)
        for index, frame in enumerate(frames):
            _fetch(slopes, (index + _AHEAD) * pixels + left)
            prefetch(halves, (index + _AHEAD) * pixels + left + WIDTH)
            for lane in range(lanes):
                half = halves[index, np.uint64(left + lane)]
                first, stop = (
                    np.uint64(max(frame - half + 1, 0)),
                    np.uint64(min(frame + half + 1, length) + 1),
                )
                moment = np.uint32(2) * (timed[stop, lane] - timed[first, lane])
                moments[lane] = moment - np.uint32(first + stop - np.uint64(1)) * (
                    plain[stop, lane] - plain[first, lane]
                )
                points[lane] = np.int32(stop - first)
            for lane in range(lanes):
                n = points[lane]
                slopes[index, np.uint64(left + lane)] = np.float32(moments[lane]) / (
                    (n * n * n - n) * np.float32(_UNIT / 6)
                )
    return slopes


@inlined
def _fetch(floats: np.ndarray, index: int) -> None:
    for offset in (0, 16, 31):
        prefetch(floats, index + offset)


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
