"""Two-dimensional entropy."""

import numpy as np

from .base import OwnMetric


class TwoDimensionalEntropy(OwnMetric):
    """The entropy in bits of the pairs (a pixel, the floor of its 3x3 mean), from 0 to 16.

    The mean includes the centre, and the edges are repeated. Zhang et al. give no formula; this reading
    fits their scores of the car. Noise raises it as detail does.
    """

    name, title, higher_is_better = "te", "TE", True

    def compute(self, image: np.ndarray) -> float:
        padded = np.pad(image, 1, mode="edge").astype(np.uint16)
        rows = padded[:-2] + padded[1:-1] + padded[2:]
        means = (rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]) // 9
        counts = np.bincount((padded[1:-1, 1:-1] * 256 + means).ravel())
        shares = counts[counts > 0] / means.size
        return np.sum(shares * np.log2(1 / shares))
