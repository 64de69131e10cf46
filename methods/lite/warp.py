"""Sample pictures along paths of motion.

`motion` is always float32 (4, H, W): at time t a pixel's path has moved by `motion[:2] * t +
motion[2:] * t**2`, as (y, x). H and W are at least 2.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from scipy import ndimage

from ...common.compiled import in_parallel, kernel, spans
from ..kernels.inlining import inlined
from ..kernels.lanes import (
    WIDTH,
    Lanes,
    copy,
    floor,
    load_narrow,
    maximum,
    minimum,
    narrow_width,
    prefetch,
    store,
    to_bits,
    to_int32,
    where,
)

_FAST = {"contract", "nnan", "nsz"}
_TASK_PIXELS = 8192
_TAPS = 4


def row_spans(height: int, width: int) -> list[tuple[int, int]]:
    """Tasks for the threads. Their rows come in pairs, which makes whole vectors of a padded picture."""
    return spans(height, 2 * max(1, _TASK_PIXELS // (2 * width)))


def along_paths(
    pictures: np.ndarray, times: np.ndarray, motion: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Sums by `weights` (sums, n) of `pictures` (n, H, W), each sampled where the paths lie at its time.

    A sample outside the picture is left out; the second result is the weight of the others.
    """
    sums, cover = np.empty((2, len(weights), *pictures.shape[1:]), np.float32)
    given = [np.ascontiguousarray(array, np.float32) for array in (pictures, times, motion, weights)]
    in_parallel(lambda rows: _accumulate(*given, sums, cover, *rows), row_spans(*pictures.shape[1:]))
    return sums, cover


def moved(picture: np.ndarray, times: np.ndarray, motion: np.ndarray, rows: tuple[int, int]) -> np.ndarray:
    """Those rows of one picture, sampled along the paths at each time. Its edge pixels repeat."""
    return _moved(picture.reshape(-1), np.asarray(times, np.float32), motion, *rows)


@kernel(fastmath=_FAST)
def _accumulate(
    pictures: np.ndarray,
    times: np.ndarray,
    motion: np.ndarray,
    weights: np.ndarray,
    sums: np.ndarray,
    cover: np.ndarray,
    start: int,
    stop: int,
) -> None:
    _, height, width = pictures.shape
    flat, (paths, offsets, spare) = pictures.reshape(-1), _scratch(width)
    padded = paths.shape[1]
    totals = np.empty((2, len(weights), padded), np.float32)
    for row in range(start, stop):
        _take_row(motion, row, paths)
        totals[:] = 0
        for index in range(len(times)):
            lowest, highest = len(weights), 0
            for output in range(len(weights)):
                if weights[output, index] != 0:
                    lowest, highest = min(lowest, output), output + 1
            for first in range(0, width if highest else 0, narrow_width()):
                value, inside = _sample(
                    flat,
                    index * height * width,
                    height,
                    width,
                    row,
                    first,
                    times[index],
                    paths,
                    offsets,
                    spare,
                )
                for output in range(lowest, highest):
                    share, at = inside * weights[output, index], output * padded + first
                    store(totals, at, load_narrow(totals, at) + share * value)
                    at += len(weights) * padded
                    store(totals, at, load_narrow(totals, at) + share)
        for output in range(len(weights)):
            copy(sums, (output * height + row) * width, totals, output * padded, width)
            copy(cover, (output * height + row) * width, totals, (len(weights) + output) * padded, width)


@kernel(fastmath=_FAST)
def _moved(flat: np.ndarray, times: np.ndarray, motion: np.ndarray, start: int, stop: int) -> np.ndarray:
    _, height, width = motion.shape
    paths, offsets, spare = _scratch(width)
    line = np.empty(paths.shape[1], np.float32)
    pictures = np.empty((len(times), stop - start, width), np.float32)
    for row in range(start, stop):
        _take_row(motion, row, paths)
        for index in range(len(times)):
            for first in range(0, width, narrow_width()):
                store(
                    line,
                    first,
                    _sample(flat, 0, height, width, row, first, times[index], paths, offsets, spare)[0],
                )
            copy(pictures, (index * (stop - start) + row - start) * width, line, 0, width)
    return pictures


