"""SpikeCV's way of showing a frame."""

import numpy as np


def equalise(estimates: np.ndarray) -> np.ndarray:
    """Stretch one float32 frame to 0..255, then equalise its histogram as OpenCV does."""
    low, high = estimates.min(), estimates.max()
    if low == high:
        return (estimates.clip(0, 1) * 255).astype(np.uint8)
    levels = ((estimates - low) / (high - low) * 255).astype(np.uint8)
    counts = np.bincount(levels.ravel())
    above_lowest = (np.cumsum(counts) - counts[0]).astype(np.float32)
    return np.rint(above_lowest * (np.float32(255) / above_lowest[-1])).astype(np.uint8).take(levels)
