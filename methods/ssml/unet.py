"""SSML's U-Net. With `blind=True`, an output row depends on no input row below it."""

from collections import OrderedDict
from itertools import pairwise

from torch import Tensor, nn
from torch.nn import functional

from ..networks.layers import LEAK, join, leaky

#: Two poolings leave nothing of a shorter side.
SMALLEST_SIDE = 4


def shift_down(maps: Tensor) -> Tensor:
    return functional.pad(maps, (0, 0, 1, -1))


def plain_conv(inputs: int, outputs: int, size: int) -> nn.Conv2d:
    """No bias, no padding, and He's initialisation, without which the signal fades through the layers."""
    conv = nn.Conv2d(inputs, outputs, size, bias=False)
    nn.init.kaiming_uniform_(conv.weight, a=LEAK)
    return conv


class Unit(nn.Module):
    def __init__(self, inputs: int, outputs: int, blind: bool) -> None:
        super().__init__()
        self.blind = blind
        self.conv = plain_conv(inputs, outputs, 3)

    def forward(self, maps: Tensor) -> Tensor:
        if self.blind:
            padded = functional.pad(functional.pad(maps, (1, 1, 0, 0), mode="replicate"), (0, 0, 2, 0))
        else:
            padded = functional.pad(maps, (1, 1, 1, 1), mode="replicate")
        return leaky(self.conv(padded))


class UNet(nn.Module):
    def __init__(self, inputs: int, outputs: int, blind: bool = False) -> None:
        super().__init__()
        self.blind = blind
        self.enc1 = self._stage(inputs, 48, 48, 48)
        self.enc2 = self._stage(48, 48, 48, 48)
        self.enc3 = self._stage(48, 96, 96, 48)
        self.dec2 = self._stage(96, 96, 96, 96, 96)
        self.dec1 = self._stage(96 + inputs, 96, 96, 96, outputs)

    def _stage(self, *widths: int) -> nn.Sequential:
        units = (Unit(inputs, outputs, self.blind) for inputs, outputs in pairwise(widths))
        return nn.Sequential(OrderedDict((f"conv{number}", unit) for number, unit in enumerate(units, 1)))

    def _pool(self, maps: Tensor) -> Tensor:
        return functional.max_pool2d(shift_down(maps) if self.blind else maps, 2)

    def forward(self, maps: Tensor) -> Tensor:
        half = self._pool(self.enc1(maps))
        quarter = self.enc3(self._pool(self.enc2(half)))
        return self.dec1(_enlarged_beside(self.dec2(_enlarged_beside(quarter, half)), maps))


def _enlarged_beside(coarse: Tensor, skip: Tensor) -> Tensor:
    enlarged = functional.interpolate(coarse, scale_factor=2, mode="nearest")
    if enlarged.shape[2:] != skip.shape[2:]:
        enlarged = functional.pad(enlarged, (0, skip.shape[3] % 2, 0, skip.shape[2] % 2))
    return join(enlarged, skip.to(enlarged.dtype))
