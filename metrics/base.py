"""What a metric is."""

import math
from abc import ABC, abstractmethod
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SpikeReconError
from .grey import to_grey


class Metric(ABC):
    """A score of one upright 8-bit picture. Creating a metric loads nothing."""

    name: str
    #: The name in tables and figures.
    title: str
    higher_is_better: bool
    needs_reference = False
    #: Whose program computes it. Two programs can give one picture very different scores.
    implementation = "spikerecon"
    #: The fewest pixels that each side of the picture may have.
    smallest_side = 1

    def prepare(self) -> list[Path]:
        """Find the parameter files and return them, or raise `UnavailableError` saying how to get them."""
        return []

    def __call__(self, image: ArrayLike, reference: ArrayLike | None = None) -> float:
        """The score, never NaN: an undefined one raises `SpikeReconError`. A perfect PSNR is inf.

        A metric that needs no reference ignores it.
        """
        pictures = [to_grey(image, "the image")]
        height, width = pictures[0].shape
        if self.needs_reference:
            if reference is None:
                raise SpikeReconError(f"{self.title} compares two pictures; give the true one as reference")
            pictures.append(to_grey(reference, "the reference"))
            if pictures[1].shape != (height, width):
                raise SpikeReconError(
                    "the image is {1}x{0} but the reference is {3}x{2}; {4} needs them equal in size".format(
                        height, width, *pictures[1].shape, self.title
                    )
                )
        if min(height, width) < self.smallest_side:
            raise SpikeReconError(
                f"{self.title} needs at least {self.smallest_side} pixels each way, not {width}x{height}"
            )
        value = float(self.compute(*pictures))
        if math.isnan(value) or (math.isinf(value) and not self.needs_reference):
            raise SpikeReconError(f"{self.title} is undefined on this image, which has too little detail")
        return value

    @abstractmethod
    def compute(self, *pictures: np.ndarray) -> float:
        """Score the image, followed by its reference if one is needed: uint8 (H, W). NaN if undefined."""

    def refuse_constant(self, image: np.ndarray) -> None:
        if image.min() == image.max():
            raise SpikeReconError(f"{self.title} is undefined on a constant image (all {image.flat[0]})")
