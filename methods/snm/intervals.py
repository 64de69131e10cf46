"""The intervals around a frame, and the rate that SNM reads from them."""

from typing import NamedTuple

import numpy as np

from ...datasets.stream import SpikeStream
from ..kernels.search import find_spikes


class Intervals(NamedTuple):
    """For each pixel: the interval that holds a frame, its neighbours, and the frame's place in it.

    The recording's ends close the first and last intervals, and stand in for missing neighbours.
    """

    previous: np.ndarray
    current: np.ndarray
    following: np.ndarray
    elapsed: np.ndarray
    #: No spike in the whole recording.
    silent: np.ndarray

    def _monotone(self) -> np.ndarray:
        return np.sign(self.current - self.previous) * np.sign(self.following - self.current) > 0

    def refined(self) -> np.ndarray:
        """An interval between a shorter and a longer one straddles a step: take the frame's side of it."""
        a, b, c = self.previous, self.current, self.following
        before_step = self.elapsed * np.abs(c - a) <= a * np.abs(c - b)
        return np.where(self._monotone(), np.where(before_step, a, c), b).clip(1)

    def rates(self) -> np.ndarray:
        """One over the refined interval at a step; elsewhere a least-squares line through three rates."""
        a, b, c = lengths = np.maximum(self[:3], 1.0)
        times = np.stack([a / 2, a + b / 2, a + b + c / 2]) - (a + self.elapsed)
        rates, centred = 1 / lengths, times - times.mean(axis=0)
        slope = (centred * rates).sum(axis=0) / (centred * centred).sum(axis=0)
        line = (rates.mean(axis=0) - slope * times.mean(axis=0)).clip(0)
        return np.where(self.silent, 0, np.where(self._monotone(), 1 / self.refined(), line))


class Cursor:
    """Gives `Intervals` at rising frames. Only pixels that have fired since are searched again."""

    def __init__(self, stream: SpikeStream) -> None:
        self.stream = stream
        # Two spikes before the frame and two from it on; -1 or the recording's length where there is none.
        self.spikes = np.full((4, stream.shape[1] * stream.shape[2]), -1, np.int64)

    def at(self, frame: int) -> Intervals:
        length, height, width = self.stream.shape
        stale = np.flatnonzero(self.spikes[2] < frame)
        for near, far, start, step in ((1, 0, frame - 1, -1), (2, 3, frame, 1)):
            self.spikes[near, stale] = found = find_spikes(self.stream, stale, start, step)
            self.spikes[far, stale] = find_spikes(self.stream, stale, found + step, step)
        spikes = self.spikes.reshape(4, height, width)
        first, last = spikes[1] < 0, spikes[2] == length
        edges = spikes.clip(0)
        a, b, c = np.diff(edges, axis=0)
        return Intervals(np.where(first, b, a), b, np.where(last, b, c), frame - edges[1], first & last)


def plain_rates(spikes: np.ndarray) -> np.ndarray:
    """Every frame's rates, one pixel at a time: the definition that `Cursor` and `rates` must equal."""
    rates = np.zeros(spikes.shape)
    for y, x in np.argwhere(spikes.any(axis=0)):
        ends = [*np.flatnonzero(spikes[:, y, x]).tolist(), len(spikes)]
        lengths = np.diff([0, *ends]).tolist()
        for frame in range(len(spikes)):
            k = int(np.searchsorted(ends, frame))
            a, b, c = lengths[max(k - 1, 0)], lengths[k], lengths[min(k + 1, len(lengths) - 1)]
            elapsed = frame - (ends[k] - b)
            if a < b < c or a > b > c:
                rates[frame, y, x] = 1 / max(a if elapsed <= a * (c - b) / (c - a) else c, 1)
            else:
                a, b, c = max(a, 1), max(b, 1), max(c, 1)
                slope, offset = np.polyfit([a / 2, a + b / 2, a + b + c / 2], [1 / a, 1 / b, 1 / c], 1)
                rates[frame, y, x] = max(offset + slope * (a + elapsed), 0)
    return rates
