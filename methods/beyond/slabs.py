"""The light around one frame as a stack of short exposures, thin near the frame and thicker away from it.

Time is counted from the middle of that frame. A pixel's charge crosses the threshold, on average, in the
middle of the frame that fires, so spikes fall on whole times and light is constant between two of them.
"""

from typing import NamedTuple

import numpy as np

from ...compiled import in_parallel, kernel, spans
from ...datasets.stream import SpikeStream
from ..kernels.lanes import WIDTH, load, maximum, store, to_float, to_mask, where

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
    """The slabs around that frame which lie inside `packed`, of shape (T, H, W / 8)."""
    length, height, row_bytes = packed.shape
    edges = np.unique(np.clip(EDGES, -frame - 1, length - 1 - frame))
    rates = np.empty((len(edges) - 1, height, 8 * row_bytes), np.float32)
    words = as_words(packed)
    in_parallel(
        lambda span: _mean_rates(words, edges + frame, rates.reshape(len(rates), -1), *span),
        spans(words.shape[1], 128),
    )
    return Slabs(rates, edges)


def as_words(packed: np.ndarray) -> np.ndarray:
    """Frames of a multiple of 32 pixels as uint32 (T, pixels / 32)."""
    return packed.reshape(len(packed), -1).view(np.uint32)


@kernel
def _mean_rates(words: np.ndarray, edges: np.ndarray, rates: np.ndarray, start: int, stop: int) -> None:
    length = len(words)
    before = np.empty((length, WIDTH), np.int16)
    none = load(np.full(WIDTH, -1, np.int16), 0)
    for group in range(start, stop):
        latest, penultimate = none, none
        for frame in range(length):
            store(before, frame * WIDTH, latest)
            fired = to_mask(words[frame, group])
            penultimate, latest = where(fired, latest, penultimate), where(fired, frame, latest)
        # Going back, `following` is the next spike, and `after` the interval that starts there.
        following = maximum(latest + where(penultimate < 0, length, latest - penultimate), length)
        after, lit = none, to_float(where(latest < 0, 0, none + 2))
        total, slab = lit * 0, len(edges) - 2
        for frame in range(length - 1, edges[0], -1):
            fired = to_mask(words[frame, group])
            after, following = where(fired, following - frame, after), where(fired, frame, following)
            if frame <= edges[-1]:
                previous = load(before, frame * WIDTH)
                duration = following - previous
                total = total + lit / to_float(where(previous < 0, maximum(duration, after), duration))
                if frame == edges[slab] + 1:
                    share = 1 / (edges[slab + 1] - edges[slab])
                    store(rates, slab * rates.shape[1] + group * WIDTH, total * share)
                    total, slab = lit * 0, slab - 1


def unexplained(packed: np.ndarray, frame: int, edges: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """The light that the spikes show beyond `predicted` slabs, which it overwrites.

    Each interval gathered one spike's worth of light, and the shortfall is spread evenly over it. An
    interval that reaches beyond the slabs counts as explained.
    """
    _unexplained(as_words(np.ascontiguousarray(packed)), edges + frame, predicted.reshape(len(predicted), -1))
    return predicted


@kernel
def _unexplained(words: np.ndarray, edges: np.ndarray, slabs: np.ndarray) -> None:
    pixels = slabs.shape[1]
    shortfalls = np.empty((len(words), WIDTH), np.float32)
    zero = load(np.zeros(WIDTH, np.float32), 0)
    for group in range(words.shape[1]):
        owed, duration, begun = zero, zero, to_mask(words[edges[0], group] if edges[0] >= 0 else np.uint32(0))
        owed = owed + 1
        for slab in range(len(slabs)):
            rate = load(slabs, slab * pixels + group * WIDTH)
            for frame in range(edges[slab] + 1, edges[slab + 1] + 1):
                fired, owed, duration = to_mask(words[frame, group]), owed - rate, duration + 1
                store(shortfalls, frame * WIDTH, where(begun, owed / duration, 0))
                owed, duration, begun = where(fired, 1, owed), where(fired, 0, duration), begun | fired
        shortfall = zero
        for slab in range(len(slabs) - 1, -1, -1):
            total = zero
            for frame in range(edges[slab + 1], edges[slab], -1):
                shortfall = where(to_mask(words[frame, group]), load(shortfalls, frame * WIDTH), shortfall)
                total = total + shortfall
            store(slabs, slab * pixels + group * WIDTH, total * (1 / (edges[slab + 1] - edges[slab])))


def plain_slabs(spikes: np.ndarray, frame: int) -> np.ndarray:
    """The rates of `cut_slabs`. An open end is as long as its neighbour, or as it has lasted so far."""
    start = max(frame - REACH, 0)
    window = spikes[start : frame + REACH + 1]
    rates = np.zeros(window.shape)
    for y, x in np.ndindex(window.shape[1:]):
        times = np.flatnonzero(window[:, y, x])
        if len(times):
            inner = np.diff(times).tolist()
            tail = max(inner[-1] if inner else len(window), len(window) - times[-1])
            head = max([*inner, tail][0], times[0] + 1)
            rates[:, y, x] = 1 / np.array([head, *inner, tail])[np.searchsorted(times, range(len(window)))]
    edges = np.unique(np.clip(EDGES, -frame - 1, len(spikes) - 1 - frame)) + frame - start + 1
    return np.stack([rates[first:stop].mean(axis=0) for first, stop in zip(edges, edges[1:], strict=False)])
