"""The widest window around each frame in which a pixel's train is stable at every order.

Such a train is a digital straight segment, or a balanced word: any two stretches of one length hold
numbers of spikes that differ by at most 1. The count over the last `lag` frames moves by one at a time, so
balance breaks exactly when it steps the same way twice running. Each lag needs a bit and a byte of state.
"""

import numpy as np

from ...common.compiled import kernel
from ..kernels.inlining import inlined
from ..kernels.lanes import WIDTH, Lanes, load, maximum, minimum, store, where

#: The most frames that a window reaches each way.
WIDEST = 48
_LONGEST = 2 * WIDEST


def window(frame: int, half: int) -> slice:
    """`half` frames each way from the end of `frame`: spikes come half a frame after their light."""
    return slice(max(frame - half + 1, 0), frame + half + 1)


@inlined
def _follow(entered: Lanes, slack: Lanes, new: Lanes, old: Lanes, lag: int) -> tuple[Lanes, Lanes, Lanes]:
    """One frame of one lag. Spikes are bytes of 0 or 255, and `slack` is what a stretch lacks of the longest.

    The state is the spike that entered at the count's last step, and the slack of the stretch that began with
    that step. The third result is that slack where balance breaks now, and elsewhere 0.
    """
    steps, slack = new ^ old, maximum(slack, 1) - 1
    broken = slack & steps & ~(new ^ entered)
    return where(steps > 127, new, entered), where(steps > 127, _LONGEST - lag, slack), broken


@kernel
def half_widths(trains: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """For a row of `as_trains`, the largest `half` whose `window` is stable: int8 (frames, pixels)."""
    groups = len(trains)
    start = max(frames[0] - WIDEST + 1, 0)
    widths = np.empty((len(frames), groups * WIDTH), np.int8)
    # The longest stable stretch that ends at each frame. Frames outside the recording break none.
    runs = np.empty((frames[-1] + WIDEST + 1 - start, WIDTH), np.int8)
    spikes, slacks = np.empty((2, len(runs), WIDTH), np.uint8)
    needed = np.repeat(np.arange(-1, _LONGEST, 2), WIDTH).astype(np.int8)
    none = load(spikes, 0) & 0
    for group in range(groups):
        train = trains[group, start : start + len(runs)]
        for frame in range(len(train)):
            store(spikes, frame * WIDTH, where(train[frame], 255, none))
        slacks[:] = 0
        for lag in range(2, min(WIDEST + 1, len(train)), 2):  # two at a time, which share their loads
            entered, slack, _ = _follow(none, none, load(spikes, lag * WIDTH), load(spikes, 0), lag)
            next_entered = next_slack = none
            for at in range((lag + 1) * WIDTH, len(train) * WIDTH, WIDTH):
                new, old, older = (
                    load(spikes, at),
                    load(spikes, at - lag * WIDTH),
                    load(spikes, at - (lag + 1) * WIDTH),
                )
                entered, slack, broken = _follow(entered, slack, new, old, lag)
                next_entered, next_slack, next_broken = _follow(next_entered, next_slack, new, older, lag + 1)
                store(slacks, at, maximum(load(slacks, at), maximum(broken, next_broken)))
        run = whole = none + _LONGEST
        for at in range(0, runs.size, WIDTH):
            run = minimum(run + 1, whole - load(slacks, at))
            store(runs, at, run)
        for index, frame in enumerate(frames):
            widest = load(runs, 0) & 0
            for half in range(1, WIDEST + 1):
                stable = load(runs, (frame - start + half) * WIDTH) > load(needed, half * WIDTH)
                widest = widest + where(stable, 1, widest & 0)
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
