"""Peak signal-to-noise ratio."""

import math

import numpy as np

from .base import OwnMetric


class PSNR(OwnMetric):
    """`10 log10(255^2 / mean squared error)` in dB, as in scikit-image. Identical pictures score inf."""

    higher_is_better = takes_colour = takes_fractions = pixelwise = True

    def compute(self, image: np.ndarray, reference: np.ndarray) -> float:
        error = np.mean(np.square(np.subtract(image, reference, dtype=np.float64)))
        return 10 * math.log10(255**2 / error) if error else math.inf
