"""Modulated deformable convolution (Zhu et al., CVPR 2019), without torchvision."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from .layers import conv, laid_out

_TAPS = 9


def deform(maps: Tensor, controls: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
    """A 3 x 3 convolution whose taps are moved and weighted as `controls` says.

    It holds a (row, column) offset for each group and tap, then a modulation for each, before its sigmoid:
    the layout of `torchvision.ops.deform_conv2d`. Samples are bilinear, and zero outside the picture.
    """
    count, channels, height, width = maps.shape
    groups = controls.shape[1] // (3 * _TAPS)
    # Positions need float32 even when the convolutions run in bfloat16.
    offsets, modulations = controls.float().contiguous().tensor_split([2 * groups * _TAPS], 1)
    offsets = offsets.reshape(count * groups, _TAPS, 2, height, width)
    modulations = modulations.reshape(count * groups, _TAPS, 1, height, width).sigmoid()
    grouped = maps.float().reshape(count * groups, -1, height, width).contiguous()
    rows = torch.arange(height, device=maps.device)[:, None] + 0.5
    columns = torch.arange(width, device=maps.device) + 0.5

    total = bias[:, None]
    taps = zip(offsets.unbind(1), modulations.unbind(1), weight.flatten(2).unbind(2), strict=True)
    for tap, (offset, modulation, mixing) in enumerate(taps):
        down, right = offset.unbind(1)
        y = (down + (rows + (tap // 3 - 1))) * (2 / height) - 1
        x = (right + (columns + (tap % 3 - 1))) * (2 / width) - 1
        samples = functional.grid_sample(grouped, torch.stack([x, y], dim=-1), align_corners=False)
        samples = (samples * modulation).reshape(count, channels, height * width)
        total = total + torch.bmm(mixing.contiguous().expand(count, -1, -1), samples)
    return laid_out(total.reshape(maps.shape))


class DeformableConvolution(nn.Module):
    """`deform`, with controls that it learns to read from a guide map."""

    def __init__(self, channels: int, groups: int) -> None:
        super().__init__()
        bound = (channels * _TAPS) ** -0.5
        self.weight = nn.Parameter(torch.empty(channels, channels, 3, 3).uniform_(-bound, bound))
        self.bias = nn.Parameter(torch.zeros(channels))
        self.conv_offset_mask = conv(channels, 3 * groups * _TAPS)
        for parameter in self.conv_offset_mask.parameters():
            nn.init.zeros_(parameter)

    def forward(self, maps: Tensor, guide: Tensor) -> Tensor:
        return deform(maps, self.conv_offset_mask(guide), self.weight, self.bias)
