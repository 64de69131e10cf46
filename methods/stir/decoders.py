"""STIR's decoders. Each hands a hidden map, a flow to both neighbours and a picture to the next finer one."""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from ..networks.layers import conv, enlarge, join, laid_out
from .layers import Residual, named

_FLOW = 4
_HANDED_ON = 8


class Estimate(NamedTuple):
    hidden: Tensor
    flow: Tensor
    picture: Tensor
    #: The flow before this level refined it.
    first_flow: Tensor


def _warp(maps: Tensor, flow: Tensor) -> Tensor:
    """Read each pixel from (column, row) + flow, clamped to the map."""
    height, width = maps.shape[2:]
    # Clamped here, since older versions of torch lack `padding_mode="border"` on Apple's MPS.
    x = (flow[:, 0].float() + torch.arange(width, device=maps.device)).clamp(0, width - 1)
    y = (flow[:, 1].float() + torch.arange(height, device=maps.device)[:, None]).clamp(0, height - 1)
    grid = torch.stack([(x + 0.5) * (2 / width) - 1, (y + 0.5) * (2 / height) - 1], dim=-1)
    return functional.grid_sample(maps.float(), grid, align_corners=False)


def _warped_pair(blocks: Sequence[Tensor], flow: Tensor) -> tuple[Tensor, Tensor]:
    return _warp(blocks[0], flow[:, :2]), _warp(blocks[2], flow[:, 2:])


def _doubling(inputs: int, outputs: int) -> nn.ConvTranspose2d:
    return nn.ConvTranspose2d(inputs, outputs, 4, stride=2, padding=1)


def _activated(inputs: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(conv(inputs, outputs), nn.PReLU(outputs))


class Coarsest(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.convrelu = _activated(3 * width, 3 * width)
        self.resblocks = Residual(3 * width)
        self.predict_img_flow = conv(3 * width, _FLOW + 1)

    def forward(self, attended: Tensor) -> Estimate:
        hidden = self.resblocks(self.convrelu(attended))
        flow, picture = self.predict_img_flow(hidden).split(_FLOW, 1)
        return Estimate(hidden, flow, picture, flow)


class _Refining(nn.Module):
    """What the finer levels share. `flows` is how many pairs of warped neighbours a level looks at."""

    def __init__(self, width: int, coarser_width: int, flows: int) -> None:
        super().__init__()
        inputs = 1 + width + _HANDED_ON + flows * (2 * width + _FLOW)
        self.deconv_flow = _doubling(_FLOW, _FLOW)
        self.deconv_hidden = _doubling(3 * coarser_width, _HANDED_ON)
        self.convrelu = named(conv1=_activated(inputs, inputs), conv2=_activated(inputs, 3 * width))
        self.resblocks = Residual(3 * width)

    def hidden(self, coarser: Estimate, blocks: Sequence[Tensor], flows: Sequence[Tensor]) -> Tensor:
        warped = (maps for flow in flows for maps in _warped_pair(blocks, flow))
        maps = join(enlarge(coarser.picture), blocks[1], *warped, self.deconv_hidden(coarser.hidden), *flows)
        return self.resblocks(self.convrelu(laid_out(maps)))


class Middle(_Refining):
    def __init__(self, width: int, coarser_width: int) -> None:
        super().__init__(width, coarser_width, flows=1)
        self.predict_img_flow = conv(3 * width, _FLOW + 1)

    def forward(self, coarser: Estimate, blocks: Sequence[Tensor]) -> Estimate:
        flow = self.deconv_flow(coarser.flow)
        hidden = self.hidden(coarser, blocks, [flow])
        correction, picture = self.predict_img_flow(hidden).split(_FLOW, 1)
        return Estimate(hidden, flow + correction, picture, flow)


class Finest(_Refining):
    def __init__(self, width: int, coarser_width: int) -> None:
        super().__init__(width, coarser_width, flows=3)
        self.predict_flow_group = conv(3 * coarser_width, 2 * _FLOW)
        self.deconv_flow_group = _doubling(2 * _FLOW, 2 * _FLOW)
        self.predict_img = conv(3 * width, 1)

    def forward(self, coarser: Estimate, blocks: Sequence[Tensor]) -> Tensor:
        group = self.predict_flow_group(coarser.hidden) + join(coarser.first_flow, coarser.first_flow)
        flows = [self.deconv_flow(coarser.flow), *self.deconv_flow_group(group).chunk(2, 1)]
        return self.predict_img(self.hidden(coarser, blocks, flows))
