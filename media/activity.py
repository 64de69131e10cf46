"""Each frame's mean rate and change, and the stretches in which most happens.

Change compares the 32 frames before a frame with the 32 from it on. It is the root mean square, over tiles of
8x8 pixels, of the difference in rate. Tiles average the noise away, and squares let a small object count.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..datasets.stream import SpikeStream

#: A file does not say how fast its camera ran.
USUAL_HERTZ = 20_000
_REACH = 32
_TILE = 8
_STRAY_SPIKES = 10
_BLOCK_BYTES = 1 << 23
_CACHED_BYTES = 1 << 18


def milliseconds(frame: int) -> float:
    return 1000 * frame / USUAL_HERTZ


class Stretch(NamedTuple):
    """The frames from `start` up to `stop`, which change most at `peak`."""

    start: int
    stop: int
    peak: int
    change: float


class Activity:
    """`rate` and `change` are valid for the first `measured` frames, while another thread measures on."""

    def __init__(self, stream: SpikeStream) -> None:
        self._stream = stream
        self.rate, self.change = np.zeros((2, len(stream)), np.float32)
        self.measured = 0

    def measure(self) -> Iterator[SpikeStream]:
        """Go through the recording, and yield each block of frames when it is done."""
        length, height, width = self._stream.shape
        reach = min(_REACH, length // 2)
        step = max(4 * _REACH, 8 * _BLOCK_BYTES // (height * width))
        for start in range(0, length, step):
            stop = min(start + step, length)
            # Near an end, a frame has the change of the nearest one that has all its neighbours.
            middles = np.arange(start, stop).clip(reach, length - reach)
            first, last = middles[0] - reach, max(stop, middles[-1] + reach)
            totals = _running_counts(self._stream[first:last].packed)
            self.rate[start:stop] = np.diff(totals[start - first : stop - first + 1], axis=0).sum(axis=1)
            self.rate[start:stop] /= height * width
            if reach:
                sums = totals[reach:] - totals[:-reach]
                steps = (sums[reach:].view(np.int16) - sums[:-reach].view(np.int16)).astype(np.float32)
                size = np.sqrt(np.einsum("ft,ft->f", steps, steps) / steps.shape[1])
                self.change[start:stop] = size[middles - middles[0]] / (reach * _TILE**2)
            self.measured = stop
            yield self._stream[start:stop]

    def stretches(self, most: int = 3) -> list[Stretch]:
        """Those that stand out from the quietest tenth of the recording, the most active first."""
        _, height, width = self._stream.shape
        quiet = float(np.quantile(self.change, 0.1))
        # The fewer the tiles, the more the noise varies. A few stray spikes in one tile are never an event.
        tiles = max(1, height * width / _TILE**2)
        noise = quiet * (1.25 + 4 / tiles**0.5 + 40 / tiles**2)
        strays = _STRAY_SPIKES / tiles**0.5 / (_REACH * _TILE**2)
        active = np.flatnonzero(self.change > max(noise, strays))
        found = []
        for run in np.split(active, np.flatnonzero(np.diff(active) > 2 * _REACH) + 1) if len(active) else ():
            peak = run[self.change[run].argmax()]
            core = run[self.change[run] >= quiet + (self.change[peak] - quiet) / 4]
            found.append(Stretch(int(core[0]), int(core[-1]) + 1, int(peak), float(self.change[peak])))
        return sorted(found, key=lambda stretch: -stretch.change)[:most]


def _running_counts(packed: np.ndarray) -> np.ndarray:
    """Each tile's spikes before each frame, (T + 1, tiles). It wraps around, but its differences do not."""
    length, height, across = packed.shape
    counts = np.zeros((length + 1, -(-height // _TILE), across), np.uint16)
    step = max(1, _CACHED_BYTES // (height * across))
    for start in range(0, length, step):
        stop = min(start + step, length)
        # Rows are regrouped so that numpy adds long runs, where a row alone would be too short to be quick.
        bits = np.zeros((_TILE, stop - start, *counts.shape[1:]), np.uint8)
        for row in range(_TILE):
            rows = packed[start:stop, row::_TILE]
            bits[row, :, : rows.shape[1]] = rows
        words = bits.reshape(-1).view(np.uint64)
        words -= (words >> 1) & 0x5555555555555555
        words[:] = (words & 0x3333333333333333) + ((words >> 2) & 0x3333333333333333)
        words[:] = (words + (words >> 4)) & 0x0F0F0F0F0F0F0F0F
        counts[start + 1 : stop + 1] = bits.sum(axis=0, dtype=np.uint8)
    return counts.reshape(length + 1, -1).cumsum(axis=0, dtype=np.uint16)
