"""Run `realtime` down a band of rows. Each row goes through all its frames while it is in the cache."""

from typing import NamedTuple

import numpy as np

from ..kernels.inlining import inlined
from ..kernels.lanes import WIDTH, item_size, narrow_width, prefetch
from ..kernels.streaming import CACHE_LINE
from ..kernels.strips import aligned, groups_per_row, vector_kernel
from .blend import Noise, blend_row, interpolate_row
from .intervals import SILENCE
from .windows import LONG, REACH, STEP, layers, scales, short_sums

_FRAMES_AHEAD = 8


class _Room(NamedTuple):
    lengths: np.ndarray
    sums: np.ndarray
    rows: np.ndarray  # the layers of three rows in turn
    columns: np.ndarray
    pictures: np.ndarray  # a row of four keys in turn


def fill_rows(
    packed: np.ndarray, width: int, frames: np.ndarray, noise: Noise, out: np.ndarray, top: int, bottom: int
) -> None:
    """Write those rows of the rising `frames` into the `canvas` `out`.

    `packed` starts on a key frame and has rows of at least four adjacent bytes.
    """
    last_key = -(-(len(packed) - 1) // STEP)
    keys = np.arange(max(frames[0] // STEP - 1, 0), min(frames[-1] // STEP + 2, last_key) + 1)
    pitch = groups_per_row(width) * WIDTH
    room = _Room(
        aligned((len(packed) + 4 * REACH, WIDTH), np.uint8),
        aligned((len(keys) + 2 * (LONG - 1), WIDTH)),
        aligned((3, len(keys), 3, pitch), np.int16),
        aligned((2, pitch + 2 * WIDTH)),
        aligned((4, pitch)),
    )
    room.lengths[:] = SILENCE
    _fill_rows(packed, width, frames, keys[0], scales(keys, len(packed)), noise, room, out, top, bottom)


@inlined
def _take_row(
    packed: np.ndarray, width: int, row: int, first_key: int, factors: np.ndarray, room: _Room
) -> None:
    row_bytes = packed.shape[2]
    for group in range(-(-row_bytes // 4)):
        byte = min(4 * group, row_bytes - 4)  # the last group ends where the row does
        spare = -1 << min(width - 8 * byte, WIDTH)
        at = row * packed.strides[1] + byte
        short_sums(packed, at, spare, first_key - (LONG - 1), room.lengths, room.sums)
        for lane in range(0, WIDTH, narrow_width()):
            layers(room.sums, factors, room.rows[row % 3], 8 * byte, lane)


@vector_kernel
def _fill_rows(
    packed: np.ndarray,
    width: int,
    frames: np.ndarray,
    first_key: int,
    factors: np.ndarray,
    noise: Noise,
    room: _Room,
    out: np.ndarray,
    top: int,
    bottom: int,
) -> None:
    _, height, pitch = out.shape
    last, taken = len(factors) - 1, max(top - 1, 0)
    for row in range(top, bottom):
        above, below = max(row - 1, 0), min(row + 1, height - 1)
        while taken <= below:
            _take_row(packed, width, taken, first_key, factors, room)
            taken += 1
        upper, own, lower = room.rows[above % 3], room.rows[row % 3], room.rows[below % 3]
        blended = 0
        for slot, frame in enumerate(frames):
            key = frame // STEP - first_key
            a, b, c, d = max(key - 1, 0), key, min(key + 1, last), min(key + 2, last)
            for new in range(max(a, blended), d + 1):
                blend_row(
                    upper[new], own[new], lower[new], width, noise, room.columns, room.pictures[new % 4]
                )
            blended, at = d + 1, (slot * height + row) * pitch
            for x in range(0, pitch, CACHE_LINE // item_size(out)):
                prefetch(out, at + _FRAMES_AHEAD * height * pitch + x)
            interpolate_row(room.pictures, (a % 4, b % 4, c % 4, d % 4), frame % STEP, pitch, out, at)
