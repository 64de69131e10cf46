"""Small operations that the networks share."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from .runtime import memory_format_on

LEAK = 0.1


def conv(inputs: int, outputs: int, stride: int = 1) -> nn.Conv2d:
    """3 x 3, padded with zeros."""
    return nn.Conv2d(inputs, outputs, 3, stride, padding=1)


def laid_out(maps: Tensor) -> Tensor:
    """The same maps, in the order in memory that suits their device."""
    return maps.contiguous(memory_format=memory_format_on(maps.device))


def enlarge(maps: Tensor) -> Tensor:
    return functional.interpolate(maps, scale_factor=2, mode="bilinear", align_corners=False)


def leaky(maps: Tensor) -> Tensor:
    return functional.leaky_relu(maps, LEAK)


def join(*maps: Tensor) -> Tensor:
    return torch.cat(maps, dim=1)


def on_each(function: Callable[[Tensor], Tensor], inputs: Sequence[Tensor], together: bool) -> list[Tensor]:
    """One large batch is faster on training crops; one input at a time saves memory on whole pictures."""
    if together:
        return list(function(torch.cat(list(inputs))).chunk(len(inputs)))
    return [function(maps) for maps in inputs]
