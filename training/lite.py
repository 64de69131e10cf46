"""Train `lite` from the start on simulated clips, or fine-tune the shipped weights on a data set."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import pixel_unshuffle

from ..common.errors import SpikeReconError
from ..datasets.simulation.scenery import TRAINING_PHOTOGRAPHS
from ..methods.lite.features import CHANNELS, CORRECTIONS, DETAIL, HATS, VELOCITY
from ..methods.lite.network import LAYERS, forward
from ..methods.lite.weights import SHIPPED, load_weights, save_weights
from .batches import Draw
from .lite_examples import SIDE, recorded_examples, simulated_examples
from .recipe import Recipe, Settings

_MOST_CLIPS = 4000  # 1 MB each
_SAMPLES_PER_CLIP = 250
_CLIPS_PER_MINUTE = 40
# The loss is a sample's PSNR, but it stops rewarding errors below about 45 dB.
_GOOD_ENOUGH = 3e-5


class _Layer(nn.Conv2d):
    def __init__(self, inputs: int, outputs: int, size: int, enlarges: bool) -> None:
        super().__init__(inputs, outputs, size, stride=2 if size == 2 else 1, padding=int(size == 3))
        self.enlarges = enlarges

    def forward(self, source: Tensor, skip: Tensor | None = None, rectify: bool = True) -> Tensor:
        out = super().forward(source)
        if self.enlarges:
            count, _, height, width = out.shape
            out = out.permute(0, 2, 3, 1).reshape(count, height, width, 2, 2, -1).transpose(2, 3)
            out = out.reshape(count, 2 * height, 2 * width, -1).permute(0, 3, 1, 2)
        out = out if skip is None else out + skip
        return out.relu() if rectify else out


def _blend(weights: Tensor, blocks: Tensor) -> Tensor:
    weights, blocks = weights.permute(0, 2, 3, 1), blocks.permute(0, 2, 3, 1)
    # As a product with a matrix of ones and zeros, which is many times faster than a strided sum.
    corners = torch.eye(4, dtype=weights.dtype, device=weights.device).repeat(CORRECTIONS, 1)
    total = (weights * blocks[..., : 4 * CORRECTIONS]) @ corners
    return torch.cat([total, blocks[..., 4 * DETAIL : 4 * DETAIL + 4]], -1).permute(0, 3, 1, 2)


class TorchNetwork(nn.ModuleDict):
    """From features to the correction, both in 2x2 blocks as `pixel_unshuffle` makes them."""

    def __init__(self) -> None:
        super().__init__({name: _Layer(*shape, name.startswith("up")) for name, shape in LAYERS.items()})
        with torch.no_grad():  # start close to the first picture
            for parameter in (*self["weigh"].parameters(), *self["polish"].parameters()):
                parameter.mul_(0.05)

    def forward(self, blocks: Tensor) -> Tensor:
        blended, polish = forward(dict(self.items()), _blend, blocks)
        return blended[:, :4].float() + polish.float()


def _turned(sample: Tensor, random: np.random.Generator) -> Tensor:
    """One of the 16 mirror images in space and time."""
    order, signs = list(range(len(sample))), torch.ones(len(sample), 1, 1, dtype=sample.dtype)
    if random.integers(2):
        order[:HATS] = order[HATS - 1 :: -1]
        signs[VELOCITY : VELOCITY + 2] *= -1
    if random.integers(2):
        order[VELOCITY : VELOCITY + 2] = VELOCITY + 1, VELOCITY
        sample = sample.transpose(1, 2).contiguous()
    mirrored = [axis for axis in range(2) if random.integers(2)]
    for axis in mirrored:
        signs[VELOCITY + axis] *= -1
    return sample[order].flip([axis + 1 for axis in mirrored]) * signs


def _batch(
    examples: Sequence[np.ndarray], crop: int, count: int, random: np.random.Generator
) -> list[np.ndarray]:
    samples = []
    for index in random.integers(len(examples), size=count):
        example = torch.from_numpy(examples[index])
        top, left = (random.integers(side - crop + 1) for side in example.shape[1:])
        samples.append(_turned(example[:, top : top + crop, left : left + crop], random))
    return [torch.stack(samples).numpy()]


class LiteRecipe(Recipe):
    defaults = Settings(steps=30_400, batch=8, crop=48, learning_rate=2e-3)
    # Gentler and shorter, or a few clips would be learnt by heart.
    tuning_defaults = replace(defaults, steps=2000, learning_rate=2e-4)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (crop := self.settings.crop) % 8 or crop > SIDE:
            raise SpikeReconError(f"crop must be a multiple of 8 up to {SIDE} for lite, not {crop}")

    @cached_property
    def _examples(self) -> list[np.ndarray]:
        if self.scenes is not None:
            return recorded_examples(self.scenes, self.settings.seed, self.settings.crop)
        steps, minutes = self.settings.steps, self.settings.minutes or 0
        wanted = steps * self.settings.batch / _SAMPLES_PER_CLIP if steps else minutes * _CLIPS_PER_MINUTE
        count = min(math.ceil(wanted), _MOST_CLIPS)
        return simulated_examples(self.settings.seed, count, TRAINING_PHOTOGRAPHS + self.photographs)

    def network(self) -> nn.Module:
        network = TorchNetwork()
        if self.start is not None or self.scenes is not None:
            arrays = load_weights(self.start or SHIPPED)
            network.load_state_dict({name: torch.from_numpy(array) for name, array in arrays.items()})
        return self.laid_out(network)

    def samples(self) -> Draw:
        return partial(_batch, self._examples, self.settings.crop, self.settings.batch)

    def loss(self, network: TorchNetwork, batch: Sequence[Tensor]) -> Tensor:
        kind = getattr(torch, self.settings.precision)
        blocks = pixel_unshuffle(batch[0][:, :CHANNELS], 2).to(kind, memory_format=self.layout)
        wanted, unit = pixel_unshuffle(batch[0][:, CHANNELS:], 2).float().chunk(2, dim=1)
        errors = ((network(blocks) - wanted) * unit).square().mean(dim=(1, 2, 3))
        return torch.log1p(errors / _GOOD_ENOUGH).mean()

    def weights_name(self, name: str, best: bool) -> str:
        return "lite-best.npz" if best else "lite.npz"

    def export(self, weights: Mapping[str, Tensor], path: Path, record: Mapping[str, Any]) -> None:
        arrays = {name: tensor.cpu().numpy() for name, tensor in weights.items()}
        if self.start is None and self.scenes is not None:
            record = {**record, "start": "the shipped weights"}
        save_weights(path, arrays, {**record, "clips": len(self._examples)})
