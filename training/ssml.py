"""Train SSML from spikes alone."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import mse_loss

from ..datasets.base import Scene
from ..methods.base import Method
from ..methods.networks.checkpoints import save_trained
from ..methods.ssml import SSML
from ..methods.ssml.forms import STUDENTS, Standard
from ..methods.ssml.motion import interval_rate
from .clips import Sampler
from .recipe import Recipe, Settings

_MUTUAL_WEIGHT = 0.01


def mutual_loss(student: Tensor, blind: Tensor, spikes: Tensor) -> Tensor:
    """The authors' loss: the blind-spot network fits the interval's rate, and each network the other."""
    student, blind = student.float(), blind.float()
    return mse_loss(blind, interval_rate(spikes)) + _MUTUAL_WEIGHT * mse_loss(student, blind)


class SSMLRecipe(Recipe):
    defaults = Settings(steps=1000, batch=2, crop=32, learning_rate=5e-4)
    method: SSML

    def __init__(self, method: Method, settings: Settings, scenes: Sequence[Scene] | None) -> None:
        super().__init__(method, settings, scenes)
        self._sampler = Sampler(scenes, settings.crop)

    def network(self) -> nn.Module:
        pair = nn.ModuleDict(
            {"nbsn": STUDENTS[self.method.form or "standard"](), "bsn": Standard(blind=True)}
        )
        return pair.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def batch(self, random: np.random.Generator) -> Sequence[np.ndarray]:
        return self._sampler.batch(random, self.settings.batch)[:1]

    def loss(self, network: nn.ModuleDict, batch: Sequence[Tensor]) -> Tensor:
        spikes = batch[0].to(torch.float32, memory_format=torch.channels_last)
        return mutual_loss(network["nbsn"](spikes), network["bsn"](spikes), spikes)

    def export(self, network: nn.ModuleDict, folder: Path, record: Mapping[str, Any]) -> Path:
        path = folder / "ssml-local.pt"
        # Published checkpoints of the simple form hold the student alone.
        save_trained(
            path, (network["nbsn"] if self.method.form == "simple" else network).state_dict(), record
        )
        return path


RECIPE = SSMLRecipe
