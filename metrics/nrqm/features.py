"""NRQM's features, in the order that its forests know them."""

from itertools import combinations

import numpy as np

from .bands import enlarged, steerable_pyramid
from .blocks import dct_features, gaussian_pyramid, singular_values
from .normalisation import normalised
from .shapes import shape_of
from .structure import Structure


def features(luma: np.ndarray) -> list[np.ndarray]:
    """One array for each forest: 18 DCT statistics, 45 of the steerable pyramid, and 75 singular values."""
    levels = gaussian_pyramid(luma / 255)
    return [
        np.concatenate([dct_features(level) for level in levels]),
        _band_features(luma.astype(np.float64)),
        np.concatenate([singular_values(level) for level in levels]),
    ]


def _band_features(picture: np.ndarray) -> np.ndarray:
    pyramid = steerable_pyramid(picture)
    parents = enlarged(pyramid.coarse, *picture.shape)
    fine, coarse = normalised(pyramid.fine, parents, 16), normalised(pyramid.coarse, None, 8)
    pooled = (np.concatenate(both, axis=None, dtype=np.float64) for both in zip(fine, coarse, strict=True))
    high_pass = Structure.of(pyramid.high_pass)
    return np.array(
        [
            *(shape_of(band.ravel().astype(np.float64)) for band in (*fine, *coarse)),
            *map(shape_of, pooled),
            *(high_pass.correlation(Structure.of(band)) for band in (*pyramid.fine, *parents)),
            *(one.correlation(other) for one, other in combinations(map(Structure.of, fine), 2)),
        ]
    )
