"""Turn an interval into a threshold, by a table learnt from the pixels at rest."""

import numpy as np

_BLACK_INTERVAL = 256
_ENTRIES = 1000


def _calibrate(intervals: np.ndarray, thresholds: np.ndarray, calm: np.ndarray, size: int) -> np.ndarray:
    """The calm pixels' mean threshold for each interval below `size`, or NaN. If none is calm, all count."""
    usable = intervals < size
    if (usable & calm).any():
        usable &= calm
    with np.errstate(invalid="ignore"):
        sums = np.bincount(intervals[usable], thresholds[usable], size)
        return sums / np.bincount(intervals[usable], minlength=size)


def by_parabola(
    intervals: np.ndarray, thresholds: np.ndarray, calm: np.ndarray, refined: np.ndarray
) -> np.ndarray:
    """A least-squares parabola through the table and (256, 0), read at `refined`."""
    table = np.append(_calibrate(intervals, thresholds, calm, _BLACK_INTERVAL), 0)
    filled = np.flatnonzero(~np.isnan(table))
    parabola = np.polyfit(filled, table[filled], min(2, len(filled) - 1))
    # Past its last point the parabola would turn up again, and make the darkest pixels the brightest.
    return np.polyval(parabola, refined.clip(max=_BLACK_INTERVAL)).clip(0)


def by_table(
    intervals: np.ndarray, thresholds: np.ndarray, calm: np.ndarray, refined: np.ndarray
) -> np.ndarray:
    """The table, its gaps filled in the authors' way, read at `refined`. Intervals are 1 or more."""
    table = _calibrate(intervals, thresholds, calm, _ENTRIES)
    if np.isnan(table[-1]):
        table[-1] = 1
    filled = np.flatnonzero(~np.isnan(table))
    table[1] = filled[0] * table[filled[0]]
    for entry in np.flatnonzero(np.isnan(table))[1:]:
        following = filled[np.searchsorted(filled, entry)]
        table[entry] = table[entry - 1] - abs(table[entry - 1] - table[following]) / (following - entry + 1)
    return table[refined.clip(max=_ENTRIES - 1)].clip(0)
