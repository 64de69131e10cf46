"""Sample pictures along paths of motion.

`motion` is always float32 (4, H, W): at time t a pixel's path has moved by `motion[:2] * t +
motion[2:] * t**2`, as (y, x). H and W are at least 2.
"""

import numpy as np
import scipy
from numba.cpython.unsafe.numbers import trailing_zeros

from ...common.compiled import in_parallel, kernel, spans
from ..kernels.inlining import inlined
from ..kernels.lanes import (
    WIDTH,
    Lanes,
    copy,
    floor,
    full_like,
    load_item,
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
from ..kernels.strips import aligned, groups_per_row

_FAST = {"contract", "nnan", "nsz"}
_TASK_PIXELS = 8192
# The lines of the work on one row. The first four are its motion. A sample lies `_OFFSET` items from its
# pixel, and the fractions `_DOWN` and `_ACROSS` further. Sums and covers come last, in turn.
_COLUMN, _OFFSET, _DOWN, _ACROSS, _INSIDE, _VALUE, _SPARE, _TOTALS = range(4, 12)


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

    def work(rows: tuple[int, int]) -> None:
        lines = _lines(pictures.shape[2], 2 * len(weights))
        _accumulate(given[0].reshape(-1), *given[1:], lines, sums, cover, *rows)

    in_parallel(work, row_spans(*pictures.shape[1:]))
    return sums, cover


def moved(picture: np.ndarray, times: np.ndarray, motion: np.ndarray, rows: tuple[int, int]) -> np.ndarray:
    """Those rows of one picture, sampled along the paths at each time. Its edge pixels repeat."""
    pictures = np.empty((len(times), rows[1] - rows[0], motion.shape[2]), np.float32)
    _move(
        picture.reshape(-1),
        np.asarray(times, np.float32),
        motion,
        _lines(motion.shape[2], 0),
        pictures,
        *rows,
    )
    return pictures


def _lines(width: int, totals: int) -> np.ndarray:
    """Room for the work on one row, in whole vectors, of which `_SPARE` needs three."""
    lines = aligned((_TOTALS + totals, max(groups_per_row(width), 3) * WIDTH))
    lines[:_COLUMN], lines[_COLUMN] = 0, np.arange(lines.shape[1])
    return lines


@kernel(fastmath=_FAST, _nrt=False)
def _accumulate(
    flat: np.ndarray,
    times: np.ndarray,
    motion: np.ndarray,
    weights: np.ndarray,
    lines: np.ndarray,
    sums: np.ndarray,
    cover: np.ndarray,
    start: int,
    stop: int,
) -> None:
    _, height, width = motion.shape
    for row in range(start, stop):
        _take_row(motion, row, lines)
        for at in range(_TOTALS * lines.shape[1], lines.size, narrow_width()):
            store(lines, at, full_like(load_narrow(lines, at), 0))
        for index in range(len(times)):
            is_sampled = False
            for output in range(len(weights)):
                weight, total = weights[output, index], _TOTALS + 2 * output
                if weight == 0:
                    continue
                if not is_sampled:
                    _sample_row(flat, index * height * width, height, width, row, times[index], lines)
                    is_sampled = True
                for x in range(0, width, narrow_width()):
                    share = _get(lines, _INSIDE, x) * weight
                    _set(lines, total, x, _get(lines, total, x) + share * _get(lines, _VALUE, x))
                    _set(lines, total + 1, x, _get(lines, total + 1, x) + share)
        for output in range(len(weights)):
            to, total = (output * height + row) * width, _TOTALS + 2 * output
            copy(sums, to, lines, total * lines.shape[1], width)
            copy(cover, to, lines, (total + 1) * lines.shape[1], width)


@kernel(fastmath=_FAST, _nrt=False)
def _move(
    flat: np.ndarray,
    times: np.ndarray,
    motion: np.ndarray,
    lines: np.ndarray,
    pictures: np.ndarray,
    start: int,
    stop: int,
) -> None:
    _, height, width = motion.shape
    for row in range(start, stop):
        _take_row(motion, row, lines)
        for index in range(len(times)):
            _sample_row(flat, 0, height, width, row, times[index], lines)
            copy(
                pictures,
                (index * (stop - start) + row - start) * width,
                lines,
                _VALUE * lines.shape[1],
                width,
            )


@inlined
def _get(lines: np.ndarray, line: int, x: int) -> Lanes:
    return load_narrow(lines, line * lines.shape[1] + x)


@inlined
def _set(lines: np.ndarray, line: int, x: int, values: Lanes) -> None:
    store(lines, line * lines.shape[1] + x, values)


@inlined
def _take_row(motion: np.ndarray, row: int, lines: np.ndarray) -> None:
    _, height, width = motion.shape
    for part in range(4):
        copy(lines, part * lines.shape[1], motion, (part * height + row) * width, width)


@inlined
def _locate(place: Lanes, size: int) -> tuple[Lanes, Lanes, Lanes]:
    """Along one axis: the earlier of two neighbours, the way to the later, and how far outside `place` is."""
    near = minimum(maximum(place, 0), size - 1)
    earlier = floor(minimum(near, size - 2))
    return earlier, near - earlier, maximum(place - near, near - place)


@inlined
def _sample_row(
    flat: np.ndarray, origin: int, height: int, width: int, row: int, time: float, lines: np.ndarray
) -> None:
    """Sample the picture at `origin` into the line `_VALUE`, and put how far inside that is into `_INSIDE`.

    It is two short loops, since the processor cannot overlap the turns of one long one.
    """
    offsets = lines[_OFFSET].view(np.int32)
    for x in range(0, width, narrow_width()):
        column = _get(lines, _COLUMN, x)
        top, down, out_y = _locate((_get(lines, 0, x) + _get(lines, 2, x) * time) * time + row, height)
        left, across, out_x = _locate((_get(lines, 1, x) + _get(lines, 3, x) * time) * time + column, width)
        store(offsets, x, to_int32(top - row) * width + to_int32(left - column))
        _set(lines, _DOWN, x, down)
        _set(lines, _ACROSS, x, across)
        _set(lines, _INSIDE, x, maximum((out_y + out_x) * -1 + 1, 0))
    for x in range(0, width, narrow_width()):
        _set(lines, _VALUE, x, _fetch(flat, origin + row * width + x, width, x, offsets, lines))


@inlined
def _fetch(
    flat: np.ndarray, unmoved: int, width: int, x: int, offsets: np.ndarray, lines: np.ndarray
) -> Lanes:
    """A vector of samples from column `x`, whose first pixel is `flat[unmoved]` where nothing moves.

    Motion is smooth, so that neighbours share an offset: a few plain loads do the work of a gather.
    """
    own, down, across = load_narrow(offsets, x), _get(lines, _DOWN, x), _get(lines, _ACROSS, x)
    value, waiting = down, (1 << min(narrow_width(), width - x)) - 1
    while waiting:
        offset = load_item(offsets, x + trailing_zeros(waiting))
        at = unmoved + offset
        if at >= 0 and at + width + WIDTH < len(flat):
            found = _blend(flat, at, width, down, across)
            prefetch(flat, at + 2 * width)  # for the next row, which the hardware does not foresee
        else:
            spare = lines[_SPARE]
            for item in range(WIDTH + 1):
                spare[item] = flat[min(max(at + item, 0), len(flat) - 1)]
                spare[item + WIDTH + 1] = flat[min(max(at + width + item, 0), len(flat) - 1)]
            found = _blend(spare, 0, WIDTH + 1, down, across)
        value = where(own == offset, found, value)
        waiting &= ~to_bits(own == offset)
    return value


@inlined
def _blend(flat: np.ndarray, at: int, stride: int, down: Lanes, across: Lanes) -> Lanes:
    upper, lower = load_narrow(flat, at), load_narrow(flat, at + stride)
    upper = upper + across * (load_narrow(flat, at + 1) - upper)
    lower = lower + across * (load_narrow(flat, at + stride + 1) - lower)
    return upper + down * (lower - upper)


def plain_sample(picture: np.ndarray, time: float, motion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The picture along the paths at that time, and how far inside it each sample is."""
    grid = np.indices(picture.shape)
    place = grid + motion[:2] * time + motion[2:] * time**2
    nearest = np.clip(place, 0, grid[:, -1:, -1:])
    inside = np.maximum(1 - np.abs(place - nearest).sum(axis=0), 0)
    return scipy.ndimage.map_coordinates(picture, nearest, order=1, mode="nearest"), inside
