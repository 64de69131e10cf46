"""Divisive normalisation: each value of a band over the Mahalanobis length of its neighbours."""

from collections.abc import Iterator

import numpy as np

#: 3x3 in the band, five in the other orientations, and the parent. Zeros fill up, as BLAS is faster on 16.
_NEIGHBOURS = 16
_STRIP = 16  # rows at a time, whose neighbours stay in the cache


def normalised(bands: list[np.ndarray], parents: list[np.ndarray] | None, margin: int) -> list[np.ndarray]:
    """The results lack the outermost ring of pixels, and `margin` more."""
    height, width = bands[0].shape
    kept = np.s_[margin:-margin, margin:-margin]
    results = []
    for index, band in enumerate(bands):
        others = bands[:index] + bands[index + 1 :] + ([parents[index]] if parents else [])
        neighbours = [band[y : y + height - 2, x : x + width - 2] for y, x in np.ndindex(3, 3)]
        neighbours += [other[1:-1, 1:-1] for other in others]
        interior = band[1:-1, 1:-1]
        moments = sum(strip @ strip.T for strip in _strips(neighbours, np.float64)) / interior.size
        whitening = _whitening(moments * (10 if parents else 9)).astype(np.float32)
        whitened = (whitening @ strip for strip in _strips([one[kept] for one in neighbours], np.float32))
        lengths = np.sqrt(np.concatenate([np.einsum("ij,ij->j", strip, strip) for strip in whitened]))
        centred = interior[kept] - interior.mean(dtype=np.float64).astype(np.float32)
        lengths = lengths.reshape(centred.shape)
        result = centred / (lengths + np.float32(1e-12))
        result[lengths == 0] = 0
        results.append(result - result.mean())
    return results


def _strips(pictures: list[np.ndarray], dtype: type) -> Iterator[np.ndarray]:
    """A few rows of each picture as one row of a matrix, which the next overwrites."""
    height, width = pictures[0].shape
    matrix: np.ndarray = np.zeros((_NEIGHBOURS, _STRIP, width), dtype)
    for top in range(0, height, _STRIP):
        strip = matrix[:, : height - top]
        for rows, picture in zip(strip, pictures, strict=False):
            rows[:] = picture[top : top + _STRIP]
        yield strip.reshape(_NEIGHBOURS, -1)


def _whitening(moments: np.ndarray) -> np.ndarray:
    """A square root of the pseudo-inverse, which passes over the zeros and over what is only rounding."""
    sizes, directions = np.linalg.eigh(moments)
    sizes[sizes <= sizes[-1] * 1e-14] = np.inf
    return (directions / np.sqrt(sizes)).T