@kernel
def _scratch(width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Room for a row of motion, padded to whole vectors and with its columns as a fifth part, and more."""
    paths = np.zeros((5, -(-width // WIDTH) * WIDTH), np.float32)
    for column in range(paths.shape[1]):
        paths[4, column] = column
    return paths, np.empty(WIDTH, np.int32), np.empty(2 * WIDTH + 2, np.float32)


@inlined
def _take_row(motion: np.ndarray, row: int, paths: np.ndarray) -> None:
    _, height, width = motion.shape
    for part in range(4):
        copy(paths, part * paths.shape[1], motion, (part * height + row) * width, width)


@inlined
def _locate(place: Lanes, size: int) -> tuple[Lanes, Lanes, Lanes]:
    """Along one axis: the earlier of two neighbours, the way to the later, and how far outside `place` is."""
    near = minimum(maximum(place, 0), size - 1)
    earlier = floor(minimum(near, size - 2))
    return earlier, near - earlier, maximum(place - near, near - place)


@inlined
def _sample(
    flat: np.ndarray,
    origin: int,
    height: int,
    width: int,
    row: int,
    first: int,
    time: float,
    paths: np.ndarray,
    offsets: np.ndarray,
    spare: np.ndarray,
) -> tuple[Lanes, Lanes]:
    """A vector of samples of the picture at `origin`, from column `first`, and how far inside each is."""
    part = paths.shape[1]
    column = load_narrow(paths, 4 * part + first)
    top, down, out_y = _locate(
        (load_narrow(paths, first) + load_narrow(paths, 2 * part + first) * time) * time + row, height
    )
    left, across, out_x = _locate(
        (load_narrow(paths, part + first) + load_narrow(paths, 3 * part + first) * time) * time + column,
        width,
    )
    store(offsets, 0, to_int32(top - row) * width + to_int32(left - column))
    # Motion is smooth, so that neighbours share an offset: a few plain loads do the work of a gather.
    own, value, waiting = load_narrow(offsets, 0), down, (1 << min(narrow_width(), width - first)) - 1
    while waiting:
        offset = offsets[np.uint64(trailing_zeros(waiting))]
        at = origin + row * width + first + offset
        if at >= 0 and at + width + WIDTH < len(flat):
            found = _blend(flat, at, width, down, across)
            prefetch(flat, at + 2 * width)  # for the next row, which the hardware does not foresee
            prefetch(flat, at + 2 * width + narrow_width() - 1)
        else:
            for item in range(WIDTH + 1):
                spare[item] = flat[min(max(at + item, 0), len(flat) - 1)]
                spare[item + WIDTH + 1] = flat[min(max(at + width + item, 0), len(flat) - 1)]
            found = _blend(spare, 0, WIDTH + 1, down, across)
        value = where(own == offset, found, value)
        waiting &= ~to_bits(own == offset)
    return value, maximum((out_y + out_x) * -1 + 1, 0)


@inlined
def _blend(flat: np.ndarray, at: int, stride: int, down: Lanes, across: Lanes) -> Lanes:
    upper, lower = load_narrow(flat, at), load_narrow(flat, at + stride)
    upper = upper + across * (load_narrow(flat, at + 1) - upper)
    lower = lower + across * (load_narrow(flat, at + stride + 1) - lower)
    return upper + down * (lower - upper)


def halfway(earlier: tuple[np.ndarray, np.ndarray], later: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """The frame between two others, from the picture and the motion of each."""
    total = np.zeros(earlier[0].shape, np.float32)

    def work(rows: tuple[int, int]) -> None:
        _add_half(*earlier, 1, total, *rows)
        _add_half(*later, -1, total, *rows)

    in_parallel(work, row_spans(len(total), earlier[0].shape[1]))
    return total


@kernel(fastmath=_FAST)
def _add_half(
    picture: np.ndarray, motion: np.ndarray, time: int, result: np.ndarray, start: int, stop: int
) -> None:
    """Of the picture as it looks that much later. Cubic sampling keeps it sharp; its edge pixels repeat."""
    height, width = picture.shape
    back = np.float32(-time)
    for y in range(start, stop):
        for x in range(width):
            top, downs = _cubic(y, motion[0, y, x] * back)
            left, acrosses = _cubic(x, motion[1, y, x] * back)
            total = np.float32(0)
            for row in range(_TAPS):
                line = np.uintp(min(max(top + row, 0), height - 1))
                for column in range(_TAPS):
                    weight = downs[row] * acrosses[column]
                    total += weight * picture[line, np.uintp(min(max(left + column, 0), width - 1))]
            result[y, x] += total / 2


@inlined
def _cubic(place: int, shift: float) -> tuple[int, tuple[float, ...]]:
    """Keys's cubic with a = -3/4: the first of four neighbours, and their weights."""
    whole = np.floor(shift)
    t, one, a = shift - whole, np.float32(1), np.float32(-0.75)
    u = one - t
    before, after = a * t * u * u, a * u * t * t
    near = one - t * t * (u + u + one) - after
    return place + int(whole) - 1, (before, near, one - before - near - after, after)


def plain_carried(picture: np.ndarray, motion: np.ndarray, time: float) -> np.ndarray:
    """One of the two pictures whose mean is `halfway`."""

    def weight(distance: np.ndarray) -> np.ndarray:
        d = np.abs(distance)
        return np.where(d < 1, (1.25 * d - 2.25) * d**2 + 1, -0.75 * (d - 1) * (d - 2) ** 2)

    ys, xs = np.indices(picture.shape) - motion[:2, : len(picture), : picture.shape[1]] * time
    total = np.zeros(picture.shape)
    for row, column in np.ndindex(_TAPS, _TAPS):
        y, x = np.floor(ys) + row - 1, np.floor(xs) + column - 1
        total += (
            weight(y - ys)
            * weight(x - xs)
            * ndimage.map_coordinates(picture, (y, x), order=0, mode="nearest")
        )
    return total


def plain_sample(picture: np.ndarray, time: float, motion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The picture along the paths at that time, and how far inside it each sample is."""
    grid = np.indices(picture.shape)
    place = grid + motion[:2] * time + motion[2:] * time**2
    nearest = np.clip(place, 0, grid[:, -1:, -1:])
    inside = np.maximum(1 - np.abs(place - nearest).sum(axis=0), 0)
    return ndimage.map_coordinates(picture, nearest, order=1, mode="nearest"), inside
