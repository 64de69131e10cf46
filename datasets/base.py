"""What a data set gives to the runners."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from .stream import SpikeStream


@dataclass(frozen=True)
class Scene:
    """One recording. Listing scenes opens none, so that a bad file fails alone and memory stays flat.

    `truths` maps a frame to a function that returns its true picture, uint8 (H, W).
    `gain` is the rate of a white pixel: pictures are `clip(rate / gain)`.
    `recipe`, if not empty, determines the spikes, so that stored results are found without simulating again.
    `truth_note` says where truths were looked for, if none was found.
    """

    name: str
    open: Callable[[], SpikeStream]
    truths: Mapping[int, Callable[[], np.ndarray]] = field(default_factory=dict)
    gain: float = 1.0
    simulated: bool = False
    recipe: str = ""
    truth_note: str = ""


class Dataset(ABC):
    """A frozen dataclass whose fields are the options in its `conf/dataset` file."""

    @abstractmethod
    def scenes(self) -> list[Scene]:
        """Every scene, with unique names and in a fixed order. Raises if there is none."""
