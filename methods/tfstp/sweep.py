"""Carry every pixel's synapse through a recording."""

import numpy as np

from ...common.compiled import in_parallel, spans
from ...datasets.stream import SpikeStream
from ..kernels.search import find_spikes
from . import schedule, synapses
from .display import equalise

_TILE_PIXELS = 1600  # a tile's intervals for one block stay in the second-level cache
_BLOCK_FRAMES = 128
_BLOCK_PIXELS = 1 << 24


class Sweep:
    """Goes forward only, and holds one block of frames and a few numbers per pixel."""

    def __init__(self, stream: SpikeStream, rule: str, display: bool, dtype: np.dtype) -> None:
        self.stream, self.rule, self.display, self.dtype = stream, rule, display, dtype
        _, self.height, self.width = stream.shape
        pixels = self.height * self.width
        self.position = 0
        self.latest, self.upcoming = np.full((2, pixels), -1, np.int32)
        self.state = np.tile(synapses.SPIKECV_FRESH if display else synapses.FRESH, (pixels, 1))
        self.held = np.zeros(pixels, np.float32 if display else dtype)

    def pictures(self, frames: np.ndarray) -> np.ndarray:
        """The next wanted frames, which must rise from call to call."""
        out = np.empty((len(frames), len(self.held)), self.dtype)
        block = max(1, min(_BLOCK_FRAMES, _BLOCK_PIXELS // len(self.held)))
        while self.position <= frames[-1]:
            stop = min(self.position + block, int(frames[-1]) + 1)
            some = slice(*np.searchsorted(frames, [self.position, stop]))
            (self._show if self.display else self._advance)(stop, frames[some] - self.position, out[some])
        return out.reshape(-1, self.height, self.width)

    def _show(self, stop: int, wanted: np.ndarray, out: np.ndarray) -> None:
        estimates = np.empty(out.shape, np.float32)
        self._advance(stop, wanted, estimates)

        def work(slot: int) -> None:
            picture = equalise(estimates[slot])
            out[slot] = picture if self.dtype == np.uint8 else picture / np.float32(255)

        in_parallel(work, range(len(out)))

    def _advance(self, stop: int, wanted: np.ndarray, out: np.ndarray) -> None:
        start, packed = self.position, self.stream[self.position : stop].packed
        if self.rule == "offline2023":
            self._look_ahead(stop)
        update = synapses.spikecv if self.display else synapses.radiometric
        decays = synapses.SPIKECV_DECAYS if self.display else synapses.DECAYS

        def work(rows: tuple[int, int]) -> None:
            tile = slice(rows[0] * self.width, rows[1] * self.width)
            spikes = np.unpackbits(packed[:, slice(*rows)], axis=-1, count=self.width, bitorder="little")
            spikes = np.ascontiguousarray(spikes).reshape(len(packed), -1)
            if self.rule == "offline2023":
                intervals = schedule.between_spikes(spikes, start, self.latest[tile], self.upcoming[tile])
            else:
                intervals = schedule.at_spikes(spikes, start, self.latest[tile], self.rule == "online")
            update(intervals, decays, self.state[tile], self.held[tile], wanted, out, tile.start)

        in_parallel(work, spans(self.height, max(1, _TILE_PIXELS // self.width)))
        self.position = stop

    def _look_ahead(self, frame: int) -> None:
        """An answer is kept until it is passed, so even a long silence is searched only once."""
        passed = np.flatnonzero(self.upcoming < frame)
        found = find_spikes(self.stream, passed, frame, 1)
        self.upcoming[passed] = np.where(found < len(self.stream), found, schedule.NEVER)
