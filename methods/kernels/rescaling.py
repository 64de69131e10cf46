"""Take a fixed pattern out of one picture, or a part of it, while that is in the cache."""

import numpy as np

from ...common.compiled import kernel
from .inlining import inlined, or_for_bytes
from .lanes import WIDTH, Lanes, high_product, load, maximum, minimum, store, to_int16, where

#: (2, pixels): a corrected value is the value times the first row, less the second. For rates they are
#: float32. For pixels they are uint16, in 4096ths and in sixteenths of a level.
Terms = np.ndarray


def at_least_a_vector(rows: np.ndarray) -> np.ndarray:
    """The rows themselves, or if they are too short, a copy with zeros after them."""
    return rows if rows.shape[1] >= WIDTH else np.pad(rows, ((0, 0), (0, WIDTH - rows.shape[1])))


def terms_for(sensitivity: np.ndarray, dark: np.ndarray, dtype: np.dtype) -> Terms:
    scale = 1 / sensitivity.ravel()
    if dtype == np.uint8:
        fixed = np.rint([scale * 4096, dark.ravel() * scale * 255 * 16]).clip(0, 65535).astype(np.uint16)
        return at_least_a_vector(fixed)
    return np.stack([scale, dark.ravel() * scale])


@inlined
def _rescaled(levels: Lanes, terms: Terms, pixel: int) -> Lanes:
    scaled = high_product(to_int16(levels) * 256, load(terms, pixel))
    dark = load(terms, terms.shape[1] + pixel)
    return where(levels == 255, 255, minimum((maximum(scaled, dark) - dark + 8) >> 4, 255))


def _rescale_pixels(levels: np.ndarray, terms: Terms, first: int) -> None:
    """There are at least 32. The last vector may overlap the one before, and so is read first."""
    last = len(levels) - WIDTH
    tail = _rescaled(load(levels, last), terms, first + last)
    for at in range(0, last, WIDTH):
        store(levels, at, _rescaled(load(levels, at), terms, first + at))
    store(levels, last, tail)


@kernel(fastmath={"contract", "nnan", "nsz"})
def _rescale_rates(rates: np.ndarray, scale: np.ndarray, dark: np.ndarray) -> None:
    zero, one = np.float32(0), np.float32(1)
    for pixel in range(len(rates)):
        least = one if rates[pixel] >= one else zero
        rates[pixel] = max(rates[pixel] * scale[pixel] - dark[pixel], least)


@or_for_bytes(_rescale_pixels)
def rescale(values: np.ndarray, terms: Terms, first: int) -> None:
    """In place, for the flat pixels from `first` on. White stays white. Only kernels can call it."""
    _rescale_rates(values, terms[0, first:], terms[1, first:])


@kernel
def rescale_each(frames: np.ndarray, count: int, terms: Terms, first: int) -> None:
    """`rescale` for the first `count` values of each of the frames (n, values)."""
    for frame in range(len(frames)):
        rescale(frames[frame, :count], terms, first)
