"""Move a strip of rows between the picture's layout and the kernels' flat run of lanes."""

import numpy as np
from numba.extending import register_jitable

from ...compiled import kernel
from .lanes import WIDTH, Lanes, copy, maximum, prefetch, store, to_float

#: For the small functions that kernels are written in. Unlike `njit`, it keeps their callers cacheable.
inlined = register_jitable(forceinline=True)

_CACHE_LINE = 64
_FRAMES_AHEAD = 6


def groups_in(rows: int, width: int) -> int:
    """How many vectors hold that many rows, each of which is padded to whole bytes."""
    return -(-rows * -(-width // 8) * 8 // WIDTH)


def gather(packed: np.ndarray, spikes: np.ndarray) -> None:
    """Copy packed rows (frames, rows, bytes) end to end into `spikes`, uint32 (frames, groups)."""
    if packed.strides[2] != 1:
        packed = np.ascontiguousarray(packed)
    _gather(packed, spikes.view(np.uint8))


# One signature for every stride and for read-only maps, in place of a compilation for each.
@kernel(signature_or_function="void(Array(uint8, 3, 'A', readonly=True), uint8[:, ::1])")
def _gather(packed: np.ndarray, flat: np.ndarray) -> None:
    frames, rows, length = packed.shape
    for frame in range(frames):
        for row in range(rows):
            start = frame * packed.strides[0] + row * packed.strides[1]
            prefetch(packed, start + 2 * _FRAMES_AHEAD * packed.strides[0])
            copy(flat, frame * flat.shape[1] + row * length, packed, start, length)
        for spare in range(rows * length, flat.shape[1]):
            flat[frame, spare] = 0


@inlined
def scatter(values: np.ndarray, out: np.ndarray, slot: int, top: int, rows: int, direction: int) -> None:
    """Copy a strip's flat `values` into picture `slot` of `out`; the next is `slot + direction`."""
    _, height, width = out.shape
    start = (slot * height + top) * width
    ahead = start + direction * _FRAMES_AHEAD * height * width
    for offset in range(0, rows * width, _CACHE_LINE // out.itemsize):
        prefetch(out, ahead + offset)
    if width % 8 == 0:
        copy(out, start, values, 0, rows * width)
    else:
        for row in range(rows):
            copy(out, start + row * width, values, row * ((width + 7) // 8 * 8), width)


@inlined
def store_rate(values: np.ndarray, index: int, spikes: Lanes, frames: Lanes) -> None:
    """Store `spikes / frames`, or in an 8-bit array `floor(255 spikes / frames + 1/2)`, exactly."""
    if values.itemsize == 1:
        store(values, index, to_float(spikes) * 255 / to_float(maximum(frames, 1)) + 0.5)
    else:
        store(values, index, to_float(spikes) / to_float(maximum(frames, 1)))
