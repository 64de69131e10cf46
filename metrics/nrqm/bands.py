"""A steerable pyramid of two scales and six orientations."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

ORIENTATIONS = 6


class Pyramid(NamedTuple):
    """In float32. The transforms are float64, since normalising magnifies a flat area's faint ripples."""

    high_pass: np.ndarray
    #: One band for each orientation. The coarse ones have half the size, rounded up.
    fine: list[np.ndarray]
    coarse: list[np.ndarray]


def steerable_pyramid(picture: np.ndarray) -> Pyramid:
    height, width = picture.shape
    high, fine, coarse = _filters(height, width)
    spectrum = scipy.fft.rfft2(picture)
    turned = -1j * spectrum
    half = -(-height // 2), -(-width // 2)
    return Pyramid(
        scipy.fft.irfft2(spectrum * high, picture.shape).astype(np.float32),
        [scipy.fft.irfft2(turned * band, picture.shape).astype(np.float32) for band in fine],
        [scipy.fft.irfft2(_lower_half(turned, *half) * band, half).astype(np.float32) for band in coarse],
    )


def _lower_half(spectra: np.ndarray, height: int, width: int) -> np.ndarray:
    """The frequencies that a picture of this size has, in the layout of `rfft2`."""
    return spectra[..., np.r_[: -(-height // 2), -(height // 2) : 0], : width // 2 + 1]


@lru_cache(maxsize=1)
def _filters(height: int, width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Half spectra suffice, since the bands' filters are odd and vanish at the Nyquist frequency."""
    y, x = 2 * np.fft.fftfreq(height)[:, None], 2 * np.fft.rfftfreq(width)
    octave = np.log2(np.maximum(np.hypot(x, y), 1e-9))
    knots = np.linspace(-1, 0, 257)
    high = [np.interp(octave + up, knots, np.cos(np.pi * knots / 2)) for up in range(3)]
    low = [np.interp(octave + up, knots, -np.sin(np.pi * knots / 2)) for up in range(2)]
    angles = np.linspace(-2 * np.pi, np.pi, 3 * 1024 + 1)
    headings = np.arctan2(y, x) - np.pi * np.arange(ORIENTATIONS)[:, None, None] / ORIENTATIONS
    steered = low[0] * np.interp(headings, angles, np.sqrt(128 / 189) * np.cos(angles) ** 5)
    coarse = _lower_half(steered * low[1] * high[2], -(-height // 2), -(-width // 2))
    return high[0], steered * high[1], coarse


def enlarged(bands: list[np.ndarray], height: int, width: int) -> list[np.ndarray]:
    """Bicubic, with mirrored edges."""
    down, across = _enlarging(bands[0].shape[0], height), _enlarging(bands[0].shape[1], width)
    return [down @ (across @ band.T).T for band in bands]


def _enlarging(old: int, new: int) -> "scipy.sparse.csr_array":
    places = (np.arange(new)[:, None] + 0.5) * old / new - 0.5
    sources = np.floor(places).astype(int) + np.arange(-1, 3)
    t = np.abs(places - sources)
    weights = np.where(t <= 1, (1.5 * t - 2.5) * t * t + 1, ((2.5 - 0.5 * t) * t - 4) * t + 2)
    mirrored = np.minimum(sources % (2 * old), -(sources + 1) % (2 * old))
    return scipy.sparse.csr_array(
        (weights.astype(np.float32).ravel(), (np.arange(new).repeat(4), mirrored.ravel())), shape=(new, old)
    )
