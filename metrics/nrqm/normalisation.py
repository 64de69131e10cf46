"""Divisive normalisation: each value of a band over the Mahalanobis length of its neighbours."""

from collections.abc import Iterator

import numpy as np

#: The six orientations, the ring in a value's own band, and the parent. Zeros fill up: BLAS is faster on 16.
_NEIGHBOURS = 16
_RING = [place for place in np.ndindex(3, 3) if place != (1, 1)]
_STRIP = 32  # rows at a time, whose neighbours stay in the cache


def normalised(bands: list[np.ndarray], parents: list[np.ndarray] | None, margin: int) -> list[np.ndarray]:
    """The results lack the outermost ring of pixels, and `margin` more."""
    interiors = [band[1:-1, 1:-1] for band in bands]
    moments = np.zeros((len(bands), _NEIGHBOURS, _NEIGHBOURS))
    for index, _, strip in _strips(bands, parents, 0, np.float64):
        moments[index] += strip @ strip.T
    moments *= (10 if parents else 9) / interiors[0].size
    whitenings = [_whitening(own).astype(np.float32) for own in moments]
    kept = np.s_[margin:-margin, margin:-margin]
    squares = np.empty((len(bands), *interiors[0][kept].shape), np.float32)
    for index, rows, strip in _strips(bands, parents, margin, np.float32):
        whitened = whitenings[index] @ strip
        np.einsum("ij,ij->j", whitened, whitened, out=squares[index, rows].reshape(-1))
    results = []
    for interior, lengths in zip(interiors, np.sqrt(squares, out=squares), strict=True):
        centred = interior[kept] - interior.mean(dtype=np.float64).astype(np.float32)
        result = centred / (lengths + np.float32(1e-12))
        result[lengths == 0] = 0
        results.append(result - result.mean())
    return results


def _strips(
    bands: list[np.ndarray], parents: list[np.ndarray] | None, margin: int, dtype: type
) -> Iterator[tuple[int, slice, np.ndarray]]:
    """A band's index, a few of its rows, and a matrix of their neighbours, which the next overwrites."""
    height, width = (side - 2 - 2 * margin for side in bands[0].shape)
    matrix: np.ndarray = np.zeros((_NEIGHBOURS, _STRIP, width), dtype)
    for top in range(0, height, _STRIP):
        strip = matrix[:, : height - top]
        count = strip.shape[1]
        around = np.s_[margin + top : margin + top + count + 2, margin : margin + width + 2]
        near: list[np.ndarray] = [band[around].astype(dtype, copy=False) for band in bands]
        for place, own in enumerate(near):
            strip[place] = own[1:-1, 1:-1]
        for index, own in enumerate(near):
            for place, (y, x) in enumerate(_RING, len(bands)):
                strip[place] = own[y : y + count, x : x + width]
            if parents:
                strip[len(bands) + len(_RING)] = parents[index][around][1:-1, 1:-1]
            yield index, slice(top, top + count), strip.reshape(_NEIGHBOURS, -1)


def _whitening(moments: np.ndarray) -> np.ndarray:
    """A square root of the pseudo-inverse, which passes over the zeros and over what is only rounding."""
    sizes, directions = np.linalg.eigh(moments)
    sizes[sizes <= sizes[-1] * 1e-14] = np.inf
    return (directions / np.sqrt(sizes)).T
