"""Make the frames between two key frames, from the picture and the motion of each."""

from typing import NamedTuple

import numpy as np
import scipy

from ...common.compiled import in_parallel, kernel
from ..kernels.inlining import inlined
from .warp import row_spans

_TAPS = 4


class Key(NamedTuple):
    frame: int
    picture: np.ndarray
    motion: np.ndarray  # as `warp` takes it, and at least as large as the picture


def between(earlier: Key, later: Key, frame: int) -> np.ndarray:
    """Both pictures are carried to that frame, and the nearer one counts for more."""
    height, width = earlier.picture.shape
    total = np.zeros((height, width), np.float32)

    def work(rows: tuple[int, int]) -> None:
        for key in (earlier, later):
            share = 1 - abs(frame - key.frame) / (later.frame - earlier.frame)
            _add_carried(key.picture, key.motion, frame - key.frame, share, total, *rows)

    in_parallel(work, row_spans(height, width))
    return total


@kernel(fastmath={"contract", "nnan", "nsz"})
def _add_carried(
    picture: np.ndarray,
    motion: np.ndarray,
    time: int,
    share: float,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Add the picture as it looks that much later. Cubic sampling keeps it sharp; its edge pixels repeat."""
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
            result[y, x] += total * np.float32(share)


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
    """One of the two pictures that `between` mixes."""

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
            * scipy.ndimage.map_coordinates(picture, (y, x), order=0, mode="nearest")
        )
    return total
