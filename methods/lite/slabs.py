"""The light around one frame as a stack of short exposures, thin near the frame and thicker away from it.

Time is counted from the middle of that frame. A pixel's charge crosses the threshold, on average, in the
middle of the frame that fires, so spikes fall on whole times and light is constant between two of them.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.compiled import in_parallel, kernel
from ...datasets.stream import SpikeStream
from ..kernels.lanes import WIDTH, load, store, to_float32, where
from ..kernels.strips import aligned
from ..kernels.trains import NEVER, as_trains, find_durations, plain_durations
from .warp import row_spans

#: Frames read on each side, to find the spikes that close a dark pixel's intervals.
REACH = 96
_ONE_SIDE = np.array([*range(1, 9), *range(10, 25, 2), *range(28, 49, 4)])
EDGES = np.concatenate([-_ONE_SIDE[::-1], [0], _ONE_SIDE])


class Slabs(NamedTuple):
    rates: np.ndarray  # float32 (slabs, H, W)
    edges: np.ndarray  # slab i holds the frames after `edges[i]`, up to `edges[i + 1]`

    @property
    def times(self) -> np.ndarray:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def bell(self, sigma: float) -> np.ndarray:
        """Each slab's share of a Gaussian window, which is cut at 2.5 sigma and sums to 1."""
        time = self.times / sigma
        weights = np.exp(-(time**2) / 2) * np.diff(self.edges) * (np.abs(time) < 2.5)
        return weights / weights.sum()


def spikes_around(stream: SpikeStream, frame: int, multiple: int) -> tuple[np.ndarray, int]:
    """The packed frames within reach, and the place of `frame` among them.

    Edge pixels repeat until each side is a multiple of `multiple`, itself a multiple of 8.
    """
    start = max(frame - REACH, 0)
    _, height, width = stream.shape
    packed = stream[start : frame + REACH + 1].packed
    length, _, used = packed.shape
    padded = np.empty((length, height + -height % multiple, (width + -width % multiple) // 8), np.uint8)
    last = (packed[..., -1:] >> (width - 1) % 8) * np.uint8(255)
    padded[:, :height, :used], padded[:, :height, used:] = packed, last
    padded[:, :height, used - 1 : used] |= last << (width - 1) % 8
    padded[:, height:] = padded[:, height - 1 : height]
    return padded, frame - start


def cut_slabs(packed: np.ndarray, frame: int) -> Slabs:
    """The slabs around that frame which lie inside `packed`, a result of `spikes_around`."""
    length, height, row_bytes = packed.shape
    edges = np.unique(np.clip(EDGES, -frame - 1, length - 1 - frame))
    rates = aligned((len(edges) - 1, height, 8 * row_bytes))

    def fill(span: tuple[int, int]) -> None:
        _mean_rates(_trains(packed[:, slice(*span)]), edges + frame, rates, span[0] * 8 * row_bytes)

    in_parallel(fill, row_spans(*rates.shape[1:]))
    return Slabs(rates, edges)


def _trains(packed: np.ndarray) -> np.ndarray:
    return as_trains(packed.reshape(len(packed), 1, -1))[0]


@kernel
def _mean_rates(trains: np.ndarray, edges: np.ndarray, rates: np.ndarray, first: int) -> None:
    """Fill each slab of `rates` from its pixel `first` on."""
    groups, length = trains.shape
    pixels = rates.shape[1] * rates.shape[2]
    durations = np.zeros((length, WIDTH), np.int16)
    zero = to_float32(load(durations, 0))
    for group in range(groups):
        find_durations(trains[group], durations)
        lit = where(load(durations, 0) == NEVER, zero, 1)
        for slab in range(len(rates)):
            total = zero
            for frame in range(edges[slab] + 1, edges[slab + 1] + 1):
                total = total + lit / to_float32(load(durations, frame * WIDTH))
            mean = total * (1 / (edges[slab + 1] - edges[slab]))
            store(rates, slab * pixels + first + group * WIDTH, mean)


def unexplained(packed: np.ndarray, frame: int, edges: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """The light that the spikes show beyond `predicted` slabs, which it overwrites.

    Each interval gathered one spike's worth of light, and the shortfall is spread evenly over it. An
    interval that reaches beyond the slabs counts as explained.
    """
    _unexplained(_trains(packed), edges + frame, predicted.reshape(len(predicted), -1))
    return predicted


@kernel
def _unexplained(trains: np.ndarray, edges: np.ndarray, slabs: np.ndarray) -> None:
    groups, length = trains.shape
    shortfalls = np.empty((length, WIDTH), np.float32)
    zero = load(np.zeros(WIDTH, np.float32), 0)
    for group, train in enumerate(trains):
        owed, duration, begun = zero + 1, zero, np.int64(train[edges[0]] if edges[0] >= 0 else 0)
        for slab in range(len(slabs)):
            rate = load(slabs, (slab * groups + group) * WIDTH)
            for frame in range(edges[slab] + 1, edges[slab + 1] + 1):
                fired, owed, duration = train[frame], owed - rate, duration + 1
                store(shortfalls, frame * WIDTH, where(begun, owed / duration, 0))
                owed, duration, begun = where(fired, 1, owed), where(fired, 0, duration), begun | fired
        shortfall = zero
        for slab in range(len(slabs) - 1, -1, -1):
            total = zero
            for frame in range(edges[slab + 1], edges[slab], -1):
                shortfall = where(train[frame], load(shortfalls, frame * WIDTH), shortfall)
                total = total + shortfall
            store(slabs, (slab * groups + group) * WIDTH, total * (1 / (edges[slab + 1] - edges[slab])))


def plain_slabs(spikes: np.ndarray, frame: int, edges: np.ndarray) -> np.ndarray:
    """The rates of `cut_slabs`, from (T, H, W) spikes."""
    return _slab_means(spikes.any(axis=0) / plain_durations(spikes), edges + frame)


def plain_unexplained(spikes: np.ndarray, frame: int, edges: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    first, last = frame + edges[0], frame + edges[-1]
    light, shortfalls = np.repeat(predicted, np.diff(edges), axis=0), np.zeros(spikes.shape)
    for y, x in np.ndindex(spikes.shape[1:]):
        for start, stop in pairwise(
            time for time in np.flatnonzero(spikes[:, y, x]) if first <= time <= last
        ):
            gathered = light[start - first : stop - first, y, x].sum()
            shortfalls[start + 1 : stop + 1, y, x] = (1 - gathered) / (stop - start)
    return _slab_means(shortfalls, edges + frame)


def _slab_means(frames: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return np.stack([frames[start + 1 : stop + 1].mean(axis=0) for start, stop in pairwise(edges)])
