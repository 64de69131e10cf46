"""Spike trains 32 pixels at a time, and the length of the interval that covers each of their frames."""

import numpy as np

from .inlining import inlined
from .lanes import WIDTH, load, maximum, store, where

#: The duration of every frame of a pixel that never fires.
NEVER = np.iinfo(np.int16).max


def as_trains(packed: np.ndarray) -> np.ndarray:
    """Packed frames (T, rows, bytes) as uint32 (rows, groups of 32 pixels, T). Spare pixels never fire."""
    length, rows, used = packed.shape
    whole = np.zeros((length, rows, used + -used % 4), np.uint8)
    whole[..., :used] = packed
    return np.ascontiguousarray(whole.view(np.uint32).transpose(1, 2, 0))


@inlined
def find_durations(train: np.ndarray, durations: np.ndarray) -> None:
    """Fill int16 (T, 32), for T under 10,000. An open end is as long as its neighbour, if it may be."""
    length, stale = len(train), load(durations, 0)
    latest = penultimate = none = where(-1, -1, stale)
    for frame in range(length):
        store(durations, frame * WIDTH, latest)
        penultimate, latest = where(train[frame], latest, penultimate), where(train[frame], frame, latest)
    # Going back, `following` is the next spike, and `after` the interval that starts there.
    following = maximum(latest + where(penultimate < 0, length, latest - penultimate), length)
    after = where(latest < 0, NEVER, none)
    for frame in range(length - 1, -1, -1):
        after, following = (
            where(train[frame], following - frame, after),
            where(train[frame], frame, following),
        )
        previous = load(durations, frame * WIDTH)
        duration = following - previous
        store(durations, frame * WIDTH, where(previous < 0, maximum(duration, after), duration))


def plain_durations(spikes: np.ndarray) -> np.ndarray:
    """`find_durations` for (T, H, W) spikes."""
    length = len(spikes)
    durations = np.full(spikes.shape, NEVER, int)
    for y, x in np.ndindex(spikes.shape[1:]):
        times = np.flatnonzero(spikes[:, y, x])
        if len(times):
            inner = np.diff(times).tolist()
            tail = max(inner[-1] if inner else length, length - times[-1])
            head = max([*inner, tail][0], times[0] + 1)
            durations[:, y, x] = np.array([head, *inner, tail])[np.searchsorted(times, range(length))]
    return durations
