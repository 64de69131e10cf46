"""Layer 1: which pixels are in motion."""

from collections.abc import Callable, Iterable

import numpy as np

from ...datasets.stream import SpikeStream
from .graph_cut import minimum_cut
from .intervals import Cursor

_LEARNING_FRAMES = 500
_DYNAMIC_COST = 10
_BORDER_COST = 50
_MOST_DYNAMIC = 0.7


class Motion:
    """Learns each pixel's usual interval, then marks the areas that depart from theirs.

    `watch` wraps the long loops, to show progress.
    """

    def __init__(self, stream: SpikeStream, watch: Callable[[range], Iterable[int]] = iter) -> None:
        self.mean, self.deviation = _usual_intervals(stream)
        moments, self._cursor = np.zeros(2), Cursor(stream)
        for frame in watch(range(len(stream))):
            confidence = self.confidence(frame)
            moments += confidence.mean(), np.mean(confidence * confidence)
        mean, mean_square = moments / len(stream)
        self.variance = mean_square - mean * mean
        self._cursor = Cursor(stream)

    def confidence(self, frame: int) -> np.ndarray:
        """0 for the usual interval, towards 1 for a strange one. Frames must rise from call to call."""
        interval = self._cursor.at(frame + 1).current  # here an interval starts at its spike
        return 1 - np.exp(-0.5 * np.square((interval - self.mean) / self.deviation))

    def mask(self, frame: int) -> np.ndarray:
        """True where the frame is dynamic. Frames must rise from call to call."""
        if self.variance < 1e-12:  # nothing ever changes
            return np.zeros(self.mean.shape, bool)
        static_cost = np.floor(_DYNAMIC_COST * np.square(self.confidence(frame)) / self.variance + 0.5)
        dynamic = minimum_cut(static_cost - _DYNAMIC_COST, _BORDER_COST)
        return dynamic | (dynamic.mean() > _MOST_DYNAMIC)


def _usual_intervals(stream: SpikeStream) -> tuple[np.ndarray, np.ndarray]:
    """The mean and widened deviation of the intervals that start at an early spike.

    A pixel without such a spike has only its opening silence to go by.
    """
    cursor = Cursor(stream)
    opening = cursor.at(0).current
    count, total, squares = np.zeros((3, *stream.shape[1:]))
    for frame in range(min(len(stream), _LEARNING_FRAMES + 1)):
        fired = stream[frame : frame + 1].to_array()[0]
        interval = cursor.at(frame + 1).current * fired
        count += fired
        total += interval
        squares += interval * interval
    mean = np.where(count, total / count.clip(1), opening)
    variance = (squares - total * mean).clip(0) / (count - 1).clip(1)
    return mean, np.sqrt(variance) + mean / 2
