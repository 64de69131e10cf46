"""Structural similarity."""

from importlib.metadata import version

import numpy as np

from .base import Metric


class SSIM(Metric):
    """Wang et al. 2004 with scikit-image's defaults: a uniform 7x7 window. The data range is 255.

    In colour it is the mean over the three channels.
    """

    higher_is_better = takes_colour = takes_fractions = True
    smallest_side = 7

    def __init__(self) -> None:
        self.implementation = f"scikit-image {version('scikit-image')}"

    def compute(self, image: np.ndarray, reference: np.ndarray) -> float:
        from skimage.metrics import structural_similarity

        channels = 2 if image.ndim == 3 else None
        return structural_similarity(image, reference, data_range=255, channel_axis=channels)


class ShiftedSSIM(SSIM):
    """Spike-Zoo's SSIM, of pictures mapped to -1..1, which moves the luminance term's zero to mid-grey."""

    name, title = "ssim_shifted", "Shifted SSIM"

    def compute(self, image: np.ndarray, reference: np.ndarray) -> float:
        return super().compute(image - 127.5, reference - 127.5)
