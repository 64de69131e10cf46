"""Take a fixed pattern out of one picture, or a part of it, while that is in the cache."""

import numpy as np

from ...common.compiled import kernel
from .inlining import inlined, or_for_bytes
from .lanes import WIDTH, Lanes, full_like, high_product, load, maximum, minimum, store, to_int16, where

#: (2, pixels): a corrected value is the value times the first row, less the second. For rates they are
#: float32. For pixels they are uint16, in 4096ths and in sixteenths of a level.
Terms = np.ndarray


def at_least_a_vector(rows: np.ndarray) -> np.ndarray:
    """The rows themselves, or if they are too short, a copy with zeros after them."""
    return rows if rows.shape[1] >= WIDTH else np.pad(rows, ((0, 0), (0, WIDTH - rows.shape[1])))


def terms_for(sensitivity: np.ndarray, dark: np.ndarray, dtype: np.dtype) -> Terms:
    terms = at_least_a_vector(np.stack([np.ones(dark.size, np.float32), dark.ravel()]) / sensitivity.ravel())
    if dtype == np.uint8:
        return np.rint(terms * [[4096], [255 * 16]]).clip(0, 65535).astype(np.uint16)
    return terms


def _rescaled_pixels(levels: Lanes, terms: Terms, pixel: int) -> Lanes:
    scaled = high_product(to_int16(levels) * 256, load(terms, pixel))
    dark = load(terms, terms.shape[1] + pixel)
    return where(levels == 255, 255, minimum((maximum(scaled, dark) - dark + 8) >> 4, 255))


@or_for_bytes(_rescaled_pixels)
def _rescaled(rates: Lanes, terms: Terms, pixel: int) -> Lanes:
    """The values of the flat pixels from that one on, corrected. White stays white."""
    light = rates * load(terms, pixel) - load(terms, terms.shape[1] + pixel)
    return maximum(light, where(rates < 1, 0, full_like(rates, 1)))


@inlined
def rescale(values: np.ndarray, terms: Terms, first: int) -> None:
    """At least 32 values, in place. The last vector may overlap the one before, and so is read first."""
    last = len(values) - WIDTH
    tail = _rescaled(load(values, last), terms, first + last)
    for at in range(0, last, WIDTH):
        store(values, at, _rescaled(load(values, at), terms, first + at))
    store(values, last, tail)


@kernel
def rescale_each(frames: np.ndarray, count: int, terms: Terms, first: int) -> None:
    """`rescale` for the first `count` values of each of the frames (n, values)."""
    for frame in range(len(frames)):
        rescale(frames[frame, :count], terms, first)
