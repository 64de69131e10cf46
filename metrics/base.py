"""What a metric is."""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common.errors import SpikeReconError
from .levels import checked, to_levels
from .masks import within


def required_arguments(function: Callable[..., Any]) -> int:
    parameters = inspect.signature(function).parameters.values()
    return sum(item.default is item.empty and item.kind < item.VAR_POSITIONAL for item in parameters)


class Metric(ABC):
    """A score of one upright picture. Subclass it, set `higher_is_better` and write `compute`.

    Options go in the fields of a dataclass. Creating a metric loads nothing.
    """

    higher_is_better: bool
    #: The name in result files. By default the class's, in lower case.
    name: str
    #: The name in tables and figures. By default the class's.
    title: str
    #: By default, whether `compute` requires a second picture.
    needs_reference = False
    #: Whose program computes it. Two programs can give one picture very different scores.
    implementation = "external"
    #: The fewest pixels that each side of the picture may have.
    smallest_side = 1
    #: Whether `compute` gets (H, W, 3) when colour is asked for and every picture has it.
    takes_colour = False
    #: Whether `compute` gets float64 levels, still of 0 to 255, when scoring is unquantised.
    takes_fractions = False
    #: Whether the pixels' places play no part. Where only some pixels are scored, it then gets all of them as
    #: one row; any other metric gets the largest box of them.
    pixelwise = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        defaults: dict[str, object] = {"name": cls.__name__.lower(), "title": cls.__name__}
        if inspect.isfunction(vars(cls).get("compute")) and required_arguments(cls.compute) == 3:
            defaults["needs_reference"] = True
        for attribute in defaults.keys() - vars(cls).keys() - inspect.get_annotations(cls).keys():
            setattr(cls, attribute, defaults[attribute])

    @abstractmethod
    def compute(self, *pictures: Any, **unused: Any) -> float:
        """Write it as `compute(self, image)` or `compute(self, image, reference)`, on uint8 (H, W) arrays.

        Return NaN if the score is undefined.
        """

    def prepare(self) -> list[Path]:
        """Find the parameter files and return them, or raise `UnavailableError` saying how to get them."""
        return []

    def __call__(
        self,
        image: ArrayLike,
        reference: ArrayLike | None = None,
        *,
        colour: bool = False,
        unquantised: bool = False,
        mask: np.ndarray | None = None,
    ) -> float:
        """The score, never NaN: an undefined one raises `SpikeReconError`. A perfect PSNR is inf.

        A metric that needs no reference ignores it. The keywords are those of `score`, and `mask`
        holds the pixels to score.
        """
        pictures = [checked(image, "the image", unquantised)]
        height, width = pictures[0].shape[:2]
        if self.needs_reference:
            if reference is None:
                raise SpikeReconError(f"{self.title} compares two pictures; give the true one as reference")
            pictures.append(checked(reference, "the reference", unquantised))
            if pictures[1].shape[:2] != (height, width):
                raise SpikeReconError(
                    "the image is {1}x{0} but the reference is {3}x{2}; {4} needs them equal in size".format(
                        height, width, *pictures[1].shape[:2], self.title
                    )
                )
        pictures = [within(picture, mask, self.pixelwise) for picture in pictures]
        height, width = pictures[0].shape[:2]
        if min(height, width) < self.smallest_side:
            raise SpikeReconError(
                f"{self.title} needs at least {self.smallest_side} pixels each way, not {width}x{height}"
            )
        colour = colour and self.takes_colour and all(picture.ndim == 3 for picture in pictures)
        rounded = not (unquantised and self.takes_fractions)
        levels = [to_levels(picture, colour=colour, rounded=rounded) for picture in pictures]
        return self._as_score(self.compute(*levels))

    def _as_score(self, result: Any) -> float:
        try:
            value = float(result)
        except (TypeError, ValueError) as error:
            kind = type(result).__name__
            raise SpikeReconError(f"{self.title} returned a {kind}; it must return one number") from error
        if math.isnan(value) or (math.isinf(value) and not self.needs_reference):
            raise SpikeReconError(f"{self.title} is undefined on this image, which has too little detail")
        return value


class OwnMetric(Metric):
    """A metric that this project computes."""

    implementation = "spikerecon"


def refuse_constant(title: str, image: np.ndarray) -> None:
    if image.min() == image.max():
        raise SpikeReconError(f"{title} is undefined on a constant image (all {image.flat[0]:g})")
