"""Modulated deformable convolution (Zhu et al., CVPR 2019), without torchvision."""

import torch
from torch import Tensor, nn
from torch.nn import functional

_TAPS = 9


class DeformableConvolution(nn.Module):
    """A 3 x 3 convolution whose taps are moved and weighted as a guide map says.

    The guide yields a (row, column) offset for each group and tap, then a modulation for each: the
    channel layout of `torchvision.ops.deform_conv2d`. Samples are bilinear, and zero outside the picture.
    """

    def __init__(self, channels: int, groups: int) -> None:
        super().__init__()
        self.groups = groups
        bound = (channels * _TAPS) ** -0.5
        self.weight = nn.Parameter(torch.empty(channels, channels, 3, 3).uniform_(-bound, bound))
        self.bias = nn.Parameter(torch.zeros(channels))
        self.conv_offset_mask = nn.Conv2d(channels, 3 * groups * _TAPS, 3, padding=1)
        for parameter in self.conv_offset_mask.parameters():
            nn.init.zeros_(parameter)

    def forward(self, maps: Tensor, guide: Tensor) -> Tensor:
        count, channels, height, width = maps.shape
        # Positions need float32 even when the convolutions run in bfloat16.
        offsets, modulations = self.conv_offset_mask(guide).float().tensor_split([2 * self.groups * _TAPS], 1)
        offsets = offsets.reshape(count * self.groups, _TAPS, 2, height, width)
        modulations = modulations.reshape(count * self.groups, _TAPS, 1, height, width).sigmoid()
        grouped = maps.float().reshape(count * self.groups, -1, height, width).contiguous()
        rows = torch.arange(height, device=maps.device)[:, None] + 0.5
        columns = torch.arange(width, device=maps.device) + 0.5

        total = self.bias[:, None]
        taps = zip(offsets.unbind(1), modulations.unbind(1), self.weight.flatten(2).unbind(2), strict=True)
        for tap, (offset, modulation, weight) in enumerate(taps):
            down, right = offset.unbind(1)
            y = (down + (rows + (tap // 3 - 1))) * (2 / height) - 1
            x = (right + (columns + (tap % 3 - 1))) * (2 / width) - 1
            samples = functional.grid_sample(grouped, torch.stack([x, y], dim=-1), align_corners=False)
            samples = (samples * modulation).reshape(count, channels, height * width)
            total = total + torch.bmm(weight.contiguous().expand(count, -1, -1), samples)
        return total.reshape(maps.shape).contiguous(memory_format=torch.channels_last)
