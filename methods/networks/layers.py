"""Small operations that the networks share."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from .runtime import memory_format_on
from .winograd import convolve

LEAK = 0.1
# Below these, Winograd's transforms cost about what they save.
_FEWEST_CHANNELS, _FEWEST_PIXELS = 40, 4096


class Conv(nn.Conv2d):
    """The same convolution, about twice as fast on a CPU if it is 3 x 3, wide, and not being trained."""

    def forward(self, input: Tensor) -> Tensor:
        if (
            (self.kernel_size, self.stride) == ((3, 3), (1, 1))
            and min(self.in_channels, self.out_channels) >= _FEWEST_CHANNELS
            and input.shape[2] * input.shape[3] >= _FEWEST_PIXELS
            and (input.device.type, input.dtype) == ("cpu", torch.float32)
            and not torch.is_grad_enabled()
        ):
            return convolve(input, self.weight, self.bias, int(self.padding[0]))
        return super().forward(input)


def conv(inputs: int, outputs: int, stride: int = 1) -> nn.Conv2d:
    """3 x 3, padded with zeros."""
    return Conv(inputs, outputs, 3, stride, padding=1)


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
