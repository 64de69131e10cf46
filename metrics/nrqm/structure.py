"""How alike two pictures are in local structure: the contrast-structure term of SSIM."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..scene_statistics import gaussian

_TAPS = gaussian(11, 1.5)
_STABILISER = (0.03 * 255) ** 2
_STRIP = 8
_REACH = len(_TAPS) - 1
#: The filter for one strip of rows, as a matrix: products run several times as fast as scipy's filters.
_BAND = np.array([np.pad(_TAPS, (row, _STRIP - 1 - row)) for row in range(_STRIP)], np.float32)


def local_mean(picture: np.ndarray) -> np.ndarray:
    """Under a Gaussian window, wherever that fits wholly inside. The result is transposed."""
    return _down_columns(_down_columns(picture).T)


def _down_columns(picture: np.ndarray) -> np.ndarray:
    rows, width = len(picture) - _REACH, picture.shape[1]
    means = np.empty((rows, width), np.float32)
    whole, rest = divmod(rows, _STRIP)
    down, across = picture.strides
    strips = as_strided(picture, (whole, _STRIP + _REACH, width), (_STRIP * down, down, across))
    np.matmul(_BAND, strips, out=means[: rows - rest].reshape(whole, _STRIP, width))
    np.matmul(_BAND[:rest, : rest + _REACH], picture[rows - rest :], out=means[rows - rest :])
    return means


class Structure(NamedTuple):
    """A float32 picture with its local moments, which every comparison of it shares."""

    picture: np.ndarray
    mean: np.ndarray
    variance: np.ndarray

    @classmethod
    def of(cls, picture: np.ndarray) -> "Structure":
        mean = local_mean(picture)
        return cls(picture, mean, local_mean(picture * picture) - mean * mean)

    def correlation(self, other: "Structure") -> float:
        """The mean over positions, of which negative ones count as 0."""
        covariance = local_mean(self.picture * other.picture) - self.mean * other.mean
        likeness = (2 * covariance + _STABILISER) / (self.variance + other.variance + _STABILISER)
        return float(likeness.clip(0, np.inf).mean())
