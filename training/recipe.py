"""What the training loop needs to know of a method.

`training/<method name>.py` makes a method trainable: it binds `RECIPE` to a subclass of `Recipe`.
Any other torch method is trained by `supervised.py`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from torch import Tensor, nn

from ..common.errors import require_choice, require_integer, require_positive
from ..datasets.base import Scene
from ..methods.base import Method
from ..methods.networks.runtime import require_device_name

_WARM_UP = 0.05


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Training stops at `steps` or `minutes`, whichever comes first. `conf/train.yaml` explains the rest."""

    batch: int
    crop: int
    learning_rate: float
    steps: int | None = None
    minutes: float | None = None
    seed: int = 0
    device: str = "cpu"
    precision: str = "float32"

    def __post_init__(self) -> None:
        require_integer("batch", self.batch)
        require_integer("crop", self.crop, least=4)
        require_positive("learning_rate", self.learning_rate)
        if self.steps is not None or self.minutes is None:
            require_integer("steps", self.steps)
        if self.minutes is not None:
            require_positive("minutes", self.minutes)
        require_integer("seed", self.seed, least=0, most=2**32 - 1)
        require_device_name(self.device)
        require_choice("precision", self.precision, ("float32", "bfloat16"))

    def fraction_spent(self, steps: int, seconds: float) -> float:
        return max(
            steps / self.steps if self.steps else 0, seconds / 60 / self.minutes if self.minutes else 0
        )


class Recipe(ABC):
    """A network, its samples and its loss. `scenes` is None if the user named no data set."""

    #: The settings that a user leaves out.
    defaults: ClassVar[Settings]
    #: Those for a named data set, if the recipe then fine-tunes shipped weights.
    tuning_defaults: ClassVar[Settings | None] = None

    def __init__(self, method: Method, settings: Settings, scenes: Sequence[Scene] | None) -> None:
        self.method, self.settings, self.scenes = method, settings, scenes

    def schedule(self, fraction: float) -> float:
        """The share of the peak learning rate, when that fraction of the budget is spent."""
        return min(1, 0.02 + fraction / _WARM_UP) * (1 + math.cos(math.pi * fraction)) / 2

    @abstractmethod
    def network(self) -> nn.Module:
        """Everything that is trained, freshly initialised. torch's generator is already seeded."""

    @abstractmethod
    def batch(self, random: np.random.Generator) -> Sequence[np.ndarray]:
        """One step's arrays. They may depend on `random` and the settings only, or resuming changes them."""

    @abstractmethod
    def loss(self, network: Any, batch: Sequence[Tensor]) -> Tensor:
        """The scalar to minimise, from the arrays of `batch` as tensors on the device."""

    @abstractmethod
    def export(self, network: Any, folder: Path, record: Mapping[str, Any]) -> Path:
        """Write the file that the method loads, and return it. `record` is plain data about the run."""
