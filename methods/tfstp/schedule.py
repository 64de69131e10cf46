"""When each synapse is updated, and with which interval: `model.update_intervals` a block at a time.

Spikes and intervals are (frames, pixels). `latest` is each pixel's last spike before the block, or -1,
and is moved to the block's end.
"""

import numpy as np

from ...common.compiled import kernel

NEVER = np.iinfo(np.int32).max


@kernel
def at_spikes(spikes: np.ndarray, start: int, latest: np.ndarray, first_counts: bool) -> np.ndarray:
    """The online rule, in which a pixel's first spike counts, or the offline rule."""
    intervals = np.empty(spikes.shape, np.int32)
    for frame in range(len(spikes)):
        now, fired, found = np.int32(start + frame), spikes[frame], intervals[frame]
        for pixel in range(len(latest)):
            before = latest[pixel]
            found[pixel] = (
                np.int32(now - before) if (fired[pixel] != 0) & (first_counts | (before >= 0)) else 0
            )
            latest[pixel] = now if fired[pixel] else before
    return intervals


@kernel
def between_spikes(spikes: np.ndarray, start: int, latest: np.ndarray, upcoming: np.ndarray) -> np.ndarray:
    """The offline2023 rule. `upcoming` is each pixel's first spike after the block, or NEVER."""
    intervals = np.empty(spikes.shape, np.int32)
    following = upcoming.copy()
    for frame in range(len(spikes) - 1, -1, -1):
        now, fired, found = np.int32(start + frame), spikes[frame], intervals[frame]
        for pixel in range(len(latest)):
            found[pixel] = following[pixel] = now if fired[pixel] else following[pixel]
    for frame in range(len(spikes)):
        now, found = np.int32(start + frame), intervals[frame]
        for pixel in range(len(latest)):
            before, after = latest[pixel], found[pixel]
            updates = (before >= 0) & (after != NEVER) & ((after != now) | (before == now - 1))
            found[pixel] = np.int32(after - before) if updates else 0
            latest[pixel] = now if after == now else before
    return intervals
