"""STIR's units, nested as the keys of its checkpoints are."""

from collections import OrderedDict

from torch import Tensor, nn

from ..networks.layers import conv


def named(**layers: nn.Module) -> nn.Sequential:
    return nn.Sequential(OrderedDict(layers))


def unit(*layers: nn.Module) -> nn.Sequential:
    return named(net=nn.Sequential(*layers))


class Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        pair = nn.Sequential(unit(conv(width, width), nn.ReLU(inplace=True)), unit(conv(width, width)))
        self.net = nn.Sequential(named(conv_block=pair))

    def forward(self, maps: Tensor) -> Tensor:
        return maps + self.net(maps)
