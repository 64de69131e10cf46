"""Which pixels are hot or dead."""

import numpy as np
import scipy

#: A pixel is hot if its dark current is this much above the median, in spikes per frame.
HOT_RATE = 0.05
#: A pixel is dead if it has less than this share of the sensitivity around it.
DEAD_SHARE = 0.5
_LEAST_SENSITIVITY = 0.07  # whose inverse still fits the fixed point that corrects pixels


def defects(sensitivity: np.ndarray, dark: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the hot pixels are, and the dead ones."""
    least = np.maximum(DEAD_SHARE * scipy.ndimage.uniform_filter(sensitivity, 5), _LEAST_SENSITIVITY)
    hot = dark > np.median(dark) + HOT_RATE
    return hot, (sensitivity < least) & ~hot
