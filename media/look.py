"""How a method's rates are shown: correction, exposure, white balance and the motion mask."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..common.errors import SpikeReconError
from ..datasets.resolution import enlarged
from ..datasets.simulation.camera import Camera
from ..datasets.stream import SpikeStream
from ..methods.api import reconstruct_chunks
from ..methods.base import Method
from .exposure import auto_gain
from .selection import nearby, spread

#: The name under which the raw spikes stand among the methods.
SPIKES = "spikes"
_TINT = np.array([255, 64, 0], np.uint16)
_SAMPLES, _SAMPLE_FRAMES = 8, 128


@dataclass(frozen=True)
class Spikes(Method):
    """No reconstruction: a pixel is white in the frames in which it fires."""

    title = "Raw spikes"

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return np.concatenate([stream[frame : frame + 1].to_array() for frame in frames], dtype=np.float32)


def tint(colours: np.ndarray) -> np.ndarray:
    return ((colours.astype(np.uint16) * 3 + _TINT * 2) // 5).astype(np.uint8)


def as_rgb(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.ndim == 3 else np.stack([pixels] * 3, axis=-1)


def repeated(values: np.ndarray, height: int, width: int) -> np.ndarray:
    """Enlarge a picture or a mask by repeating its pixels."""
    if values.shape[:2] == (height, width):
        return values
    rows = np.arange(height) * values.shape[0] // height
    columns = np.arange(width) * values.shape[1] // width
    return values.take(columns, axis=1).take(rows, axis=0)


class Picture(NamedTuple):
    """A frame's number, its uint8 (H, W) or (H, W, 3) pixels, and perhaps which of them move."""

    frame: int
    pixels: np.ndarray
    moving: np.ndarray | None = None

    def shown(self) -> np.ndarray:
        if self.moving is None:
            return self.pixels
        colours = np.array(as_rgb(self.pixels))
        colours[self.moving] = tint(colours[self.moving])
        return colours

    def enlarged(self, factor: float) -> "Picture":
        """Bicubic, to stand beside a method that magnifies."""
        height, width = (round(factor * side) for side in self.pixels.shape[:2])
        moving = None if self.moving is None else repeated(self.moving, height, width)
        return Picture(self.frame, enlarged(self.pixels, height, width), moving)


def sample_rates(stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
    """Each pixel's mean rate around a few of `frames`, from the first to the last: (n, H, W)."""
    count = min(_SAMPLES, 1 + (frames[-1] - frames[0]) // _SAMPLE_FRAMES)
    samples = [nearby(stream, middle, _SAMPLE_FRAMES)[1] for middle in spread(frames, count)]
    return np.stack([sample.counts() / len(sample) for sample in samples])


@dataclass(frozen=True)
class Look:
    """A `gain` of None is still to be measured, by `exposed`."""

    gain: float | None = 1.0
    gamma: float = 1.0
    motion: bool = False
    white_balance: bool | tuple[float, float, float] = False
    camera: Camera | None = None

    def __post_init__(self) -> None:
        for flag, value in (("--gain", self.gain), ("--gamma", self.gamma)):
            if value is not None and not 1e-6 <= value <= 1e6:
                raise SpikeReconError(f"{flag} must be a number from 0.000001 to 1000000, not {value:g}")

    @property
    def plain(self) -> bool:
        return self.gain == 1 and self.gamma == 1

    def exposed(self, stream: SpikeStream, frames: np.ndarray) -> "Look":
        """With one gain for all of `frames`, so that a video does not flicker."""
        return self if self.gain is not None else replace(self, gain=auto_gain(sample_rates(stream, frames)))

    def pictures(self, stream: SpikeStream, method: Method, frames: np.ndarray) -> Iterator[Picture]:
        if isinstance(method, Spikes):  # as the sensor gives them, also under a colour mosaic
            chunks = reconstruct_chunks(stream.with_bayer(None), method, frames=frames)
        else:
            chunks = reconstruct_chunks(
                stream,
                method,
                frames=frames,
                gain=self.gain,
                gamma=self.gamma,
                white_balance=self.white_balance,
                camera=self.camera,
            )
        done = 0
        for chunk in chunks:
            some = frames[done : done + len(chunk)]
            done += len(chunk)
            for frame, pixels, moving in zip(some.tolist(), chunk, self._masks(stream, some), strict=True):
                # The mask has the sensor's size, and the method may magnify.
                yield Picture(frame, pixels, None if moving is None else repeated(moving, *pixels.shape[:2]))

    def _masks(self, stream: SpikeStream, frames: np.ndarray) -> list[np.ndarray | None]:
        if not self.motion:
            return [None] * len(frames)
        from ..methods.motion import motion_mask

        return list(motion_mask(stream, frames))
