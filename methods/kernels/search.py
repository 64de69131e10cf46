"""Find pixels' nearest spikes, however far away, reading the recording a block at a time."""

import numpy as np

from ...common.compiled import kernel
from ...datasets.stream import SpikeStream

_FIRST_BLOCK_FRAMES = 32
_BLOCK_BYTES = 1 << 24


def find_spikes(stream: SpikeStream, pixels: np.ndarray, starts: np.ndarray | int, step: int) -> np.ndarray:
    """Each pixel's first spike from its start on, going forward (`step` 1) or back (-1).

    `pixels` index the flattened picture. Where there is no spike the answer is `len(stream)`, or -1.
    """
    length, height, width = stream.shape
    times = np.clip(np.broadcast_to(starts, pixels.shape), -1, length).astype(np.int64)
    rows, columns = np.divmod(pixels.astype(np.uint32), np.uint32(width))
    pending = np.flatnonzero((times >= 0) & (times < length))
    size, largest = _FIRST_BLOCK_FRAMES, max(_FIRST_BLOCK_FRAMES, _BLOCK_BYTES * 8 // (height * width))
    while len(pending):
        first = int(times[pending].min() if step > 0 else max(times[pending].max() + 1 - size, 0))
        packed = stream[first : first + size].packed.view()
        packed.flags.writeable = False  # one compilation for files and arrays
        pending = pending[: _search(packed, first, length, step, rows, columns, times, pending)]
        size = min(2 * size, largest)
    return times


@kernel
def _search(
    packed: np.ndarray,
    first: int,
    length: int,
    step: int,
    rows: np.ndarray,
    columns: np.ndarray,
    times: np.ndarray,
    pending: np.ndarray,
) -> int:
    """Move `times` through this block. Those still searching go to the front of `pending`; count them."""
    searching = 0
    for item in pending:
        row, byte, bit = rows[item], columns[item] >> 3, 1 << (columns[item] & 7)
        frame = times[item] - first
        while 0 <= frame < len(packed) and not packed[frame, row, byte] & bit:
            frame += step
        times[item] = first + frame
        if not 0 <= frame < len(packed) and 0 <= times[item] < length:
            pending[searching] = item
            searching += 1
    return searching
