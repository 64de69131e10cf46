"""TFI without looking ahead: each frame shows the last interval that has finished."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..common.compiled import in_parallel, kernel, spans
from ..datasets.stream import SpikeStream
from .base import Method, frames_per_chunk

_BAND_ROWS = 8
_BLOCK_BYTES = 1 << 24  # of packed spikes, read at a time
_NO_LIMIT = (1 << 31) - 1


@dataclass(frozen=True)
class CausalTFI(Method):
    """What `TFI(causal=True)` computes. A pixel is 0 until its second spike.

    Under `max_duration` it is also 0 from the frame that proves its open interval longer than that, until
    one that is no longer has finished.
    """

    max_duration: int | None = None

    def reference(self, spikes: np.ndarray) -> np.ndarray:
        limit, rates = self.max_duration or len(spikes), np.zeros(spikes.shape, np.float32)
        for frame, y, x in np.ndindex(spikes.shape):
            times = np.flatnonzero(spikes[: frame + 1, y, x])
            if len(times) >= 2 and times[-1] - times[-2] <= limit and frame - times[-1] < limit:
                rates[frame, y, x] = 1 / (times[-1] - times[-2])
        return rates

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return self._whole(stream, frames, np.dtype(np.float32))

    def pixels(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return self._whole(stream, frames, np.dtype(np.uint8))

    def _whole(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> np.ndarray:
        out = np.empty((len(frames), *stream.shape[1:]), dtype)
        self._fill(stream, frames, out)
        return out

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        _, height, width = stream.shape
        limit = int(self.max_duration or _NO_LIMIT)
        state = np.zeros((height, 2, width), np.int32)
        position = max(0, int(frames[0]) - 2 * limit)  # nothing earlier can still be shown
        block = max(1, 8 * _BLOCK_BYTES // (height * width))
        for first, last in spans(len(frames), frames_per_chunk(stream, dtype)):
            wanted = frames[first:last]
            out = np.empty((len(wanted), height, width), dtype)
            while position <= wanted[-1]:
                stop = min(position + block, int(wanted[-1]) + 1)
                begin, end = np.searchsorted(wanted, (position, stop))
                packed, shown = stream[position:stop].packed, wanted[begin:end] - position
                in_parallel(
                    partial(_advance, packed, shown, limit, state, out[begin:end]), spans(height, _BAND_ROWS)
                )
                position = stop
            yield out


@kernel
def _advance(
    packed: np.ndarray,
    shown: np.ndarray,
    limit: int,
    state: np.ndarray,
    out: np.ndarray,
    rows: tuple[int, int],
) -> None:
    """A pixel's state is the interval that a spike now would finish, and the one on show; 0 for none."""
    width = out.shape[2]
    spikes = np.empty(8 * packed.shape[2], np.uint8)
    white, half = (np.float32(255), np.float32(0.5)) if out.itemsize == 1 else (np.float32(1), np.float32(0))
    slot = 0
    for frame in range(len(packed)):
        showing = slot < len(shown) and shown[slot] == frame
        for y in range(rows[0], rows[1]):
            since, interval = state[y, 0], state[y, 1]
            for byte in range(packed.shape[2]):
                bits = packed[frame, y, byte]
                for bit in range(8):
                    spikes[8 * byte + bit] = bits >> bit & 1
            for x in range(width):
                age, last = since[x], interval[x]
                waiting = (age != 0) & (age != limit)
                interval[x] = age if spikes[x] else last * waiting
                since[x] = 1 if spikes[x] else (age + 1) * waiting
            if showing:
                row = out[slot, y]
                for x in range(width):
                    level = white / np.float32(max(interval[x], 1)) + half
                    row[x] = level if interval[x] else np.float32(0)
        slot += showing
