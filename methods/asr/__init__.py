"""All-order stability reconstruction: ours, and free of training."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import TypeVar

import numpy as np
from scipy import ndimage

from ...compiled import kernel
from ...datasets.stream import SpikeStream
from ..base import Method
from ..kernels.tiles import in_bands
from ..kernels.trains import as_trains
from .slopes import REACH, fit_lines, plain_slopes
from .straight import WIDEST, half_widths, plain_half_widths

Row = TypeVar("Row")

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
        return in_bands(partial(_pictures, np.float32), stream, frames, np.float32, reach=REACH, margin=3)

    def pixels(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return in_bands(partial(_pictures, np.uint8), stream, frames, np.uint8, reach=REACH, margin=3)

    def reference(self, spikes: np.ndarray) -> np.ndarray:
        stable = plain_half_widths(spikes).astype(int)
        halves = _FITTED[stable, ndimage.correlate(stable, np.ones((1, 5, 5), int), mode="nearest")]
        slopes = plain_slopes(spikes, halves)
        weights = np.outer([1, 2, 1], [1, 2, 1])[None] / 16
        mean, square = (ndimage.correlate(slopes**power, weights, mode="nearest") for power in (1, 2))
        error = 1 / (2.0 * halves) ** 3
        return slopes + (mean - slopes) * error / (error + square - mean**2)


def _pictures(dtype: type, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
    """Row by row, each with all its frames, so that the steps meet in the cache."""
    _, height, width = stream.shape
    trains = as_trains(stream.packed)
    out: np.ndarray = np.empty((len(frames), height, width), dtype)
    stable = (half_widths(row, frames) for row in trains)
    pooled = (_pool(*rows, width, _FITTED) for rows in _with_neighbours(stable, 2))
    fits = ((fit_lines(row, frames, halves), halves) for row, halves in zip(trains, pooled, strict=True))
    for y, ((above, _), (slopes, halves), (below, _)) in enumerate(_with_neighbours(fits, 1)):
        _share(above, slopes, below, halves, out, y)
    return out


def _with_neighbours(rows: Iterator[Row], reach: int) -> Iterable[tuple[Row, ...]]:
    """Each row between `reach` others on either side. The first and the last repeat."""
    near = deque([next(rows)] * (reach + 1), 2 * reach + 1)
    for row in chain(rows, (near[-1] for _ in range(reach))):
        near.append(row)
        if len(near) == near.maxlen:
            yield tuple(near)


@kernel
def _pool(
    a: np.ndarray, b: np.ndarray, own: np.ndarray, c: np.ndarray, d: np.ndarray, width: int, table: np.ndarray
) -> np.ndarray:
    halves = np.ones_like(own)
    columns, blocks = np.empty(width + 4, np.uint16), np.empty(width, np.uint16)
    for index in range(len(own)):
        for x in range(width):
            columns[x + 2] = a[index, x] + b[index, x] + own[index, x] + c[index, x] + d[index, x]
        columns[0] = columns[1] = columns[2]
        columns[-1] = columns[-2] = columns[-3]
        for x in range(width):
            blocks[x] = columns[x] + columns[x + 1] + columns[x + 2] + columns[x + 3] + columns[x + 4]
        for x in range(width):
            halves[index, x] = table[np.uint8(own[index, x]), blocks[x]]
    return halves


@kernel
def _share(
    above: np.ndarray, slopes: np.ndarray, below: np.ndarray, halves: np.ndarray, out: np.ndarray, y: int
) -> None:
    """Lee's filter. A line through n counts, each rounded, has a slope of variance 1 / n**3."""
    width = out.shape[2]
    near, rates = np.empty((3, width + 2), np.float32), np.empty(width, np.float32)
    sixteenth, two = np.float32(1 / 16), np.float32(2)
    for index in range(len(out)):
        for part, source in enumerate((above, slopes, below)):
            for x in range(width):
                near[part, x + 1] = source[index, x]
            near[part, 0], near[part, -1] = near[part, 1], near[part, -2]
        for x in range(width):
            own = near[1, x + 1]  # differences from it keep the variance exact in float32
            a, b, c, d = near[0, x] - own, near[0, x + 2] - own, near[2, x] - own, near[2, x + 2] - own
            e, f, g, h = near[0, x + 1] - own, near[2, x + 1] - own, near[1, x] - own, near[1, x + 2] - own
            mean = (a + b + c + d + two * (e + f + g + h)) * sixteenth
            square = (a * a + b * b + c * c + d * d + two * (e * e + f * f + g * g + h * h)) * sixteenth
            span = two * np.float32(halves[index, x])
            rates[x] = own + mean / (np.float32(1) + (square - mean * mean) * span * span * span)
        for x in range(width):
            if out.itemsize == 1:  # rounded as by `to_pixels`
                out[index, y, x] = np.int32(rates[x] * np.float32(255) + np.float32(0.50002))
            else:
                out[index, y, x] = rates[x]
