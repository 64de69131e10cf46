"""Each pixel's rate and the shot noise, from one pass over a recording of steady light."""

from typing import NamedTuple

import numpy as np

from ...common.compiled import kernel
from ...common.console import progress
from ..stream import SpikeStream

#: Shot noise is read from the duration of so many intervals, in which it outgrows the rounding to frames.
RUN = 16
_FEWEST_RUNS, _FEWEST_PIXELS = 3, 50
_COUNT, _FIRST, _LAST, _RUN_START, _RUN_SQUARES = range(5)


class Estimate(NamedTuple):
    value: float
    error: float


class Tally:
    """Its memory does not depend on the recording's length."""

    def __init__(self, stream: SpikeStream, description: str) -> None:
        self._size, middle = stream.shape[1:], len(stream) // 2
        self._lengths = middle, len(stream) - middle
        with progress(None, description, total=len(stream), unit="frame", leave=False) as bar:
            self._halves = np.zeros((2, self._size[0] * self._size[1], 5), np.int64)
            for state, start, half in zip(
                self._halves, (0, middle), (stream[:middle], stream[middle:]), strict=True
            ):
                for block in half._blocks():
                    _count(block.to_array().reshape(len(block), -1), start, state)
                    start += len(block)
                    bar.update(len(block))

    def rates(self) -> np.ndarray:
        """(H, W). Timing from the first spike to the last is far finer than a count."""
        early, late = self._halves
        first = np.where(early[:, _COUNT], early[:, _FIRST], late[:, _FIRST])
        last = np.where(late[:, _COUNT], late[:, _LAST], early[:, _LAST])
        return self._rates(early[:, _COUNT] + late[:, _COUNT], last - first, sum(self._lengths))

    def error(self) -> float:
        """The typical error of a rate, by how the halves differ. It errs on the high side."""
        early, late = (
            self._rates(half[:, _COUNT], half[:, _LAST] - half[:, _FIRST], length)
            for half, length in zip(self._halves, self._lengths, strict=True)
        )
        return float(np.sqrt(np.mean((early - late) ** 2)) / 2)

    def noise(self, where: np.ndarray) -> Estimate | None:
        """1 / electrons, from those pixels. None if too few of them fired often enough.

        A run's duration has a variance of RUN / electrons intervals squared, beyond that of rounding.
        """
        state = self._halves[:, where.ravel()].reshape(-1, 5)
        state = state[state[:, _COUNT] > RUN * _FEWEST_RUNS]
        if len(state) < _FEWEST_PIXELS:
            return None
        runs = (state[:, _COUNT] - 1) // RUN
        mean = (state[:, _RUN_START] - state[:, _FIRST]) / runs
        variance = (state[:, _RUN_SQUARES] - runs * mean**2) / (runs - 1)
        # Rounding adds 1/6 frame squared, and a little more since each run ends where the next begins.
        excess, weight = variance - (1 + 1 / runs) / 6, mean**2 / RUN
        value = excess.sum() / weight.sum()
        return Estimate(float(value), float(np.linalg.norm(excess - value * weight) / weight.sum()))

    def _rates(self, count: np.ndarray, span: np.ndarray, length: int) -> np.ndarray:
        # A pixel that fell silent for long has no steady interval to time.
        is_timed = (count > 1) & (span * (count + 3) >= length * (count - 1) * 0.9)
        return np.where(is_timed, (count - 1) / np.maximum(span, 1), count / length).reshape(self._size)


@kernel
def _count(spikes: np.ndarray, start: int, state: np.ndarray) -> None:
    for index in range(len(spikes)):
        frame = start + index
        for pixel in np.flatnonzero(spikes[index]):
            count = state[pixel, _COUNT]
            if count == 0:
                state[pixel, _FIRST] = state[pixel, _RUN_START] = frame
            elif count % RUN == 0:
                state[pixel, _RUN_SQUARES] += (frame - state[pixel, _RUN_START]) ** 2
                state[pixel, _RUN_START] = frame
            state[pixel, _COUNT], state[pixel, _LAST] = count + 1, frame
