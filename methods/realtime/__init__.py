"""The best picture that we can make at the camera's own speed: ours, and free of training."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ...common.compiled import in_parallel, spans, thread_count
from ...datasets.stream import SpikeStream
from ..kernels.direct import Direct
from ..kernels.tiles import nearby_runs
from .blend import NOISE, Noise, plain_blend
from .intervals import SILENCE
from .rows import fill_rows
from .windows import REACH, STEP, plain_means

_LEAST_ROWS = 32  # each band also works through the row above and the row below it
# Interpolation takes in two keys on each side.
_WINDOW = REACH + 2 * STEP


@dataclass(frozen=True)
class Realtime(Direct):
    """A long exposure where the view is still, and shorter ones where it changes.

    1. At every fourth frame, average TFI under triangles that reach 32, 8 and 4 frames each way.
    2. To the longest, add what each shorter one shows beyond the one before, as far as its 3x3 mean stands
       out from noise. Noise is independent from pixel to pixel, and motion is not.
    3. Interpolate the frames between with a cubic.
    """

    origin = "ours"
    tolerance = 1e-5
    noise: ClassVar[Noise] = NOISE
    #: A picture needs no frame further back, nor further ahead once the recording is two silences long.
    behind: ClassVar[int] = _WINDOW + 2 * SILENCE + 2
    ahead: ClassVar[int] = _WINDOW + SILENCE + 1

    def reference(self, spikes: np.ndarray) -> np.ndarray:
        keys = np.arange(-(-(len(spikes) - 1) // STEP) + 1)
        return plain_blend(plain_means(spikes, keys), len(spikes), self.noise)

    def _draw(self, stream: SpikeStream, frames: np.ndarray, out: np.ndarray) -> None:
        _, height, width = stream.shape
        bands = spans(height, max(_LEAST_ROWS, -(-height // (2 * thread_count()))))
        for run in nearby_runs(frames):
            start = max(frames[run][0] - self.behind, 0) // STEP * STEP
            packed = _in_words(stream[start : frames[run][-1] + self.behind + 1].packed)
            fill = partial(fill_rows, packed, width, frames[run] - start, self.noise, out[run])
            in_parallel(lambda rows, fill=fill: fill(*rows), bands)  # type: ignore[misc]


def _in_words(packed: np.ndarray) -> np.ndarray:
    """Rows of at least four adjacent bytes, in one type for numba whether from a file or an array."""
    if packed.shape[2] < 4 or packed.strides[2] != 1:
        packed = np.ascontiguousarray(np.pad(packed, [(0, 0), (0, 0), (0, max(4 - packed.shape[2], 0))]))
    packed = packed.view()
    packed.flags.writeable = False
    return packed
