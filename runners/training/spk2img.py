"""Train Spk2ImgNet against ground truth."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from ...datasets.base import Scene
from ...methods.base import Method
from ...methods.networks.checkpoints import save_trained
from ...methods.spk2img.network import BLOCK_CENTRES, Spk2ImgNetwork
from .clips import Clips
from .recipe import Recipe, Settings

_REDS_GAIN = 0.6
_ESTIMATE_WEIGHT = 0.02


def supervised_loss(rate: Tensor, estimates: Tensor, truths: Tensor) -> Tensor:
    """The authors' loss, in Spike-REDS brightness: L1 of the result plus 0.02 times each estimate's L1.

    `truths` holds the rates at the five blocks' centres. A block whose truth is NaN adds nothing.
    """
    truths = truths[:, :, None]
    errors = (estimates.float() - truths.nan_to_num()).abs() * truths.isfinite()
    result = (rate.float() - truths[:, len(BLOCK_CENTRES) // 2]).abs().mean()
    return (result + _ESTIMATE_WEIGHT * errors.mean((0, 3, 4)).sum()) / _REDS_GAIN


class Spk2ImgRecipe(Recipe):
    defaults = Settings(steps=1000, batch=4, crop=16, learning_rate=5e-4)

    def __init__(self, method: Method, settings: Settings, scenes: Sequence[Scene] | None) -> None:
        super().__init__(method, settings, scenes)
        self._clips = Clips(scenes, settings.crop, BLOCK_CENTRES)

    def network(self) -> nn.Module:
        return Spk2ImgNetwork().to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def batch(self, random: np.random.Generator) -> Sequence[np.ndarray]:
        return self._clips.batch(random, self.settings.batch)

    def loss(self, network: Spk2ImgNetwork, batch: Sequence[Tensor]) -> Tensor:
        spikes, truths = batch
        return supervised_loss(*network.with_estimates(spikes.float()), truths)

    def export(self, network: Spk2ImgNetwork, folder: Path, record: Mapping[str, Any]) -> Path:
        path = folder / "spk2img-local.pt"
        save_trained(path, network.state_dict(), record)
        return path


RECIPE = Spk2ImgRecipe
