"""The shape of a generalised Gaussian, as NRQM fits it."""

from functools import cache

import numpy as np
import scipy


def shape_of(values: np.ndarray) -> np.ndarray:
    """For each set along the first axis, the grid's shape whose `variance / E[|x - mean|]^2` is nearest."""
    deviations = values - values.mean(axis=0)
    np.abs(deviations, out=deviations)
    variance = np.einsum("i...,i...", deviations, deviations) / (len(values) - 1)
    shapes, boundaries = _grid()
    return shapes[np.searchsorted(boundaries, variance / (deviations.mean(axis=0) ** 2 + 1e-7))]


@cache
def _grid() -> tuple[np.ndarray, np.ndarray]:
    """Shapes from 10 down to 0.03, along which the ratio rises, and the ratios halfway between them."""
    shapes = np.arange(10000, 29, -1) / 1000
    ratios = np.exp(
        scipy.special.gammaln(1 / shapes)
        + scipy.special.gammaln(3 / shapes)
        - 2 * scipy.special.gammaln(2 / shapes)
    )
    return shapes, (ratios[1:] + ratios[:-1]) / 2
