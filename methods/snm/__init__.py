"""The spiking neural model (Zhu et al., CVPR 2020 and TPAMI 2023), as its first author released it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...common.compiled import spans
from ...common.errors import SpikeReconError, require_choice
from ...datasets.stream import SpikeStream
from ..base import Method, frames_per_chunk, to_pixels
from .display import show
from .fixed_camera import as_rates, read_out
from .intervals import Cursor, plain_rates

_MOVING = "camera_moving"
_MODES = (_MOVING, "camera_fix_1", "camera_fix_2")
_MOVING_GAMMA = 3.5


@dataclass(frozen=True)
class SNM(Method):
    """A rate from three neighbouring intervals or, for a fixed camera, from spiking neurons' thresholds.

    The default mode skips the neurons: there they give one factor per frame, which the display cancels.
    The other modes' thresholds become rates through a curve fitted to each frame, which is our addition.

    Args:
        mode: "camera_moving", "camera_fix_1" (a parabola from interval to threshold) or "camera_fix_2"
            (still pixels show their own thresholds, moving ones a table's).
        display: the authors' picture instead, with their gamma, smoothing and stretch.
    """

    origin = "paper"

    mode: str = _MOVING
    display: bool = False

    def __post_init__(self) -> None:
        require_choice("SNM mode", self.mode, _MODES)
        if not isinstance(self.display, bool):
            raise SpikeReconError(f"display must be true or false, not {self.display!r}")

    @property
    def variant(self) -> str:
        return f"{self.mode}, {'display' if self.display else 'radiometric'}"

    @property
    def radiometric(self) -> bool:
        return not self.display

    @property
    def per_pixel(self) -> bool:
        return self.mode == _MOVING and not self.display

    def reference(self, spikes: np.ndarray) -> np.ndarray | None:
        return plain_rates(spikes) if self.mode == _MOVING and not self.display else None

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return np.fromiter(self._pictures(stream, frames), (np.float32, stream.shape[1:]), len(frames))

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        pictures = self._pictures(stream, frames)
        for start, stop in spans(len(frames), frames_per_chunk(stream, np.dtype(np.float32))):
            rates = np.fromiter(pictures, (np.float32, stream.shape[1:]), stop - start)
            yield to_pixels(rates) if dtype == np.uint8 else rates

    def _pictures(self, stream: SpikeStream, frames: np.ndarray) -> Iterator[np.ndarray]:
        if self.mode == _MOVING:
            for around in map(Cursor(stream).at, frames):
                yield show(around.rates(), _MOVING_GAMMA) / 255 if self.display else around.rates()
        else:
            for thresholds, around in read_out(stream, frames, own_thresholds=self.mode == "camera_fix_2"):
                yield show(thresholds, 1) / 255 if self.display else as_rates(thresholds, around)
