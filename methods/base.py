"""What a reconstruction method is."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ..common.errors import SpikeReconError, require_integer
from ..datasets.resolution import MAGNIFICATIONS
from ..datasets.stream import SpikeStream

if TYPE_CHECKING:
    from .correction import Correction

_CHUNK_BYTES = 1 << 26


def to_pixels(rates: np.ndarray, gain: float = 1.0, gamma: float = 1.0) -> np.ndarray:
    """8-bit pixels: `clip(rate / gain) ** (1 / gamma)`, times 255, halves rounded up."""
    light = np.clip(rates / np.float32(gain), 0, 1, dtype=np.float32)
    if gamma != 1:
        light **= np.float32(1 / gamma)
    # The excess lifts a true half, such as 255 x 1/6, that float32 holds a hair too low.
    return (light * np.float32(255) + np.float32(0.50002)).astype(np.uint8)


def require_magnification(subject: str, value: object) -> None:
    require_integer(subject, value)
    if value not in MAGNIFICATIONS:
        choices = ", ".join(map(str, MAGNIFICATIONS))
        raise SpikeReconError(f"{subject} must be one of {choices}, not {value!r}")


def picture_shape(method: "Method", stream: SpikeStream) -> tuple[int, int]:
    """The height and width of the method's pictures of this stream."""
    return stream.shape[1] * method.magnification, stream.shape[2] * method.magnification


def frames_per_chunk(stream: SpikeStream, dtype: np.dtype) -> int:
    return max(1, _CHUNK_BYTES // (stream.shape[1] * stream.shape[2] * dtype.itemsize))


@dataclass(frozen=True)
class Method(ABC):
    """Subclass this as a frozen dataclass, whose fields are the options, and write `rates`.

    `frames` is always a non-empty int64 array in range and strictly rising. A frame's result must not
    depend on which others are asked for.
    """

    #: "paper" for the nine that Zhang et al. compare, "published" for the networks of other papers, and
    #: "ours" for this project's additions.
    origin: ClassVar[str] = "external"
    #: The largest difference in rate that is allowed between `rates` and `reference`.
    tolerance: ClassVar[float] = 1e-6
    #: Set only on the copy that `corrected` makes.
    _correction: ClassVar["Correction | None"] = None

    @abstractmethod
    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        """Spikes per frame, unclipped, float32 (len(frames), H, W), or larger by `magnification`."""

    def pixels(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        """The rates as uint8. Override it only to be faster."""
        pixels = np.empty((len(frames), *picture_shape(self, stream)), np.uint8)
        # Through `chunks`, so that the rates of a whole video are never held at once.
        done = 0
        for rates in self.chunks(stream, frames, np.dtype(np.float32)):
            pixels[done : done + len(rates)] = to_pixels(rates)
            done += len(rates)
        return pixels

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        """`pixels` or `rates` in consecutive pieces. Override it to carry state from piece to piece."""
        compute = self.pixels if dtype == np.uint8 else self.rates
        step = max(1, frames_per_chunk(stream, dtype) // self.magnification**2)
        for start in range(0, len(frames), step):
            some = frames[start : start + step]
            yield check_result(self, compute(stream, some), (len(some), *picture_shape(self, stream)), dtype)

    def _fill(self, stream: SpikeStream, frames: np.ndarray, out: np.ndarray) -> None:
        """Write pixels or rates, as its dtype says, into the C-contiguous `out` of the result's shape."""
        done = 0
        for piece in self.chunks(stream, frames, out.dtype):
            out[done : done + len(piece)] = check_result(self, piece, (len(piece), *out.shape[1:]), out.dtype)
            done += len(piece)

    def _corrects_itself(self, width: int) -> bool:
        """Whether it heeds `_correction` at that width. If not, its result is corrected afterwards."""
        return False

    def reference(self, spikes: np.ndarray) -> np.ndarray | None:
        """Every frame's rates from a small (T, H, W) array, computed plainly. None if `rates` is plain."""
        return None

    @property
    def title(self) -> str:
        """The name in tables and figures."""
        return type(self).__name__

    @property
    def variant(self) -> str:
        """Which form of the method this is, for the `variant` column of its results."""
        return ""

    @property
    def radiometric(self) -> bool:
        """False for a display form: its values are brightness, 0 to 1, and get no gain, PSNR or SSIM."""
        return True

    @property
    def per_pixel(self) -> bool:
        """Whether each pixel's result depends on its own spikes alone, so a colour mosaic can run whole."""
        return False

    @property
    def magnification(self) -> int:
        """How many times higher and wider its pictures are than the spikes, for super-resolution."""
        return 1

    def prepare(self) -> list[Path]:
        """Find the files that the result depends on, such as weights, and return them.

        Raises a `SpikeReconError` that says what is missing if the method cannot run.
        """
        return []

    def timing_stand_in(self) -> "Method | None":
        """The same computation without the missing weights: good for timing, never for pictures."""
        return None


def check_result(method: Method, result: np.ndarray, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Refuse a wrong shape or NaN, which would otherwise turn into a plausible picture."""
    if np.shape(result) != shape:
        raise SpikeReconError(f"{method.title} returned shape {np.shape(result)}; it must return {shape}")
    result = np.asarray(result, dtype)
    if dtype.kind == "f" and not (np.isfinite(result.min()) and np.isfinite(result.max())):
        raise SpikeReconError(f"{method.title} returned NaN or infinity; its rates must be finite")
    return result
