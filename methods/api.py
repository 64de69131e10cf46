"""Run a method on a stream, checking what goes in and what comes out."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..common.errors import SpikeReconError, require_positive
from ..datasets.demosaic import demosaic
from ..datasets.simulation.camera import CameraLike
from ..datasets.stream import SpikeStream
from .base import Method, check_result, picture_shape, require_magnification, to_pixels
from .colour import balanced, checked_chunks, grey_world, mosaic_chunks
from .corrected import corrected
from .lookup import choose_method

Frames = int | slice | Iterable[int] | None

_PIXELS, _RATES = np.dtype(np.uint8), np.dtype(np.float32)


def reconstruct(
    stream: SpikeStream,
    method: str | Method = "ssr",
    *,
    frames: Frames = None,
    dtype: DTypeLike | None = None,
    gain: float | None = None,
    gamma: float | None = None,
    white_balance: bool | Sequence[float] | None = None,
    out: np.ndarray | None = None,
    camera: CameraLike | None = None,
    **options: Any,
) -> np.ndarray:
    """Pictures of shape (frames, H, W), or (frames, H, W, 3) from a colour stream.

    A method that upscales gives pictures that are higher and wider by its `magnification`.

    Args:
        frames: a list in any order, or a slice; all by default. One number gives one picture, (H, W).
        dtype: "uint8" for pixels, the default, or "float32" for spikes per frame.
        gain: the rate that is shown as white; 1 by default. A method that gives brightness ignores it.
        gamma: pixels are `255 * (rate / gain) ** (1 / gamma)`; 1 by default.
        white_balance: True to make a colour recording grey on average, or factors for red, green and blue.
        out: an array of the result's shape to fill and return, which also sets the dtype.
        camera: a `Camera` or its file, whose fixed pattern is taken out of the pictures.
        options: the method's own.
    """
    keywords = {"gain": gain, "gamma": gamma, "white_balance": white_balance, "camera": camera, "out": out}
    chosen = choose_method(method, options, keywords)
    wanted, out = check_frames(stream, frames), keywords.pop("out", None)  # type: ignore[assignment]
    _check_magnification(stream, chosen)
    shape = (len(wanted), *picture_shape(chosen, stream), *([3] if stream.bayer else []))
    single = is_one_frame(frames)
    if out is not None:
        dtype = _check_out(out, shape[1:] if single else shape, dtype)
    job = _plan(stream, chosen, dtype, keywords)
    if len(wanted) == 0:
        return np.empty(shape, job.dtype) if out is None else out
    rising, order = (wanted, None) if _rises(wanted) else np.unique(wanted, return_inverse=True)
    if out is None:
        pictures = job.whole(rising) if order is None else job.whole(rising)[order]
        return pictures[0] if single else pictures
    target = np.asarray(out)[None] if single else np.asarray(out)
    if order is None:
        job.fill(rising, target)
    else:
        target[...] = job.whole(rising)[order]
    return out


def reconstruct_chunks(
    stream: SpikeStream,
    method: str | Method = "ssr",
    *,
    frames: Frames = None,
    dtype: DTypeLike | None = None,
    gain: float | None = None,
    gamma: float | None = None,
    white_balance: bool | Sequence[float] | None = None,
    camera: CameraLike | None = None,
    **options: Any,
) -> Iterator[np.ndarray]:
    """The result of `reconstruct` in consecutive pieces, in bounded memory. `frames` must rise."""
    keywords = {"gain": gain, "gamma": gamma, "white_balance": white_balance, "camera": camera}
    chosen, wanted = choose_method(method, options, keywords), check_frames(stream, frames)
    _check_magnification(stream, chosen)
    if not _rises(wanted):
        raise SpikeReconError("chunks come in time order; sort frames and drop repeats, or use reconstruct")
    job = _plan(stream, chosen, dtype, keywords)
    return job.chunks(wanted) if len(wanted) else iter(())


@dataclass(frozen=True)
class _Job:
    """A method, a stream and what is done to the rates. `frames` is as `Method` takes it."""

    stream: SpikeStream
    method: Method
    dtype: np.dtype
    gain: float
    gamma: float
    factors: Sequence[float] | None

    @property
    def adjusted(self) -> bool:
        return self.gain != 1 or self.gamma != 1 or self.factors is not None

    def whole(self, frames: np.ndarray) -> np.ndarray:
        shape = (len(frames), *picture_shape(self.method, self.stream))
        if self.stream.bayer or self.adjusted:
            out = np.empty((*shape, 3) if self.stream.bayer else shape, self.dtype)
            self.fill(frames, out)
            return out
        compute = self.method.pixels if self.dtype == _PIXELS else self.method.rates
        return check_result(self.method, compute(self.stream, frames), shape, self.dtype)

    def fill(self, frames: np.ndarray, out: np.ndarray) -> None:
        direct = not self.adjusted and out.flags.c_contiguous and out.flags.aligned
        if direct and not self.stream.bayer:
            return self._fill_in_grey(frames, out)
        if direct and self.method.per_pixel:
            return self._fill_in_colour(frames, out)
        done = 0
        for piece in self._measured(frames):
            place = out[done : done + len(piece)]
            if direct:
                self._in_colour(piece, place)
            else:
                place[...] = self._finished(piece)
            done += len(piece)

    def _fill_in_grey(self, frames: np.ndarray, out: np.ndarray) -> None:
        self.method._fill(self.stream.with_bayer(None), frames, out)
        check_result(self.method, out, out.shape, self.dtype)

    def _fill_in_colour(self, frames: np.ndarray, out: np.ndarray) -> None:
        """The mosaics lie in the last third of `out` until the pictures overtake them."""
        mosaics = out.reshape(3, *out.shape[:3])[2]
        self._fill_in_grey(frames, mosaics)
        done = 0
        while count := 2 * (len(out) - done) // 3:
            self._in_colour(mosaics[done : done + count], out[done : done + count])
            done += count
        self._in_colour(mosaics[done:].copy(), out[done:])

    def chunks(self, frames: np.ndarray) -> Iterator[np.ndarray]:
        return (self._finished(piece) for piece in self._measured(frames))

    def _measured(self, frames: np.ndarray) -> Iterator[np.ndarray]:
        pieces = mosaic_chunks if self.stream.bayer else checked_chunks
        return pieces(self.method, self.stream, frames, _RATES if self.adjusted else self.dtype)

    def _finished(self, piece: np.ndarray) -> np.ndarray:
        piece = self._in_colour(piece) if self.stream.bayer else piece
        return piece if piece.dtype == self.dtype else to_pixels(piece, self.gain, self.gamma)

    def _in_colour(self, mosaics: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        pattern = str(self.stream.bayer)
        return demosaic(balanced(mosaics, pattern, self.factors) if self.factors else mosaics, pattern, out)


def _plan(stream: SpikeStream, method: Method, dtype: DTypeLike | None, keywords: dict[str, Any]) -> _Job:
    kind = _PIXELS if dtype is None else _check_dtype(dtype)
    gain, gamma = (_check_level(name, keywords.get(name), kind) for name in ("gain", "gamma"))
    if keywords.get("camera") is not None:
        method = corrected(method, keywords["camera"], stream)
    factors = _check_balance(stream, method, keywords.get("white_balance"))
    return _Job(stream, method, kind, gain if method.radiometric else 1, gamma, factors)


def is_one_frame(frames: Frames) -> bool:
    return isinstance(frames, int | np.integer | np.ndarray) and np.ndim(frames) == 0


def check_frames(stream: SpikeStream, frames: Frames) -> np.ndarray:
    if not isinstance(stream, SpikeStream):
        raise SpikeReconError(
            f"expected a SpikeStream, not {type(stream).__name__}; use load or SpikeStream.from_array"
        )
    try:
        if frames is None or isinstance(frames, slice):
            return np.arange(*(frames or slice(None)).indices(len(stream)), dtype=np.int64)
        wanted = np.atleast_1d(np.asarray(list(frames) if isinstance(frames, Iterator) else frames))
    except (TypeError, ValueError):
        wanted = np.array(None)
    if wanted.ndim != 1 or (wanted.size and wanted.dtype.kind not in "iu"):
        raise SpikeReconError(f"frames must be a whole number, a list of them or a slice, not {frames!r}")
    outside = wanted[(wanted < 0) | (wanted >= len(stream))]
    if outside.size:
        raise SpikeReconError(f"frame {outside[0]} is out of range; choose from 0 to {len(stream) - 1}")
    return wanted.astype(np.int64)


def _check_magnification(stream: SpikeStream, method: Method) -> None:
    require_magnification(f"{method.title}'s magnification", method.magnification)
    # Each site's plane would be enlarged about its own pixels, and the colours would no longer line up.
    if stream.bayer and method.magnification != 1:
        raise SpikeReconError(
            f"{method.title} upscales, which a colour mosaic does not allow; choose a method that does not, "
            "or give it one colour's pixels, as in stream.with_bayer(None)[:, ::2, ::2]"
        )


def _rises(frames: np.ndarray) -> bool:
    return bool(np.all(frames[1:] > frames[:-1]))


def _check_dtype(dtype: DTypeLike) -> np.dtype:
    for kind in (_PIXELS, _RATES):
        if dtype in (kind.name, kind.type, kind):
            return kind
    raise SpikeReconError(f"dtype must be uint8 (pixels) or float32 (rates), not {dtype!r}")


def _check_level(name: str, value: Any, dtype: np.dtype) -> float:
    if value is None:
        return 1.0
    if isinstance(value, bool) or not isinstance(value, Real) or not 1e-6 <= float(value) <= 1e6:
        raise SpikeReconError(f"{name} must be a number from 0.000001 to 1000000, not {value!r}")
    if value != 1 and dtype == _RATES:
        raise SpikeReconError(f"{name} applies to uint8 pixels, and float32 gives rates; drop one of the two")
    return float(value)


def _check_balance(stream: SpikeStream, method: Method, balance: Any) -> Sequence[float] | None:
    switch = balance is None or isinstance(balance, bool | np.bool_)
    if switch and not balance:
        return None
    if not stream.bayer:
        raise SpikeReconError("white balance needs a colour recording; give its pattern with bayer")
    if switch:
        return grey_world(stream, method) if len(stream) else None
    if not isinstance(balance, list | tuple | np.ndarray) or np.array(balance, object).shape != (3,):
        raise SpikeReconError(f"white_balance must be True, False or three factors (RGB), not {balance!r}")
    for factor in balance:
        require_positive("a factor of white_balance", factor)
    return tuple(map(float, balance))


def _check_out(out: np.ndarray, shape: tuple[int, ...], dtype: DTypeLike | None) -> np.dtype:
    if not isinstance(out, np.ndarray):
        raise SpikeReconError(f"out must be a numpy array, not {type(out).__name__}")
    allowed = [_PIXELS, _RATES] if dtype is None else [_check_dtype(dtype)]
    if out.dtype not in allowed:
        raise SpikeReconError(f"out must hold {' or '.join(map(str, allowed))}, not {out.dtype}")
    if out.shape != shape:
        raise SpikeReconError(f"out must have the result's shape {shape}, not {out.shape}")
    if not out.flags.writeable:
        raise SpikeReconError("out is read-only; give an array that can be written")
    return out.dtype
