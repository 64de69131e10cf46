"""Train any network that maps a window to its picture, with the L1 error against ground truth."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from ..common.errors import SpikeReconError
from ..datasets.base import Scene
from ..methods.base import Method
from ..methods.networks.checkpoints import save_trained
from ..methods.networks.published import PublishedNetwork
from ..methods.networks.torch_method import TorchMethod
from ..methods.networks.windows import REACH
from ..methods.ssir import SSIR, STEP
from .clips import Sampler
from .recipe import Recipe, Settings

#: Losses are in the brightness of Spike-REDS, whose white is this rate.
REDS_GAIN = 0.6


def l1_loss(rates: Tensor, truths: Tensor) -> Tensor:
    return (rates.float() - truths).abs().mean() / REDS_GAIN


class Supervised(Recipe):
    sampler: Sampler

    def batch(self, random: np.random.Generator) -> Sequence[np.ndarray]:
        return self.sampler.batch(random, self.settings.batch)

    def export(self, network: nn.Module, folder: Path, record: Mapping[str, Any]) -> Path:
        path = folder / f"{Path(record['method']).name}-local.pt"
        save_trained(path, network.state_dict(), record)
        return path


class SpikeZooRecipe(Supervised):
    """Spike-Zoo's loss and learning rates for the 41-frame forms, with batches that suit a CPU."""

    defaults = Settings(steps=1000, batch=4, crop=32, learning_rate=1e-4)
    method: PublishedNetwork

    def __init__(self, method: Method, settings: Settings, scenes: Sequence[Scene] | None) -> None:
        super().__init__(method, settings, scenes)
        # SSIR is trained as it is run: from zero, with its steps of warm-up.
        lead = STEP * method.warm_up if isinstance(method, SSIR) else 0
        self.sampler = Sampler(scenes, settings.crop, [REACH], lead=lead)

    def schedule(self, fraction: float) -> float:
        return 1 if fraction < 2 / 3 else 0.2

    def network(self) -> nn.Module:
        return self.method.untrained()[0].to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def loss(self, network: nn.Module, batch: Sequence[Tensor]) -> Tensor:
        spikes, truths = batch
        return l1_loss(network(spikes.to(torch.float32, memory_format=torch.channels_last)), truths)


class ModuleRecipe(Supervised):
    """A user's module, whose output of 1 is taught to stand for the method's scale."""

    defaults = Settings(steps=1000, batch=4, crop=32, learning_rate=1e-3)
    method: TorchMethod

    def __init__(self, method: Method, settings: Settings, scenes: Sequence[Scene] | None) -> None:
        super().__init__(method, settings, scenes)
        window, self._scale = self.method.window, self.method.scale or 1.0
        if not any(parameter.requires_grad for parameter in self.method.new_module().parameters()):
            raise SpikeReconError(f"{method.title} has no parameters to train; run it with eval as it is")
        self.sampler = Sampler(scenes, settings.crop, [window // 2], window)

    def network(self) -> nn.Module:
        return self.method.new_module()

    def loss(self, network: nn.Module, batch: Sequence[Tensor]) -> Tensor:
        spikes, truths = batch
        return l1_loss(self.method.outputs(network, spikes.float()) * self._scale, truths[:, 0])

    def export(self, network: nn.Module, folder: Path, record: Mapping[str, Any]) -> Path:
        return super().export(network, folder, {**record, "scale": self._scale})
