"""Cut work on a recording into pieces that are small in space and in time."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...common.compiled import in_parallel, spans
from ...datasets.stream import InMemory, SpikeStream

_BAND_PIXELS = 26_000
_RUN_FRAMES = 400
_LONGEST_GAP = 96


def in_bands(
    work: Callable[[SpikeStream, np.ndarray, int], np.ndarray],
    stream: SpikeStream,
    frames: np.ndarray,
    dtype: type,
    *,
    reach: int,
    margin: int,
) -> np.ndarray:
    """`work(band, frames, top_row)`, for work that looks at most `reach` frames and `margin` rows away."""
    _, height, width = stream.shape
    out: np.ndarray = np.empty((len(frames), height, width), dtype)
    bands = spans(height, max(4 * margin, _BAND_PIXELS // width, 1))
    for run in nearby_runs(frames):
        start = max(frames[run][0] - reach, 0)
        packed = stream[start : frames[run][-1] + reach + 1].packed

        def fill(
            rows: tuple[int, int], run: slice = run, start: int = start, packed: np.ndarray = packed
        ) -> None:
            top, bottom = rows
            above = min(margin, top)
            band = SpikeStream(InMemory(packed[:, top - above : bottom + margin], width))
            out[run, top:bottom] = work(band, frames[run] - start, top - above)[
                :, above : above + bottom - top
            ]

        in_parallel(fill, bands)
    return out


def nearby_runs(frames: np.ndarray) -> list[slice]:
    """Slices of the rising `frames` that lie close enough in time to be worked on together."""
    gaps = [0, *(np.flatnonzero(np.diff(frames) > _LONGEST_GAP) + 1), len(frames)]
    runs = []
    for first, stop in pairwise(gaps):
        while first < stop:
            end = min(int(np.searchsorted(frames, frames[first] + _RUN_FRAMES)), stop)
            runs.append(slice(first, end))
            first = end
    return runs
