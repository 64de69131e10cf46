"""Find the frames of the 1000x1000 camera by the tags that end each of its half-rows."""

from collections.abc import Callable

import numpy as np

from .dat_layout import TAGGED

ReadBytes = Callable[[int, int], np.ndarray]

_HALF_ROW = 64  # bytes
_FRAME = TAGGED.frame_bytes
_FIRST_TAG = 500  # channel 0, line 500
_LAST_TAG = 3 << 10 | 500
_MOST_GAPS = 256


def _tags(stored: np.ndarray) -> np.ndarray:
    """Channel and line as one number, for half-rows that begin where `stored` does."""
    halves = stored[: len(stored) // _HALF_ROW * _HALF_ROW].reshape(-1, _HALF_ROW)
    return halves[:, -1].astype(np.uint16) << 4 | halves[:, -2] >> 4


def _are_tags(tags: np.ndarray) -> bool:
    """Lines run from 1 to 500, and no tag comes twice in a frame."""
    lines = tags & 1023
    return 0.98 * len(tags) < len(set(tags[(lines >= 1) & (lines <= 500)].tolist()))


def first_frame(read: ReadBytes, start: int = 0) -> int | None:
    """The byte at which the next frame begins, or None if there are no tags."""
    stored = read(start, start + 2 * _FRAME + _HALF_ROW)
    if len(stored) < _FRAME:
        return None
    words = stored[1 : 48 * _HALF_ROW + 1].astype(np.uint16) << 4 | stored[: 48 * _HALF_ROW] >> 4
    lines = (words & 1023).reshape(-1, _HALF_ROW)
    for place in np.flatnonzero(((lines >= 1) & (lines <= 500)).all(axis=0)).tolist():
        phase = (place + 2) % _HALF_ROW
        if _are_tags(_tags(stored[phase : phase + 48 * _HALF_ROW])):
            tags = _tags(stored[phase:])
            for half in np.flatnonzero(tags == _FIRST_TAG).tolist():
                if _are_tags(tags[half : half + 200]):
                    return int(start + phase + half * _HALF_ROW)
    return None


def whole_runs(read: ReadBytes, size: int, start: int) -> list[range]:
    """The stretches of whole frames from `start` on. There are several if the recorder lost data."""

    def in_step(at: int) -> bool:
        tags = _tags(read(at, at + _FRAME))
        return bool(tags[0] == _FIRST_TAG and tags[-1] == _LAST_TAG)

    runs: list[range] = []
    found: int | None = start
    while found is not None and len(runs) < _MOST_GAPS:
        good, bad = 0, (size - found) // _FRAME + 1
        while bad - good > 1:  # a loss shifts every later frame, so bisection finds it
            middle = (good + bad) // 2
            good, bad = (middle, bad) if in_step(found + (middle - 1) * _FRAME) else (good, middle)
        runs.append(range(found, found + good * _FRAME))
        end = runs[-1].stop
        later = (first_frame(read, end + skip) for skip in (_HALF_ROW, _FRAME // 2, _FRAME))
        found = next((at for at in later if at is not None), None)
    return [run for run in runs if run]
