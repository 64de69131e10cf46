"""The features of small blocks on three levels of a Gaussian pyramid: DCT statistics and singular values."""

from functools import cache

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ..scene_statistics import gaussian
from .shapes import shape_of

_SIDE, _STEP = 7, 3
_TILE = 5
_BLOCKS_AT_ONCE = 1000  # whose coefficients stay in the cache
#: Which of three directions each DCT coefficient belongs to. Rows are the vertical frequency.
_DIRECTIONS = np.array([*".AAAAAA", *"CBAAAAA", *"CCBBAAA", *"CCBBBAA", *"CCCBBBB", *"CCCCBBB", *"CCCCBBB"])


@cache
def _transform() -> np.ndarray:
    """From a block's 49 pixels to its 48 varying coefficients, 16 for each direction in turn."""
    cosines = scipy.fft.dct(np.eye(_SIDE), axis=0, norm="ortho")
    return np.kron(cosines, cosines)[np.argsort(_DIRECTIONS, kind="stable")[1:]]


def gaussian_pyramid(picture: np.ndarray) -> list[np.ndarray]:
    """Three levels. The dark rim that the zeros outside leave is part of the metric."""
    levels, taps = [picture], gaussian(3, 0.5)
    for _ in range(2):
        for _axis in range(2):
            padded = np.pad(picture, ((0, 1), (0, 0)))
            picture = (taps[0] * (padded[:-2:2] + padded[2::2]) + taps[1] * padded[1:-1:2]).T
        levels.append(picture)
    return levels


def dct_features(level: np.ndarray) -> list[float]:
    """Three statistics of each block, as the mean of their extreme tenth and the mean of all."""
    padded = np.pad(level, [(3 if side % _STEP == 1 else 2, _SIDE) for side in level.shape])
    rows, columns = (-(-side // _STEP) for side in level.shape)
    blocks = sliding_window_view(padded, (_SIDE, _SIDE))[::_STEP, ::_STEP][:rows, :columns]
    strips = np.array_split(blocks, -(-rows * columns // _BLOCKS_AT_ONCE))
    shapes, *spreads = np.sort(np.concatenate([_statistics(strip) for strip in strips if len(strip)], axis=1))
    tenth = -(-len(shapes) // 10)
    found = [shapes[: tenth + 1].mean(), shapes.mean()]
    for values in spreads:
        found += [values[-tenth:].mean(), values.mean()]
    return found


def _statistics(blocks: np.ndarray) -> list[np.ndarray]:
    """Each block's shape, its spread, and the variance of its three directions' spreads."""
    coefficients = _transform() @ blocks.transpose(2, 3, 0, 1).reshape(_SIDE**2, -1)
    sizes = np.abs(coefficients).reshape(3, 16, -1)
    sums, squares = sizes.sum(axis=1), np.einsum("dcb,dcb->db", sizes, sizes)
    whole = _spread(sums.sum(axis=0), squares.sum(axis=0), 48, 1e-7)
    return [shape_of(coefficients), whole, _spread(sums, squares, 16, 1e-8).var(axis=0, ddof=1)]


def _spread(sums: np.ndarray, squares: np.ndarray, count: int, floor: float) -> np.ndarray:
    """The sample deviation over the mean."""
    return np.sqrt(np.abs(squares - sums * sums / count) / (count - 1)) / (sums / count + floor)


def singular_values(level: np.ndarray) -> np.ndarray:
    """Of the matrix that has one 5x5 tile in each row."""
    padded = np.pad(level, [(0, -side % _TILE) for side in level.shape])
    tiles = padded.reshape(len(padded) // _TILE, _TILE, -1, _TILE).swapaxes(1, 2)
    return np.linalg.svd(tiles.reshape(-1, _TILE**2), compute_uv=False)
