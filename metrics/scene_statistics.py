"""The natural-scene statistics that BRISQUE and NIQE share. All arithmetic is float64."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

# Keys' cubic (a = -0.5), stretched to twice its width, at distances 0.5, 1.5, 2.5 and 3.5.
_HALVING_TAPS = np.array([111, 29, -9, -3]) / 256


#: The terms of the parameter files.
LIVE_LICENCE = "free to use if publications acknowledge LIVE and CPS, UT Austin, and cite the paper"


def gaussian(size: int, deviation: float) -> np.ndarray:
    taps = np.exp(-0.5 * ((np.arange(size) - size // 2) / deviation) ** 2)
    return taps / taps.sum()


WINDOW = gaussian(7, 7 / 6)
#: The 7x7 window as pyiqa holds it: each weight rounded to float32, so that they add up to 1 + 1.1e-8.
ROUNDED_WINDOW = np.outer(WINDOW, WINDOW).astype(np.float32).astype(np.float64)


def halve(image: np.ndarray) -> np.ndarray:
    """MATLAB's `imresize(image, 0.5)`: antialiased bicubic, with mirrored edges. Odd sides round up."""
    for _ in range(2):
        size = 2 * -(-len(image) // 2)
        padded = np.pad(image, ((3, 4), (0, 0)), mode="symmetric")
        image = sum(
            tap * (padded[3 - step :][:size:2] + padded[4 + step :][:size:2])
            for step, tap in enumerate(_HALVING_TAPS)
        ).T  # type: ignore[union-attr]
    return np.ascontiguousarray(image)


def normalised(contrast: np.ndarray, mean: np.ndarray, mean_square: np.ndarray) -> np.ndarray:
    """Local contrast over local deviation plus 1."""
    return contrast / (np.sqrt(np.abs(mean_square - mean * mean)) + 1)


def neighbour_products(blocks: np.ndarray) -> Iterator[np.ndarray]:
    """Each value times its horizontal, vertical and two diagonal neighbours, wrapping within its block."""
    for shift in ((0, 1), (1, 0), (1, 1), (1, -1)):
        yield blocks * np.roll(blocks, shift, axis=(-2, -1))


class Fit(NamedTuple):
    """An asymmetric generalised Gaussian per block. A side with no samples has a NaN deviation."""

    shape: np.ndarray
    left_deviation: np.ndarray
    right_deviation: np.ndarray

    @property
    def scales(self) -> tuple[np.ndarray, np.ndarray]:
        factor = np.exp((scipy.special.gammaln(1 / self.shape) - scipy.special.gammaln(3 / self.shape)) / 2)
        return self.left_deviation * factor, self.right_deviation * factor

    @property
    def mean(self) -> np.ndarray:
        left, right = self.scales
        return (right - left) * np.exp(
            scipy.special.gammaln(2 / self.shape) - scipy.special.gammaln(1 / self.shape)
        )


def fit_asymmetric(blocks: np.ndarray) -> Fit:
    """Match the moments of each block of (..., H, W), after Lasmar et al. 2009."""
    values = blocks.reshape(*blocks.shape[:-2], -1)
    magnitude, energy, deviations = 0.0, 0.0, []
    with np.errstate(divide="ignore", invalid="ignore"):
        for side, members in ((np.minimum(values, 0), values < 0), (np.maximum(values, 0), values > 0)):
            squares = np.einsum("...i,...i", side, side)
            deviations.append(np.sqrt(squares / members.sum(axis=-1, dtype=np.int32)))
            magnitude, energy = magnitude + np.abs(side.sum(axis=-1)), energy + squares
        skew = deviations[0] / deviations[1]
        ratio = magnitude**2 / (energy * values.shape[-1]) * (skew**3 + 1) * (skew + 1) / (skew**2 + 1) ** 2
    return Fit(shape_for(ratio), *deviations)


def shape_for(ratio: np.ndarray) -> np.ndarray:
    """The shape whose `E[|x|]^2 / E[x^2]` is nearest, on the authors' grid; like them, 0.2 for NaN."""
    shapes, boundaries = _shape_grid()
    return shapes[np.searchsorted(boundaries, np.nan_to_num(ratio))]


@cache
def _shape_grid() -> tuple[np.ndarray, np.ndarray]:
    shapes = np.arange(200, 10001) / 1000
    ratios = np.exp(
        2 * scipy.special.gammaln(2 / shapes)
        - scipy.special.gammaln(1 / shapes)
        - scipy.special.gammaln(3 / shapes)
    )
    return shapes, (ratios[1:] + ratios[:-1]) / 2
