"""Structural similarity."""

from importlib.metadata import version

import numpy as np

from .base import Metric


class SSIM(Metric):
    """Wang et al. 2004 with scikit-image's defaults: a uniform 7x7 window. The data range is 255."""

    name, title, higher_is_better, needs_reference = "ssim", "SSIM", True, True
    smallest_side = 7

    def __init__(self) -> None:
        self.implementation = f"scikit-image {version('scikit-image')}"

    def compute(self, *pictures: np.ndarray) -> float:
        from skimage.metrics import structural_similarity

        return structural_similarity(*pictures, data_range=255)
