"""Run a method on a stream, checking what goes in and what comes out."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..datasets.stream import SpikeStream
from ..errors import SpikeReconError
from .base import Method, check_result
from .lookup import get_method


def reconstruct(
    stream: SpikeStream,
    method: str | Method = "ssr",
    *,
    frames: Iterable[int] | None = None,
    dtype: DTypeLike = "uint8",
    **options: Any,
) -> np.ndarray:
    """Pictures of shape (frames, H, W): 8-bit pixels, or with `dtype="float32"` spikes per frame.

    `frames` may be in any order, and defaults to all. Other keywords are the method's options.
    """
    chosen, wanted, kind = get_method(method, **options), check_frames(stream, frames), _check_dtype(dtype)
    if len(wanted) == 0:
        return np.empty((0, *stream.shape[1:]), kind)
    rising, order = (wanted, None) if _rises(wanted) else np.unique(wanted, return_inverse=True)
    compute = chosen.pixels if kind == np.uint8 else chosen.rates
    pictures = check_result(chosen, compute(stream, rising), (len(rising), *stream.shape[1:]), kind)
    return pictures if order is None else pictures[order]


def reconstruct_chunks(
    stream: SpikeStream,
    method: str | Method = "ssr",
    *,
    frames: Iterable[int] | None = None,
    dtype: DTypeLike = "uint8",
    **options: Any,
) -> Iterator[np.ndarray]:
    """The result of `reconstruct` in consecutive pieces, in bounded memory. `frames` must rise."""
    chosen, wanted, kind = get_method(method, **options), check_frames(stream, frames), _check_dtype(dtype)
    if not _rises(wanted):
        raise SpikeReconError("chunks come in time order; sort frames and drop repeats, or use reconstruct")
    pieces = chosen.chunks(stream, wanted, kind) if len(wanted) else ()
    return (check_result(chosen, piece, (len(piece), *stream.shape[1:]), kind) for piece in pieces)


def check_frames(stream: SpikeStream, frames: Iterable[int] | None) -> np.ndarray:
    if not isinstance(stream, SpikeStream):
        raise SpikeReconError(
            f"expected a SpikeStream, not {type(stream).__name__}; use load or SpikeStream.from_array"
        )
    if frames is None:
        return np.arange(len(stream), dtype=np.int64)
    wanted = np.asarray(list(frames) if isinstance(frames, Iterator) else frames)
    if wanted.ndim != 1 or (wanted.size and wanted.dtype.kind not in "iu"):
        raise SpikeReconError(f"frames must be a list of whole numbers, such as [100], not {frames!r}")
    outside = wanted[(wanted < 0) | (wanted >= len(stream))]
    if outside.size:
        raise SpikeReconError(f"frame {outside[0]} is out of range; choose from 0 to {len(stream) - 1}")
    return wanted.astype(np.int64)


def _rises(frames: np.ndarray) -> bool:
    return bool(np.all(frames[1:] > frames[:-1]))


def _check_dtype(dtype: DTypeLike) -> np.dtype:
    for kind in (np.dtype(np.uint8), np.dtype(np.float32)):
        if dtype in (kind.name, kind.type, kind):
            return kind
    raise SpikeReconError(f"dtype must be uint8 (pixels) or float32 (rates), not {dtype!r}")
