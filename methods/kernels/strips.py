"""A strip of rows as groups of 32 adjacent pixels: the way into the kernels, and the way out.

A row's last group ends where the row does, so it may overlap the one before. Every group is then whole,
and is written to the picture with one store.
"""

import math

import numpy as np

from ...common.compiled import kernel
from .inlining import or_for_bytes
from .lanes import (
    WIDTH,
    Lanes,
    copy,
    level,
    load,
    load_word,
    maximum,
    minimum,
    prefetch,
    store,
    to_exact_float,
    to_int32,
)
from .streaming import CACHE_LINE

#: Without reference counts, whose calls would push every vector out of its register. So it cannot allocate.
vector_kernel = kernel(_nrt=False)

_FRAMES_AHEAD = 12


def aligned(shape: tuple[int, ...], dtype: np.dtype | type = np.float32) -> np.ndarray:
    """An empty array that starts on a cache line: a vector that straddles two takes twice as long to load."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.empty(size + CACHE_LINE, np.uint8)
    return memory[-memory.ctypes.data % CACHE_LINE :][:size].view(dtype).reshape(shape)


def groups_per_row(width: int) -> int:
    return -(-width // WIDTH)


def group_offsets(top: int, bottom: int, width: int) -> np.ndarray:
    """Where each group of those rows starts in a flat picture."""
    pitch = max(width, WIDTH)
    return (
        np.arange(top, bottom)[:, None] * pitch + np.arange(0, width, WIDTH).clip(max=pitch - WIDTH)
    ).ravel()


def canvas(count: int, height: int, width: int, dtype: np.dtype) -> np.ndarray:
    """Room for `count` pictures, at least a group wide; `cropped` gives the result."""
    return np.empty((count, height, max(width, WIDTH)), dtype)


def cropped(pictures: np.ndarray, width: int) -> np.ndarray:
    return pictures if width >= WIDTH else pictures[..., :width].copy()


def gather(packed: np.ndarray, width: int, spikes: np.ndarray) -> None:
    """Copy packed rows (frames, rows, bytes) into `spikes`, uint32 (frames, groups); spare groups get 0."""
    if len(packed):
        packed = packed if packed.strides[2] == 1 else np.ascontiguousarray(packed)
        _gather(first_row(packed), packed.shape, packed.strides, width, spikes, spikes.view(np.uint8))


def first_row(packed: np.ndarray) -> np.ndarray:
    """A kernel follows the strides from here, or numba would compile it for each layout of `packed`."""
    row = packed[0, 0]
    row.flags.writeable = False
    return row


@vector_kernel
def _gather(
    packed: np.ndarray,
    shape: tuple[int, ...],
    strides: tuple[int, ...],
    width: int,
    spikes: np.ndarray,
    spike_bytes: np.ndarray,
) -> None:
    frames, rows, length = shape
    groups, last = -(-width // WIDTH), max(width - WIDTH, 0)
    for frame in range(frames):
        for row in range(rows):
            start, group = frame * strides[0] + row * strides[1], row * groups
            prefetch(packed, start + _FRAMES_AHEAD * strides[0])
            to = (frame * spikes.shape[1] + group) * 4
            if length < WIDTH:
                copy(spike_bytes, to, packed, start, length)
            else:  # a few vectors cost less than the call
                for byte in range(0, length, WIDTH):
                    at = min(byte, length - WIDTH)
                    store(spike_bytes, to + at, load(packed, start + at))
            if last % 8:
                bits = (
                    np.int64(load_word(packed, start + length - 4)) << 8
                    | load_word(packed, start + length - 5) & 255
                )
                spikes[frame, group + groups - 1] = bits >> last % 8
            elif last:
                spikes[frame, group + groups - 1] = load_word(packed, start + length - 4)
            else:
                for spare in range(length, 4):
                    spike_bytes[frame, 4 * group + spare] = 0
        for group in range(rows * groups, spikes.shape[1]):
            spikes[frame, group] = 0


def _store_level(values: np.ndarray, index: int, spikes: Lanes, frames: Lanes) -> None:
    store(values, index, level(spikes, frames))


@or_for_bytes(_store_level)
def store_rate(values: np.ndarray, index: int, spikes: Lanes, frames: Lanes) -> None:
    """Store `spikes / frames`, as a pixel or as a rate by the array's type."""
    store(values, index, to_exact_float(spikes) / to_exact_float(frames))


def _store_rounded(values: np.ndarray, index: int, rates: Lanes) -> None:
    store(values, index, minimum(maximum(to_int32(rates * 255 + 0.50002), 0), 255))


@or_for_bytes(_store_rounded)
def store_light(values: np.ndarray, index: int, rates: Lanes) -> None:
    """Store float32 rates cut to 0..1, as they are or, by the array's type, as `to_pixels` rounds them."""
    store(values, index, minimum(maximum(rates, 0), 1))
