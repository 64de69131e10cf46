"""Score only some of a picture's pixels."""

from functools import lru_cache

import numpy as np

from ..common.errors import SpikeReconError
from ..datasets.resolution import magnification_of


def within(picture: np.ndarray, mask: np.ndarray | None, pixelwise: bool) -> np.ndarray:
    """The masked pixels as one row, or for a metric that needs neighbours, the largest box of them."""
    if mask is None:
        return picture
    if not mask.any():
        raise SpikeReconError("no pixel is left to score, since everything moves")
    factor = magnification_of(picture.shape, mask.shape) or 1
    if pixelwise:
        return picture[mask.repeat(factor, 0).repeat(factor, 1)][None]
    top, bottom, left, right = (factor * edge for edge in largest_box(mask))
    return picture[top:bottom, left:right]


def largest_box(mask: np.ndarray) -> tuple[int, int, int, int]:
    """The top, bottom, left and right of the largest box in which the mask is true throughout."""
    return _largest_box(mask.tobytes(), mask.shape)


@lru_cache(maxsize=4)
def _largest_box(content: bytes, shape: tuple[int, int]) -> tuple[int, int, int, int]:
    """Each pixel's box rises as far as its column allows, and is then as wide as it can be."""
    columns, width = np.arange(shape[1]), shape[1]
    heights, lefts, rights = np.zeros(width, int), np.zeros(width, int), np.full(width, width)
    best = (0, (0, 0, 0, 0))
    for bottom, row in enumerate(np.frombuffer(content, bool).reshape(shape), 1):
        run_starts = np.maximum.accumulate(np.where(row, 0, columns + 1))
        run_stops = np.minimum.accumulate(np.where(row, width, columns)[::-1])[::-1]
        heights = np.where(row, heights + 1, 0)
        lefts = np.where(row, np.maximum(lefts, run_starts), 0)
        rights = np.where(row, np.minimum(rights, run_stops), width)
        x = np.argmax(areas := heights * (rights - lefts))
        best = max(best, (areas[x], (bottom - heights[x], bottom, lefts[x], rights[x])))
    return best[1]
