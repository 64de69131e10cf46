"""What the training loop needs to know of a method. `api.py` lists the recipe of each."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import torch
from torch import Tensor, nn

from ..common.devices import require_device_name
from ..common.errors import SpikeReconError, require_choice, require_integer, require_positive
from ..common.file_names import file_name
from ..datasets.base import Scene
from ..methods.networks.checkpoints import save_trained
from ..methods.networks.runtime import memory_format_on
from .batches import Draw

_VALIDATIONS = 10
_STEPS_BETWEEN_VALIDATIONS = 100  # where the budget is in minutes alone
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
    workers: int = 0
    validate_every: int | None = None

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
        require_choice("precision", self.precision, ("float32", "bfloat16", "float16"))
        require_integer("workers", self.workers, least=0)
        if self.validate_every is not None:
            require_integer("validate_every", self.validate_every)

    @property
    def budget(self) -> str:
        limits = {"steps": self.steps, "minutes": self.minutes}
        return " ".join(f"{name}={limit}" for name, limit in limits.items() if limit)

    @property
    def validation_interval(self) -> int:
        usual = math.ceil(self.steps / _VALIDATIONS) if self.steps else _STEPS_BETWEEN_VALIDATIONS
        return self.validate_every or usual

    def fraction_spent(self, steps: int, seconds: float) -> float:
        of_steps = steps / self.steps if self.steps else 0
        of_minutes = seconds / 60 / self.minutes if self.minutes else 0
        return min(1, max(of_steps, of_minutes))


@dataclass
class Recipe(ABC):
    """A network, its samples and its loss.

    `scenes` is None if the user named no data, `own_loss` is the user's loss, and `start` a checkpoint.
    """

    #: The settings that a user leaves out.
    defaults: ClassVar[Settings]
    #: Those with which it goes on from trained weights, if they differ.
    tuning_defaults: ClassVar[Settings | None] = None
    takes_own_loss: ClassVar[bool] = False

    method: Any
    settings: Settings
    scenes: Sequence[Scene] | None
    own_loss: Callable[..., Any] | None = None
    start: Path | None = None
    #: The user's, for simulated clips.
    photographs: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.own_loss is not None and not self.takes_own_loss:
            raise SpikeReconError(
                f"{self.method.title} does not learn by comparing a picture with its truth; leave loss= out"
            )

    @property
    def layout(self) -> torch.memory_format:
        return memory_format_on(self.settings.device)

    def laid_out(self, network: nn.Module) -> nn.Module:
        return network.to(memory_format=self.layout)  # type: ignore[call-overload]

    def schedule(self, fraction: float) -> float:
        """The share of the peak learning rate, when that fraction of the budget is spent."""
        return min(1, 0.02 + fraction / _WARM_UP) * (1 + math.cos(math.pi * fraction)) / 2

    @abstractmethod
    def network(self) -> nn.Module:
        """Everything that is trained, with its first weights. torch's generator is already seeded."""

    @abstractmethod
    def samples(self) -> Draw:
        """What makes each step's arrays. Workers are sent it, so it must not hold the network."""

    @abstractmethod
    def loss(self, network: Any, batch: Sequence[Tensor]) -> Tensor:
        """The scalar to minimise, from one step's arrays as tensors on the device."""

    def users_code(self, network: nn.Module) -> dict[str, object]:
        """What the user may edit between two sittings of a run, by the name that a refusal gives it."""
        return {} if self.own_loss is None else {"the loss": self.own_loss}

    def given_weights(self, network: nn.Module) -> str | None:
        """The digest of the first weights, if the settings do not determine them."""
        return None

    def weights_name(self, name: str, best: bool) -> str:
        return f"{file_name(Path(name).name)}-{'best' if best else 'local'}.pt"

    def export(self, weights: Mapping[str, Tensor], path: Path, record: Mapping[str, Any]) -> None:
        """Write the file that the method loads. `record` is plain data about the run."""
        save_trained(path, weights, record)

    def method_with(self, weights: Path, device: str | None = None) -> Any:
        """The method that runs an exported file, on `device` if it runs on torch."""
        placed = {"device": device} if device and hasattr(self.method, "device") else {}
        return replace(self.method, checkpoint=str(weights.absolute()), **placed)
