"""The widest window around each frame in which a pixel's train is stable at every order.

Such a train is a digital straight segment, or a balanced word: any two stretches of one length hold
numbers of spikes that differ by at most 1. The count over the last `lag` frames moves by one at a time, so
balance breaks exactly when it steps the same way twice running. Each lag needs a bit and a byte of state.
"""

import numpy as np

from ...compiled import kernel
from ..kernels.lanes import WIDTH, load, minimum, store, where

#: The most frames that a window reaches each way.
WIDEST = 48
_LONGEST = 2 * WIDEST


def window(frame: int, half: int) -> slice:
    """`half` frames each way from the end of `frame`: spikes come half a frame after their light."""
    return slice(max(frame - half + 1, 0), frame + half + 1)


@kernel
def half_widths(trains: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """For a row of `as_trains`, the largest `half` whose `window` is stable: int8 (frames, pixels)."""
    groups = len(trains)
    start = max(frames[0] - WIDEST + 1, 0)
    widths = np.empty((len(frames), groups * WIDTH), np.int8)
    # The longest stable stretch that ends at each frame. Frames outside the recording break none.
    runs = np.empty((frames[-1] + WIDEST + 1 - start, WIDTH), np.int8)
    for group in range(groups):
        train = trains[group, start : start + len(runs)]
        runs[:] = _LONGEST
        run = whole = load(runs, 0)
        for lag in range(2, WIDEST + 1):
            # The spike that entered at the count's last step, and the frames since that stretch began.
            entered, span = np.uint32(0), whole
            for frame in range(lag, len(train)):
                new, old = train[np.uint64(frame)], train[np.uint64(frame - lag)]
                steps, turns = np.uint32(new ^ old), np.uint32(new ^ entered)
                span, bound = minimum(span + 1, _LONGEST), load(runs, frame * WIDTH)
                store(runs, frame * WIDTH, where(steps & ~turns, minimum(bound, span), bound))
                span, entered = where(steps, lag, span), np.uint32(entered ^ steps & turns)
        for frame in range(len(runs)):
            run = minimum(run + 1, load(runs, frame * WIDTH))
            store(runs, frame * WIDTH, run)
        for index, frame in enumerate(frames):
            widest = whole * 0
            for half in range(1, WIDEST + 1):
                widest = where(load(runs, (frame - start + half) * WIDTH) < 2 * half, widest, widest + 1)
            store(widths, (index * groups + group) * WIDTH, widest)
    return widths


def plain_half_widths(spikes: np.ndarray) -> np.ndarray:
    """`half_widths` of every frame of (T, H, W) spikes, by comparing all stretches of equal length."""
    total = np.concatenate([np.zeros_like(spikes[:1], int), np.cumsum(spikes, axis=0, dtype=int)])
    frames = np.arange(len(spikes))
    stable = np.ones((WIDEST + 1, *spikes.shape), bool)
    for lag in range(1, min(len(spikes), _LONGEST)):
        counts = total[lag:] - total[:-lag]  # by the stretch's first frame
        fewest, most = np.full(spikes.shape, lag), np.zeros(spikes.shape, int)
        for half in range((lag + 1) // 2, WIDEST + 1):
            # Widening takes in one stretch at each end. Clipping only repeats one that is inside.
            for first in (frames - half + 1, frames + half + 1 - lag):
                entering = counts[np.clip(first, 0, len(counts) - 1)]
                fewest, most = np.minimum(fewest, entering), np.maximum(most, entering)
            stable[half] &= most - fewest <= 1
    return stable[1:].sum(axis=0, dtype=np.int8)
