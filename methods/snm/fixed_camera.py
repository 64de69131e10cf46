"""The two read-outs for a fixed camera, which use all three layers."""

from collections.abc import Iterable, Iterator

import numpy as np
from tqdm import tqdm

from ...datasets.stream import SpikeStream
from .intervals import Cursor, Intervals
from .motion import Motion
from .neurons import Neurons
from .tables import by_parabola, by_table

_TOLERATED = 5  # dynamic frames, which may be noise
_MEMORY_FRAMES = 1000
_SETTLING_FRAMES = 100
_CURVE_STEPS = np.linspace(0, 1, 65)


def _calm_since(frame: int) -> int:
    return frame - _MEMORY_FRAMES if frame >= _MEMORY_FRAMES else _SETTLING_FRAMES


def _watch(frames: range) -> Iterable[int]:
    return tqdm(frames, "SNM", unit="frame", delay=5, mininterval=5, leave=False)


def read_out(
    stream: SpikeStream, frames: np.ndarray, own_thresholds: bool
) -> Iterator[tuple[np.ndarray, Intervals]]:
    """Each frame's picture in mV, and its intervals.

    With `own_thresholds` (camera_fix_2) a pixel that has never moved shows its neuron's threshold.
    """
    motion, neurons, cursor = Motion(stream, _watch), Neurons(*stream.shape[1:]), Cursor(stream)
    # Each pixel's latest dynamic frames, oldest first: the oldest tells whether a span holds too many.
    moved_at = np.full((*stream.shape[1:], _TOLERATED + 1), -1)
    # The first mask that this or any later frame looks back to. Cuts are slow, so the others are skipped.
    needed_from = np.minimum.accumulate([_calm_since(frame) for frame in frames[::-1]])[::-1]
    slot = 0
    for frame in _watch(range(frames[-1] + 1)):
        wanted = frame == frames[slot]
        if wanted or own_thresholds or frame >= needed_from[slot]:
            dynamic = motion.mask(frame)
            if wanted:
                around = cursor.at(frame)
                calm = ~dynamic & (moved_at[..., 0] < _calm_since(frame)) & ~around.silent
                look_up = by_table if own_thresholds else by_parabola
                picture = look_up(around.current.clip(1), neurons.threshold, calm, around.refined())
                if own_thresholds:
                    picture = np.where(dynamic | (moved_at[..., 0] >= 0), picture, neurons.threshold)
                yield np.where(around.silent, 0, picture), around
                slot += 1
            moved_at[dynamic, :-1] = moved_at[dynamic, 1:]
            moved_at[dynamic, -1] = frame
        neurons.feed(stream[frame : frame + 1].to_array()[0])


def as_rates(picture: np.ndarray, around: Intervals) -> np.ndarray:
    """Thresholds are far from linear in light. Give each the mean rate of pixels with a like threshold."""
    rates, live = around.rates(), ~around.silent
    values = picture[live]
    if values.size:
        # Even steps resolve a small highlight, and quantiles a crowded part of the range.
        edges = np.union1d(values.min() + np.ptp(values) * _CURVE_STEPS, np.quantile(values, _CURVE_STEPS))
        bins = np.searchsorted(edges, values)
        counts = np.bincount(bins)
        x, y = (np.bincount(bins, terms)[counts > 0] / counts[counts > 0] for terms in (values, rates[live]))
        rates[live] = np.interp(values, x, y)
    return rates
