"""Where things move, judged by the stability of the spike trains.

Under steady light, two stretches of one length differ by at most one spike. A pixel's imbalance in a window
is the largest such difference: 2 breaks stability, which noise can also do, and 3 hardly ever comes of
noise. A place moves if its neighbourhood is unstable both before and after the frame, so the ground that an
object has just left, or is about to cover, stays out. Flat parts of an object show no change; closing fills
those up to 18 pixels wide.
"""

import numpy as np
import scipy

from ...common.compiled import kernel
from ...datasets.stream import SpikeStream
from ..api import Frames, check_frames, is_one_frame
from ..kernels.tiles import in_bands
from .filters import dilated, sums_of_25

_WINDOW = 56
_OVERLAP = 8  # frames by which each of the two windows passes the frame
_EVIDENCE = np.array([0, 0, 1, 8], np.int8)  # by imbalance, up to 3
_ENOUGH = 20  # in a 5x5 neighbourhood
_CLOSING, _OPENING = 9, 3  # pixels each way


def motion_mask(stream: SpikeStream, frames: Frames = None) -> np.ndarray:
    """True where the picture moves, or its light changes: bool (frames, H, W).

    `frames` is as for `reconstruct`. Each depends on at most 56 frames each way. A colour mosaic is judged
    whole, since stability does not depend on a pixel's colour.
    """
    wanted = check_frames(stream, frames)
    rising, order = np.unique(wanted, return_inverse=True)
    margin = 2 + 2 * (_CLOSING + _OPENING)
    masks = in_bands(_masks, stream, rising, np.bool_, reach=_WINDOW, margin=margin)
    if is_one_frame(frames):
        return masks[0]
    return masks if np.array_equal(rising, wanted) else masks[order]


def _window_starts(frames: np.ndarray, length: int) -> np.ndarray:
    """The earlier and the later window of each frame, moved to lie inside the recording: (2, frames)."""
    starts = np.stack([frames + 1 + _OVERLAP - _WINDOW, frames + 1 - _OVERLAP])
    return starts.clip(0, max(length - _WINDOW, 0))


def _masks(stream: SpikeStream, frames: np.ndarray, _top: int) -> np.ndarray:
    starts, which = np.unique(_window_starts(frames, len(stream)), return_inverse=True)
    evidence = _evidence(stream.to_array().reshape(len(stream), -1), starts, min(_WINDOW, len(stream)))
    unstable = sums_of_25(evidence.reshape(-1, *stream.shape[1:])) >= _ENOUGH
    before, after = which.reshape(2, -1)
    return tidied(unstable[before] & unstable[after])


def tidied(masks: np.ndarray) -> np.ndarray:
    """Close each mask's gaps, then drop its specks."""
    gaps = dilated(~dilated(masks, _CLOSING), _CLOSING + _OPENING)
    return dilated(~gaps, _OPENING)


@kernel
def _evidence(spikes: np.ndarray, starts: np.ndarray, window: int) -> np.ndarray:
    length, pixels = spikes.shape
    evidence = np.zeros((len(starts), pixels), np.int8)
    weak, strong = _EVIDENCE[2], _EVIDENCE[3]
    for left in range(0, pixels, 1024):
        lanes = min(1024, pixels - left)
        total = np.zeros((length + 1, lanes), np.uint8)  # it wraps around, but its differences do not
        for frame in range(length):
            fired, earlier, later = spikes[frame, left:], total[frame], total[frame + 1]
            for lane in range(lanes):
                later[lane] = earlier[lane] + fired[lane]
        fewest, most = np.empty(lanes, np.uint8), np.empty(lanes, np.uint8)
        for index, start in enumerate(starts):
            for lag in (window // 4, window // 2):
                fewest[:], most[:] = lag, 0
                for first in range(start, start + window - lag + 1):
                    for lane in range(lanes):
                        count = np.uint8(total[first + lag, lane] - total[first, lane])
                        fewest[lane], most[lane] = min(fewest[lane], count), max(most[lane], count)
                out = evidence[index, left:]
                for lane in range(lanes):
                    imbalance = np.uint8(most[lane] - fewest[lane])
                    out[lane] = max(out[lane], strong if imbalance > 2 else weak * (imbalance == 2))
    return evidence


def plain_motion_mask(spikes: np.ndarray) -> np.ndarray:
    """`motion_mask` of every frame of a small (T, H, W) array."""

    def unstable(start: int) -> np.ndarray:
        part = spikes[start : start + _WINDOW]
        total = np.concatenate([np.zeros_like(part[:1], int), np.cumsum(part, axis=0, dtype=int)])
        spreads = [
            np.ptp(total[lag:] - total[: len(total) - lag], axis=0)
            for lag in (len(part) // 4, len(part) // 2)
        ]
        evidence = _EVIDENCE[np.max(spreads, axis=0).clip(max=3)].astype(int)
        return scipy.ndimage.correlate(evidence, np.ones((5, 5), int), mode="nearest") >= _ENOUGH

    starts = _window_starts(np.arange(len(spikes)), len(spikes))
    masks = np.stack([unstable(before) & unstable(after) for before, after in starts.T])
    for step, reach in ((scipy.ndimage.grey_closing, _CLOSING), (scipy.ndimage.grey_opening, _OPENING)):
        masks = step(masks, (1, 2 * reach + 1, 2 * reach + 1), mode="nearest")
    return masks
