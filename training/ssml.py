"""Train SSML from spikes alone."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from torch import Tensor, nn
from torch.nn.functional import mse_loss

from ..methods.networks.checkpoints import Checkpoint
from ..methods.ssml import SSML
from ..methods.ssml.forms import STUDENTS, Standard
from ..methods.ssml.motion import interval_rate
from .batches import Draw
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

    def __post_init__(self) -> None:
        super().__post_init__()
        self._sampler = Sampler(self.scenes, self.settings.crop, photographs=self.photographs)
        self._form = self.method.form or "standard"

    def network(self) -> nn.Module:
        student, blind = STUDENTS[self._form](), Standard(blind=True)
        if self.start is not None:
            checkpoint, kind = Checkpoint.read(self.start), f"SSML's {self._form} form"
            if self._form == "simple":
                checkpoint.fill(student, kind)
            else:
                checkpoint.fill(student, kind, "nbsn.", ignored=("bsn.",))
                checkpoint.fill(blind, kind, "bsn.", ignored=("nbsn.",))
        return self.laid_out(nn.ModuleDict({"nbsn": student, "bsn": blind}))

    def samples(self) -> Draw:
        return partial(self._sampler.batch, count=self.settings.batch)

    def loss(self, network: nn.ModuleDict, batch: Sequence[Tensor]) -> Tensor:
        spikes = batch[0].float().contiguous(memory_format=self.layout)
        return mutual_loss(network["nbsn"](spikes), network["bsn"](spikes), spikes)

    def export(self, weights: Mapping[str, Tensor], path: Path, record: Mapping[str, Any]) -> None:
        if self._form == "simple":  # published checkpoints of this form hold the student alone
            weights = {
                key.removeprefix("nbsn."): it for key, it in weights.items() if key.startswith("nbsn.")
            }
        super().export(weights, path, record)
