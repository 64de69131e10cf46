"""The SpikeCLIP network. Its layers are numbered as in the published checkpoint."""

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from ..networks.layers import conv, laid_out
from ..networks.windows import reflected

_SUMMED = 4
_WIDTHS = (50, 64, 128, 64, 16)
# Spike-Zoo reflects 20 pixels, but five 3 x 3 convolutions see only the nearest five.
_BORDER = 5
# A smaller range is rounding, which must not be stretched into a pattern.
_LEAST_RANGE = 1e-5


class SpikeCLIPNetwork(nn.Sequential):
    """(N, 200, H, W) spikes to (N, 1, H, W) pictures, each of which spans 0 to 1 unless it is flat."""

    window = _SUMMED * _WIDTHS[0]

    def __init__(self) -> None:
        hidden = (nn.Sequential(conv(inputs, outputs), nn.ReLU()) for inputs, outputs in pairwise(_WIDTHS))
        super().__init__(*hidden, conv(_WIDTHS[-1], 1))

    def unstretched(self, spikes: Tensor) -> Tensor:
        counts = spikes.unflatten(1, (-1, _SUMMED)).sum(2)
        # By index, since torch cannot reflect a side that is shorter than the border.
        for axis in (2, 3):
            places = reflected(np.arange(-_BORDER, counts.shape[axis] + _BORDER), counts.shape[axis])
            counts = counts.index_select(axis, torch.from_numpy(places).to(counts.device))
        return super().forward(laid_out(counts))[..., _BORDER:-_BORDER, _BORDER:-_BORDER]

    def forward(self, input: Tensor) -> Tensor:
        pictures = self.unstretched(input)
        pictures = pictures - pictures.amin((2, 3), keepdim=True)
        ranges = pictures.amax((2, 3), keepdim=True)
        return torch.where(ranges < _LEAST_RANGE, 0, pictures / ranges.clamp(min=_LEAST_RANGE))
