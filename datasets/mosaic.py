"""Bayer mosaics: the four patterns, and the trace that one leaves in a recording."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .stream import SpikeStream

#: The colours of the upright picture's top left 2x2 pixels, row by row.
PATTERNS = ("rggb", "bggr", "grbg", "gbrg")
#: (row, column) of each letter of a pattern.
SITES = ((0, 0), (0, 1), (1, 0), (1, 1))

_SAMPLE_FRAMES, _SAMPLE_SIDE = 64, 512
_PATCH, _FEWEST_PATCHES = 16, 16
_LEAST_SPIKES = 0.25  # a pixel, in a patch that counts
_LEAST_TINT = 0.015  # of a patch's light
_LEAST_EXCESS = 4  # over the other diagonal


def pattern_within(pattern: str, rows: range, columns: range) -> str | None:
    """The pattern of those rows and columns of a mosaic; None if they lack a colour."""
    kept = "".join(pattern[row % 2 * 2 + column % 2] for row in rows[:2] for column in columns[:2])
    return kept if kept in PATTERNS else None


def to_mosaic(picture: np.ndarray, pattern: str) -> np.ndarray:
    """What the filter lets through of (..., H, W, 3): (..., H, W)."""
    mosaic = np.empty(picture.shape[:-1], picture.dtype)
    for (row, column), colour in zip(SITES, pattern, strict=True):
        mosaic[..., row::2, column::2] = picture[..., row::2, column::2, "rgb".index(colour)]
    return mosaic


def mosaic_hint(stream: "SpikeStream") -> str | None:
    """What to tell someone who opened a colour mosaic as grey, judged by a sample of the middle frames.

    Under a Bayer filter the two pixels on one diagonal of each 2x2 cell, the greens, agree, and the other
    two differ wherever there is colour. Texture and noise treat both diagonals alike, and so do a sensor's
    odd and even columns, or rows.
    """
    if stream.bayer or len(stream) == 0 or min(stream.shape[1:]) < _PATCH:
        return None
    length, height, width = stream.shape
    start = max(0, length - _SAMPLE_FRAMES) // 2
    top, left = (max(0, side - _SAMPLE_SIDE) // 16 * 8 for side in (height, width))
    sample = stream[start : start + _SAMPLE_FRAMES, top : top + _SAMPLE_SIDE, left : left + _SAMPLE_SIDE]
    counts = np.zeros(sample.shape[1:], np.uint8)
    for first in range(0, len(sample), 8):  # a few at a time stay in the cache
        counts += sample[first : first + 8].to_array().sum(axis=0, dtype=np.uint8)

    down, across, picture = _tapers(counts.shape[0]), _tapers(counts.shape[1]), counts.astype(np.float32)
    means = np.array([down[:, y::2] @ picture[y::2, x::2] @ across[:, x::2].T for y, x in SITES])
    means = means[:, means.mean(axis=0) >= _LEAST_SPIKES]
    if means.shape[1] < _FEWEST_PATCHES:
        return None
    tints = np.abs([means[0] - means[3], means[1] - means[2]]) / means.mean(axis=0)
    falling, rising = np.sort(tints)[:, 3 * tints.shape[1] // 4]
    if max(falling, rising) < max(_LEAST_TINT, _LEAST_EXCESS * min(falling, rising)):
        return None
    one, other = ("bggr", "rggb") if falling > rising else ("gbrg", "grbg")
    return (
        f"it looks like a colour mosaic; for colour give bayer={one} (--bayer {one}), "
        f"or {other} if red and blue come out swapped"
    )


def _tapers(side: int) -> np.ndarray:
    """Overlapping Hann windows, (patches, side). Their even and their odd weights each add up to 1."""
    starts = range(0, side - _PATCH + 1, _PATCH // 2)
    window = np.sin(np.pi * (np.arange(_PATCH) + 0.5) / _PATCH) ** 2 * 4 / _PATCH
    tapers = np.zeros((len(starts), side), np.float32)
    for taper, start in zip(tapers, starts, strict=True):
        taper[start : start + _PATCH] = window
    return tapers
