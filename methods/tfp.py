"""Texture from playback (Zhu et al., ICME 2019)."""

from dataclasses import dataclass

import numpy as np

from ..compiled import in_parallel, kernel, spans
from ..datasets.stream import SpikeStream
from ..errors import require_integer
from .base import Method
from .kernels.lanes import WIDTH, load, store, to_mask, where
from .kernels.strips import gather, groups_in, inlined, scatter, store_rate

_TILE_PIXELS = 8000  # their counts stay in the first-level cache
_TASK_FRAMES = 200


@dataclass(frozen=True)
class TFP(Method):
    """The mean of `window` frames from `t - window // 2` on, cut to the recording."""

    origin = "paper"

    window: int = 32

    def __post_init__(self) -> None:
        require_integer("window", self.window, most=1 << 30)

    @property
    def title(self) -> str:
        return f"TFP-{self.window}"

    @property
    def variant(self) -> str:
        return f"window={self.window}"

    def reference(self, spikes: np.ndarray) -> np.ndarray:
        starts = np.arange(len(spikes)) - self.window // 2
        return np.stack([spikes[max(start, 0) : start + self.window].mean(axis=0) for start in starts])

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return self._average(stream, frames, np.float32)

    def pixels(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return self._average(stream, frames, np.uint8)

    def _average(self, stream: SpikeStream, frames: np.ndarray, dtype: type) -> np.ndarray:
        length, height, width = stream.shape
        out = np.empty((len(frames), height, width), dtype)
        starts = frames - self.window // 2
        starts, stops = starts.clip(0), (starts + self.window).clip(max=length)
        lane_type = np.int16 if min(self.window, length) < 1 << 15 else np.int32

        def work(some: slice) -> None:
            first, last = starts[some.start], stops[some.stop - 1]
            packed = stream[first:last].packed
            for top, bottom in spans(height, max(1, _TILE_PIXELS // width)):
                spikes = np.empty((last - first, groups_in(bottom - top, width)), np.uint32)
                gather(packed[:, top:bottom], spikes)
                counts = np.zeros(spikes.shape[1] * WIDTH, lane_type)
                _slide(
                    spikes, starts[some] - first, stops[some] - first, counts, out[some], top, bottom - top
                )

        # Threads share out time, so each fills its own pages of the result.
        _, borders = np.unique(frames // max(_TASK_FRAMES, self.window), return_index=True)
        in_parallel(work, map(slice, borders, [*borders[1:], len(frames)]))
        return out


@inlined
def _add(counts: np.ndarray, spikes: np.ndarray, frame: int, step: int) -> None:
    for group in range(spikes.shape[1]):
        count = load(counts, group * WIDTH)
        store(counts, group * WIDTH, where(to_mask(spikes[frame, group]), count + step, count))


@kernel
def _slide(
    spikes: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    counts: np.ndarray,
    out: np.ndarray,
    top: int,
    rows: int,
) -> None:
    values = np.empty(len(counts), out.dtype)
    start = stop = 0
    for slot in range(len(starts)):
        for frame in range(start, min(stop, starts[slot])):
            _add(counts, spikes, frame, -1)
        for frame in range(max(stop, starts[slot]), stops[slot]):
            _add(counts, spikes, frame, 1)
        start, stop = starts[slot], stops[slot]
        for at in range(0, len(counts), WIDTH):
            count = load(counts, at)
            store_rate(values, at, count, count * 0 + (stop - start))
        scatter(values, out, slot, top, rows, 1)
