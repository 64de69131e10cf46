"""TFI, FSR and SSR in plain Python, one pixel at a time: the definition that the kernels must equal."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np


class Run(NamedTuple):
    """`duration` frames that all have the rate `spikes / frames`."""

    duration: int
    spikes: int
    frames: int

    @property
    def level(self) -> int:
        return (510 * self.spikes + self.frames) // (2 * self.frames)


def segment_starts(intervals: Sequence[int], order: int, max_duration: int | None = None) -> list[int]:
    """Index of each segment's first interval. Order 0 is TFI, 1 is FSR and 2 is SSR."""
    starts: list[int] = []
    values: set[int] = set()  # since the last first-order cut
    last_seen: dict[int, int] = {}
    gaps: dict[int, set[int]] = {}
    duration = 0
    for index, interval in enumerate(intervals):
        values.add(interval)
        unstable = max(values) - min(values) > 1
        if unstable:
            values = {interval}
        if order == 2 and interval in last_seen:
            own = gaps.setdefault(interval, set())
            own.add(index - last_seen[interval])
            unstable |= max(own) - min(own) > 1
        too_long = max_duration is not None and duration + interval > max_duration
        if index == 0 or order == 0 or unstable or too_long:
            starts.append(index)
            last_seen, gaps, duration = {}, {}, 0
        last_seen[interval] = index
        duration += interval
    return starts


def runs(train: np.ndarray, order: int, max_duration: int | None = None) -> list[Run]:
    """One pixel's whole train as its head, segments and tail.

    Under `max_duration` a longer interval is a silence: it is black, and the rule starts afresh after it.
    An end is black too if it is longer than the limit, or has a silence or nothing for a neighbour.
    """
    times = np.flatnonzero(train).tolist()
    if len(times) < 2:
        return [Run(len(train), 0, 1)]
    limit = len(train) if max_duration is None else max_duration
    inner: list[Run] = []
    pending: list[int] = []

    def close_segments() -> None:
        for start, stop in pairwise([*segment_starts(pending, order, limit), len(pending)]):
            total = sum(pending[start:stop])
            inner.append(Run(total, stop - start, total))
        pending.clear()

    for earlier, later in pairwise(times):
        if later - earlier <= limit:
            pending.append(later - earlier)
        else:
            close_segments()
            inner.append(Run(later - earlier, 0, 1))
    close_segments()

    def end(duration: int, at_least: int, neighbour: Run) -> Run:
        if at_least > limit or neighbour.spikes == 0:
            return Run(duration, 0, 1)
        if at_least * neighbour.spikes > neighbour.frames + neighbour.spikes:
            return Run(duration, 1, at_least)
        return neighbour._replace(duration=duration)

    head, tail = times[0] + 1, len(train) - times[-1]
    return [end(head, head, inner[0]), *inner, end(tail - 1, tail, inner[-1])]


def plain_rates(spikes: np.ndarray, order: int, max_duration: int | None = None) -> np.ndarray:
    """float64 (T, H, W)."""
    rates = np.empty(spikes.shape)
    for y, x in np.ndindex(spikes.shape[1:]):
        pixel = runs(spikes[:, y, x], order, max_duration)
        rates[:, y, x] = np.repeat([run.spikes / run.frames for run in pixel], [run[0] for run in pixel])
    return rates
