"""Bayer mosaics: the four patterns, and the trace that one leaves in a recording."""

from typing import TYPE_CHECKING

import numpy as np

from .patterns import PATTERNS as PATTERNS

if TYPE_CHECKING:
    from .stream import SpikeStream

#: (row, column) of each letter of a pattern.
SITES = ((0, 0), (0, 1), (1, 0), (1, 1))

_SAMPLE_FRAMES, _SAMPLE_SIDE = 64, 512
_PATCH, _FEWEST_PATCHES = 16, 16
_LEAST_SPIKES = 0.25  # a pixel, in a patch that counts
_LEAST_TINT = 0.015  # of a patch's light
_LEAST_EXCESS = 4  # over the other diagonal
_SURE = 12  # standard errors; overlapping patches make them seem about twice as many
_LEAST_AGREEMENT = 0.5  # in sign between neighbouring patches: 1 for one colour, 0 for noise


def colour_sites(bayer: str | bool | None) -> list[tuple[slice, slice]]:
    """The pixels that may be compared with each other: all of a grey sensor, or each site of a mosaic."""
    return [np.s_[row::2, column::2] for row, column in SITES] if bayer else [np.s_[:, :]]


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
    light = means.mean(axis=0)
    lit = light >= _LEAST_SPIKES
    if lit.sum() < _FEWEST_PATCHES:
        return None
    tints = np.array([means[0] - means[3], means[1] - means[2]]) * lit / np.maximum(light, _LEAST_SPIKES)
    falling, rising = _shows_colour(tints, lit), _shows_colour(tints[::-1], lit)
    if falling == rising:
        return None
    one, other = ("bggr", "rggb") if falling else ("gbrg", "grbg")
    return (
        f"it looks like a colour mosaic; for colour give bayer={one} (--bayer {one}), "
        f"or {other} if red and blue come out swapped"
    )


def _shows_colour(tints: np.ndarray, lit: np.ndarray) -> bool:
    """Whether the first of the two diagonals' differences, each (rows, columns) of patches, is a colour."""
    # Products of the nearest patches that do not overlap: a colour adds up, and noise cancels.
    own, other = (np.append(tint[2:] * tint[:-2], tint[:, 2:] * tint[:, :-2]) for tint in tints)
    if own.sum() > _SURE * np.sqrt(np.square(own).sum()):
        size, rival = np.sqrt(np.abs([own.sum(), other.sum()]) / np.count_nonzero(own))
    elif own.sum() > _LEAST_AGREEMENT * np.abs(own).sum():  # too few patches for that, so it must be plain
        size, rival = np.sort(np.abs(tints[:, lit]))[:, 3 * lit.sum() // 4]
    else:
        return False
    return bool(size > max(_LEAST_TINT, _LEAST_EXCESS * rival))


def _tapers(side: int) -> np.ndarray:
    """Overlapping Hann windows, (patches, side). Their even and their odd weights each add up to 1."""
    starts = range(0, side - _PATCH + 1, _PATCH // 2)
    window = np.sin(np.pi * (np.arange(_PATCH) + 0.5) / _PATCH) ** 2 * 4 / _PATCH
    tapers = np.zeros((len(starts), side), np.float32)
    for taper, start in zip(tapers, starts, strict=True):
        taper[start : start + _PATCH] = window
    return tapers
