"""Run any method on a colour mosaic."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..common.errors import SpikeReconError
from ..datasets.mosaic import SITES, to_mosaic
from ..datasets.stream import SpikeStream
from .base import Method, check_result, frames_per_chunk, picture_shape

_BALANCE_STRETCHES, _BALANCE_FRAMES = 8, 64


def checked_chunks(
    method: Method, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype
) -> Iterator[np.ndarray]:
    """`method.chunks` on a grey stream, refusing a wrong shape, NaN, and too many or too few frames."""
    done = 0
    for piece in method.chunks(stream, frames, dtype):
        expected = min(len(piece), len(frames) - done)
        if len(piece):
            yield check_result(method, piece, (expected, *picture_shape(method, stream)), dtype)
        done += expected
    if done < len(frames):
        raise SpikeReconError(f"{method.title} returned {done} frames; it must return {len(frames)}")


def mosaic_chunks(
    method: Method, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype
) -> Iterator[np.ndarray]:
    """Each pixel's own colour, (n, H, W), in pieces that stay small when they become RGB."""
    step = max(1, frames_per_chunk(stream, dtype) // 3)
    grey = stream.with_bayer(None)
    if method.per_pixel:
        for piece in checked_chunks(method, grey, frames, dtype):
            yield from (piece[start : start + step] for start in range(0, len(piece), step))
        return
    # A method that looks at neighbours would mix the colours, so it sees one site's plane at a time.
    planes = [checked_chunks(method, grey[:, row::2, column::2], frames, dtype) for row, column in SITES]
    held = [np.empty(0)] * len(planes)
    done = 0
    while done < len(frames):
        held = [piece if len(piece) else next(plane) for piece, plane in zip(held, planes, strict=True)]
        count = min(step, *map(len, held))
        mosaics = np.empty((count, *stream.shape[1:]), dtype)
        for (row, column), piece in zip(SITES, held, strict=True):
            mosaics[:, row::2, column::2] = piece[:count]
        held = [piece[count:] for piece in held]
        done += count
        yield mosaics


def grey_world(stream: SpikeStream, method: Method | None = None) -> tuple[float, float, float]:
    """The factors for red, green and blue that make the recording grey on average. Green's is 1.

    They come from stretches spread over the whole recording, so they are the same for any frames.
    A display form bends the light, so its factors come from its own pictures.
    """
    last = max(0, len(stream) - _BALANCE_FRAMES)
    starts = np.unique(np.linspace(0, last, _BALANCE_STRETCHES).astype(np.int64))
    if method is None or method.radiometric:
        light = np.sum([stream[start : start + _BALANCE_FRAMES].counts() for start in starts], axis=0)
    else:
        middles = starts + (len(stream) - last) // 2
        pieces = mosaic_chunks(method, stream, middles, np.dtype(np.float32))
        light = np.sum([piece.sum(axis=0) for piece in pieces], axis=0)
    sites = np.array([light[row::2, column::2].mean(dtype=np.float64) for row, column in SITES])
    red, green, blue = (sites[np.array(list(stream.bayer or "")) == colour].mean() for colour in "rgb")
    return float(green / red) if red and green else 1.0, 1.0, float(green / blue) if blue and green else 1.0


def balanced(mosaics: np.ndarray, pattern: str, factors: Sequence[float]) -> np.ndarray:
    """float32 (n, H, W) with each colour multiplied by its factor."""
    return mosaics * to_mosaic(
        np.broadcast_to(np.array(factors, np.float32), (*mosaics.shape[1:], 3)), pattern
    )
