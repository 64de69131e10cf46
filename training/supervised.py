"""Train any network that maps a window to its picture against ground truth, by default with the L1 error."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from ..common.errors import SpikeReconError
from ..methods.networks.checkpoints import Checkpoint
from ..methods.networks.modules import digest, evaluating, place_of
from ..methods.networks.published import PublishedNetwork
from ..methods.networks.torch_method import TorchMethod
from ..methods.networks.windows import REACH
from ..methods.ssir import SSIR, STEP
from .batches import Draw
from .clips import Sampler
from .recipe import Recipe, Settings
from .runs import name_of

#: Losses are in the brightness of Spike-REDS, whose white is this rate.
REDS_GAIN = 0.6


def l1_loss(rates: Tensor, truths: Tensor) -> Tensor:
    return (rates.float() - truths).abs().mean() / REDS_GAIN


class Supervised(Recipe):
    """An output of 1 is taught to stand for the rate `scale`."""

    takes_own_loss = True
    sampler: Sampler

    @cached_property
    def scale(self) -> float:
        """The method's, or else that of the weights that training starts from."""
        if self.start is not None:
            return self.method_with(self.start).output_scale
        return self.method.scale or 1.0

    def samples(self) -> Draw:
        return partial(self.sampler.batch, count=self.settings.batch)

    def started(self, network: nn.Module) -> nn.Module:
        if self.start is not None:
            checkpoint = Checkpoint.read(self.start, getattr(self.method, "pickled_classes", ()))
            checkpoint.fill(network, self.method.title)
        return network

    @cached_property
    def _placed_loss(self) -> Any:
        """A loss that is a module, such as a perceptual one, has weights that must be on the device."""
        is_module = isinstance(self.own_loss, nn.Module)
        return deepcopy(self.own_loss).to(self.settings.device) if is_module else self.own_loss  # type: ignore[union-attr]

    def error(self, outputs: Tensor, truths: Tensor) -> Tensor:
        """The loss of (N, 1, H, W) outputs against true rates."""
        if self.own_loss is None:
            return l1_loss(outputs.float() * self.scale, truths)
        loss = self._placed_loss(outputs.float(), truths / self.scale)
        if not isinstance(loss, Tensor):
            fault = f"a {type(loss).__name__}"
        elif loss.numel() != 1:
            fault = f"shape {tuple(loss.shape)}"
        elif not loss.requires_grad:
            fault = "a tensor without gradients"
        else:
            return loss
        raise SpikeReconError(
            f"the loss {name_of(self.own_loss)} returned {fault}; it must return a tensor of one number that "
            "depends on the output, such as (output - truth).abs().mean()"
        )

    def export(self, weights: Mapping[str, Tensor], path: Path, record: Mapping[str, Any]) -> None:
        super().export(weights, path, {**record, "scale": float(self.scale)})


class SpikeZooRecipe(Supervised):
    """Spike-Zoo's loss and learning rates for the 41-frame forms, with batches that suit a CPU."""

    defaults = Settings(steps=1000, batch=4, crop=32, learning_rate=1e-4)
    method: PublishedNetwork

    def __post_init__(self) -> None:
        # SSIR is trained as it is run: from zero, with its steps of warm-up.
        lead = STEP * self.method.warm_up if isinstance(self.method, SSIR) else 0
        self.sampler = Sampler(
            self.scenes, self.settings.crop, [REACH], lead=lead, photographs=self.photographs
        )

    def schedule(self, fraction: float) -> float:
        return 1 if fraction < 2 / 3 else 0.2

    def network(self) -> nn.Module:
        return self.laid_out(self.started(self.method.untrained()[0]))

    def loss(self, network: nn.Module, batch: Sequence[Tensor]) -> Tensor:
        spikes, truths = batch
        return self.error(network(spikes.float().contiguous(memory_format=self.layout)), truths)


class ModuleRecipe(Supervised):
    """A user's module, of which a copy is trained."""

    defaults = Settings(steps=1000, batch=4, crop=32, learning_rate=1e-3)
    method: TorchMethod

    def __post_init__(self) -> None:
        method = self.method
        with torch.random.fork_rng(devices=[]):  # building a module must not disturb the caller's seed
            parameters = list(method.new_module().parameters())
        if not any(parameter.requires_grad for parameter in parameters):
            raise SpikeReconError(f"{method.title} has no parameters to train; run it with eval as it is")
        self.sampler = Sampler(
            self.scenes,
            self.settings.crop,
            [method.window // 2],
            method.window,
            lead=method.span - method.window,
            upscale=method.upscale,
            photographs=self.photographs,
        )

    def network(self) -> nn.Module:
        network = self.method.new_module()
        for parameter in network.parameters():
            if not parameter.is_leaf:  # a copy of a TorchScript module is still tied to the original
                parameter.detach_().requires_grad_()
        network.float()  # `precision` decides in what it computes
        if any(map(nn.parameter.is_lazy, network.parameters())):  # such layers take their shape from a call
            shape = (1, self.method.span, self.settings.crop, self.settings.crop)
            with evaluating(network):
                self.method.outputs(network, torch.zeros(shape, device=place_of(network)[0]))
        for key, value in network.state_dict().items():
            if not isinstance(value, Tensor):
                raise SpikeReconError(
                    f"{self.method.title} keeps a {type(value).__name__} under {key}, but a checkpoint holds "
                    "tensors alone; make it a buffer"
                )
        return self.started(network)

    def loss(self, network: nn.Module, batch: Sequence[Tensor]) -> Tensor:
        spikes, truths = batch
        return self.error(self.method.outputs(network, spikes.float())[:, None], truths)

    def users_code(self, network: nn.Module) -> dict[str, object]:
        own = {type(network).__name__: network, "output=": self.method.output}
        return {**own, **super().users_code(network)}

    def given_weights(self, network: nn.Module) -> str | None:
        is_in_memory = isinstance(self.method.module, nn.Module)
        return digest(network) if is_in_memory and self.start is None else None
