"""Methods whose kernels write pixels or rates straight into the result."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ...common.compiled import in_parallel, spans
from ...datasets.stream import SpikeStream
from ..base import Method
from .lanes import WIDTH
from .strips import canvas, cropped

_PAGE = 4096
_FAULT_SPAN = 1 << 22


@dataclass(frozen=True)
class Direct(Method):
    @abstractmethod
    def _draw(self, stream: SpikeStream, frames: np.ndarray, out: np.ndarray) -> None:
        """Fill a `strips.canvas`."""

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return self._drawn(stream, frames, np.dtype(np.float32))

    def pixels(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return self._drawn(stream, frames, np.dtype(np.uint8))

    def _fill(self, stream: SpikeStream, frames: np.ndarray, out: np.ndarray) -> None:
        # A user's subclass may have replaced the public hooks, and then those decide the result.
        replaced = type(self).rates is not Direct.rates or type(self).pixels is not Direct.pixels
        if replaced or stream.shape[2] < WIDTH:
            super()._fill(stream, frames, out)
        else:
            self._draw(stream, frames, out)

    def _drawn(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> np.ndarray:
        out = self._canvas(len(frames), *stream.shape[1:], dtype)
        self._draw(stream, frames, out)
        return cropped(out, stream.shape[2])

    def _canvas(self, count: int, height: int, width: int, dtype: np.dtype) -> np.ndarray:
        """The threads fault in a share of the pages each. Bands of rows would all wait for the same ones."""
        out = canvas(count, height, width, dtype)
        flat = out.reshape(-1).view(np.uint8)

        def touch(span: tuple[int, int]) -> None:
            flat[span[0] : span[1] : _PAGE] = 0

        in_parallel(touch, spans(flat.size, _FAULT_SPAN))
        return out
