"""The length of the interval that covers each frame, in bytes so that one register holds 32 pixels."""

import numpy as np

from ..kernels.inlining import inlined
from ..kernels.lanes import WIDTH, load, load_word, maximum, minimum, prefetch, store, where

#: Longer intervals count as this long, one grey level of 255. That bounds how far a frame looks.
SILENCE = 255


@inlined
def _two_spikes_away(packed: np.ndarray, at: int, spare: int, frame: int, step: int) -> int:
    """From `frame` on, the frame by which all 32 pixels have fired twice, or the last that there is."""
    once = twice = np.uint32(spare)
    while twice != 0xFFFFFFFF and 0 <= frame < len(packed):
        spike = load_word(packed, at + frame * packed.strides[0])
        once, twice = np.uint32(once | spike), np.uint32(twice | once & spike)
        frame += step
    return frame - step


@inlined
def find_lengths(packed: np.ndarray, at: int, spare: int, begin: int, end: int, lengths: np.ndarray) -> None:
    """Fill frames `begin` to `end` of uint8 (T, 32), for the pixels at byte `at` of each frame.

    An interval that is open at an end of `packed` is as long as its neighbour, if it may be.
    """
    start, stop = (
        _two_spikes_away(packed, at, spare, begin, -1),
        _two_spikes_away(packed, at, spare, end - 1, 1),
    )
    age = load(lengths, 0) * 0
    length = age + SILENCE
    for frame in range(start, stop + 1):
        spike, age = load_word(packed, at + frame * packed.strides[0]), minimum(age, SILENCE - 1) + 1
        prefetch(packed, at + frame * packed.strides[0] + packed.strides[1])  # for the next row
        store(lengths, frame * WIDTH, age)
        length, age = where(spike, age, length), where(spike, 0, age)
    length = maximum(length, minimum(age, SILENCE - 1) + 1)
    for frame in range(stop, begin - 1, -1):
        spike, age = load_word(packed, at + frame * packed.strides[0]), load(lengths, frame * WIDTH)
        if frame < SILENCE:
            age = where(age == frame + 1, maximum(age, length), age)
        length = where(spike, age, length)
        store(lengths, frame * WIDTH, length)


def plain_lengths(spikes: np.ndarray) -> np.ndarray:
    """`find_lengths` for (T, H, W) spikes."""
    lengths = np.full(spikes.shape, SILENCE)
    for y, x in np.argwhere(spikes.any(axis=0)):
        times = np.flatnonzero(spikes[:, y, x])
        intervals = np.diff([-1, *times, len(spikes)])
        intervals[-1] = intervals[-2:].max()
        intervals[0] = intervals[:2].max()
        lengths[:, y, x] = intervals[np.searchsorted(times, range(len(spikes)))]
    return lengths.clip(max=SILENCE)
