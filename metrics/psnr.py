"""Peak signal-to-noise ratio."""

import math

import numpy as np

from .base import Metric


class PSNR(Metric):
    """`10 log10(255^2 / mean squared error)` in dB, as in scikit-image. Identical pictures score inf."""

    name, title, higher_is_better, needs_reference = "psnr", "PSNR", True, True

    def compute(self, *pictures: np.ndarray) -> float:
        image, reference = pictures
        error = np.mean(np.square(image.astype(np.int32) - reference))
        return 10 * math.log10(255**2 / error) if error else math.inf
