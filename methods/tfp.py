"""Texture from playback (Zhu et al., ICME 2019)."""

from dataclasses import dataclass

import numpy as np

from ..common.compiled import in_parallel, spans
from ..common.errors import require_integer
from ..datasets.stream import SpikeStream
from .kernels.direct import Direct
from .kernels.lanes import WIDTH, item_size, load, load_word, store, where
from .kernels.rescaling import Terms, rescale
from .kernels.strips import aligned, canvas, gather, group_offsets, groups_per_row, store_rate, vector_kernel

_BAND_WORDS = 1 << 20  # of gathered spikes; whole pictures fit, unless the window is very long
_TASK_FRAMES = 200
_LANE_TYPES = (np.uint8, np.int16, np.int32)  # of the counts; narrower ones go faster


@dataclass(frozen=True)
class TFP(Direct):
    """The mean of `window` frames from `t - window // 2` on, cut to the recording."""

    origin = "paper"
    per_pixel = True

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
        starts = [frame - self.window // 2 for frame in range(len(spikes))]
        return np.stack([spikes[max(start, 0) : start + self.window].mean(axis=0) for start in starts])

    def _corrects_itself(self, width: int) -> bool:
        return width >= WIDTH  # a narrower canvas is wider than the maps

    def _canvas(self, count: int, height: int, width: int, dtype: np.dtype) -> np.ndarray:
        return canvas(count, height, width, dtype)  # untouched: each thread writes whole pictures

    def _draw(self, stream: SpikeStream, frames: np.ndarray, out: np.ndarray) -> None:
        length, height, width = stream.shape
        starts = frames - self.window // 2
        starts, stops = starts.clip(0), (starts + self.window).clip(max=length)
        lane_type = next(kind for kind in _LANE_TYPES if min(self.window, length) <= np.iinfo(kind).max)
        task = max(_TASK_FRAMES, self.window)
        bands = spans(height, max(1, _BAND_WORDS // (task + self.window) // groups_per_row(width)))
        offsets = [group_offsets(top, bottom, width) for top, bottom in bands]
        terms = self._correction.terms(out.dtype) if self._correction else None

        def work(some: slice) -> None:
            first, last = starts[some.start], stops[some.stop - 1]
            packed, windows = stream[first:last].packed, (starts[some] - first, stops[some] - first)
            for (top, bottom), places in zip(bands, offsets, strict=True):
                spikes = np.empty((last - first + 1, len(places)), np.uint32)
                gather(packed[:, top:bottom], width, spikes)
                counts = aligned((len(places) * WIDTH,), lane_type)
                spikes[-1] = counts[:] = 0
                _slide(spikes, *windows, counts, places, out[some], terms)

        # Threads share out time, so each fills its own pages of the result while they are in the cache.
        _, borders = np.unique(frames // task, return_index=True)
        in_parallel(work, map(slice, borders, [*borders[1:], len(frames)]))
        if self._correction:
            self._correction.fill_defects(out)


@vector_kernel
def _slide(
    spikes: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    counts: np.ndarray,
    offsets: np.ndarray,
    out: np.ndarray,
    terms: Terms | None,
) -> None:
    """Move a running count from window to window. The last frame of `spikes` is blank."""
    blank, groups = len(spikes) - 1, len(offsets)
    start = stop = 0
    for slot in range(len(starts)):
        leaving, entering = range(start, min(stop, starts[slot])), range(max(stop, starts[slot]), stops[slot])
        start, stop, picture = starts[slot], stops[slot], slot * out[0].size
        frames = stop - start
        whole_steps, per_spike = item_size(out) == 1 and 256 % frames == 0, 256 // frames
        for step in range(max(len(leaving), len(entering), 1) - 1, -1, -1):
            old = (leaving.stop - 1 - step if step < len(leaving) else blank) * groups
            new = (entering.stop - 1 - step if step < len(entering) else blank) * groups
            for group in range(groups):
                count = load(counts, group * WIDTH)
                count = count + where(load_word(spikes, old + group), -1, count & 0)
                count = count + where(load_word(spikes, new + group), 1, count & 0)
                store(counts, group * WIDTH, count)
                if step == 0 and whole_steps:
                    # Windows of 32 and 64 need no division. White is 255, not 256, so the upper half loses 1.
                    pixels = count * per_spike - where(count > frames // 2, 1, count & 0)
                    store(out, picture + offsets[np.uintp(group)], pixels)
                elif step == 0:
                    store_rate(out, picture + offsets[np.uintp(group)], count, count * 0 + frames)
        if terms is not None:
            rescale(out[slot].reshape(-1)[offsets[0] : offsets[-1] + WIDTH], terms, offsets[0])
