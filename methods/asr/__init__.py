"""All-order stability reconstruction: ours, and free of training."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, starmap
from typing import TypeVar

import numpy as np
import scipy

from ...common.compiled import kernel
from ...datasets.stream import SpikeStream
from ..base import Method
from ..kernels.inlining import inlined
from ..kernels.lanes import WIDTH, Lanes, load, store, to_float32, to_int16
from ..kernels.rescaling import Terms, rescale_each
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
        return self._drawn(stream, frames, np.float32)

    def pixels(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return self._drawn(stream, frames, np.uint8)

    def _corrects_itself(self, width: int) -> bool:
        return width >= WIDTH  # step 4 would take the pattern for noise, and smooth it

    def _drawn(self, stream: SpikeStream, frames: np.ndarray, dtype: type) -> np.ndarray:
        terms = self._correction.terms(np.dtype(np.float32)) if self._correction else None
        out = in_bands(partial(_pictures, dtype, terms), stream, frames, dtype, reach=REACH, margin=3)
        if self._correction:
            self._correction.fill_defects(out)
        return out

    def reference(self, spikes: np.ndarray) -> np.ndarray:
        stable = plain_half_widths(spikes).astype(int)
        halves = _FITTED[stable, scipy.ndimage.correlate(stable, np.ones((1, 5, 5), int), mode="nearest")]
        slopes = plain_slopes(spikes, halves)
        weights = np.outer([1, 2, 1], [1, 2, 1])[None] / 16
        mean, square = (scipy.ndimage.correlate(slopes**power, weights, mode="nearest") for power in (1, 2))
        error = 1 / (2.0 * halves) ** 3
        return slopes + (mean - slopes) * error / (error + square - mean**2)


def _pictures(
    dtype: type, terms: Terms | None, stream: SpikeStream, frames: np.ndarray, top: int
) -> np.ndarray:
    """Row by row, each with all its frames, so that the steps meet in the cache."""
    _, height, width = stream.shape
    trains = as_trains(stream.packed)
    out: np.ndarray = np.empty((len(frames), height, width), dtype)
    stable = (half_widths(row, frames) for row in trains)
    pooled = (_pool(*rows, width, _FITTED) for rows in _with_neighbours(stable, 2))

    def fit(y: int, halves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slopes = fit_lines(trains[y], frames, halves)
        if terms is not None:
            rescale_each(slopes, width, terms, (top + y) * width)
        return slopes, halves

    fits = starmap(fit, enumerate(pooled))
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
    halves, flat = np.ones_like(own), table.reshape(-1)
    pitch = own.shape[1]
    columns, entries = np.zeros(pitch + 4, np.int16), np.empty(pitch, np.uint16)
    for index in range(len(own)):
        for x in range(0, width, WIDTH):
            at = index * pitch + x
            outer = to_int16(load(a, at) + load(b, at)) + to_int16(load(c, at) + load(d, at))
            store(columns, x + 2, outer + to_int16(load(own, at)))
        columns[0] = columns[1] = columns[2]
        columns[width + 3] = columns[width + 2] = columns[width + 1]
        for x in range(0, width, WIDTH):
            block = load(columns, x) + load(columns, x + 1) + load(columns, x + 2) + load(columns, x + 3)
            row = to_int16(load(own, index * pitch + x)) * table.shape[1]
            store(entries, x, row + block + load(columns, x + 4))
        for x in range(width):
            halves[index, x] = flat[entries[x]]
    return halves


@inlined
def _sums(near: np.ndarray, own: Lanes, places: tuple[int, ...]) -> tuple[Lanes, Lanes]:
    """Of four neighbours' differences from `own`, and of their squares."""
    a, b = load(near, places[0]) - own, load(near, places[1]) - own
    c, d = load(near, places[2]) - own, load(near, places[3]) - own
    return a + b + c + d, a * a + b * b + c * c + d * d


@kernel
def _share(
    above: np.ndarray, slopes: np.ndarray, below: np.ndarray, halves: np.ndarray, out: np.ndarray, y: int
) -> None:
    """Lee's filter. A line through n counts, each rounded, has a slope of variance 1 / n**3."""
    width = out.shape[2]
    pitch = slopes.shape[1]
    near, rates = np.zeros((3, pitch + 2), np.float32), np.empty(pitch, np.float32)
    for index in range(len(out)):
        for part, source in enumerate((above, slopes, below)):
            for x in range(0, width, WIDTH):
                store(near, part * (pitch + 2) + 1 + x, load(source, index * pitch + x))
            near[part, 0], near[part, width + 1] = near[part, 1], near[part, width]
        for x in range(0, width, WIDTH):
            up, middle, down = x + 1, x + 1 + pitch + 2, x + 1 + 2 * (pitch + 2)
            own = load(near, middle)  # differences from it keep the variance exact in float32
            corners, corner_squares = _sums(near, own, (up - 1, up + 1, down - 1, down + 1))
            sides, side_squares = _sums(near, own, (up, down, middle - 1, middle + 1))
            mean, square = (corners + sides * 2) * (1 / 16), (corner_squares + side_squares * 2) * (1 / 16)
            span = to_float32(load(halves, index * pitch + x)) * 2
            store(rates, x, own + mean / ((square - mean * mean) * span * span * span + 1))
        for x in range(width):
            if out.itemsize == 1:  # rounded as by `to_pixels`
                out[index, y, x] = min(np.int32(rates[x] * np.float32(255) + np.float32(0.50002)), 255)
            else:
                out[index, y, x] = rates[x]
