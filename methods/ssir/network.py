"""The SSIR network. Attribute names are those of the published checkpoints."""

import math

import torch
from torch import Tensor, nn

from ..networks.layers import laid_out
from ..networks.padding import pad
from ..networks.recurrence import State, last_result
from ..networks.windows import WINDOW
from . import STEP

#: The potentials of each layer of neurons. They belong to one call, so the network itself has no state.
Potentials = dict[nn.Module, Tensor]


class Neurons(nn.Module):
    """Leaky integrate-and-fire neurons with a learned leak, a threshold of 1 and a reset to 0."""

    def __init__(self) -> None:
        super().__init__()
        self.w = nn.Parameter(torch.zeros(()))

    def forward(self, current: Tensor, potentials: Potentials) -> Tensor:
        current, share, held = current.float(), self.w.sigmoid(), potentials.get(self)
        charged = current * share if held is None else (current - held).mul_(share).add_(held)
        fired = torch.ge(charged, 1, out=torch.empty_like(charged))
        potentials[self] = charged.addcmul(charged, fired, value=-1)
        if not charged.requires_grad:
            return fired
        # A step has no slope, so training borrows that of an arc tangent.
        smooth = torch.atan(math.pi * (charged - 1)) / math.pi
        return fired + (smooth - smooth.detach())


def _normed(inputs: int, outputs: int, size: int = 3, stride: int = 1, padding: int = 1) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, stride, padding, bias=False), nn.BatchNorm2d(outputs)
    )


class _Spiking(nn.Module):
    def __init__(self, normed: nn.Sequential) -> None:
        super().__init__()
        self.layer = nn.ModuleList([*normed, Neurons()])

    def forward(self, maps: Tensor, potentials: Potentials) -> Tensor:
        convolution, norm, neurons = self.layer
        return neurons(norm(convolution(maps)), potentials)


class _Bottleneck(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.conv1, self.sn1 = _normed(128, 32, size=1, padding=0), Neurons()
        self.conv2, self.sn2 = _normed(32, 32), Neurons()
        self.conv3, self.sn3 = _normed(32, 128, size=1, padding=0), Neurons()

    def forward(self, spikes: Tensor, potentials: Potentials) -> Tensor:
        narrow = self.sn2(self.conv2(self.sn1(self.conv1(spikes), potentials)), potentials)
        return spikes + self.sn3(self.conv3(narrow), potentials)


class SSIRNetwork(nn.Module):
    """(N, 41 + 20 k, H, W) spikes to the (N, 1, H, W) output of the last of k + 1 steps from zero."""

    def __init__(self) -> None:
        super().__init__()
        self.static_conv = _Spiking(_normed(WINDOW, 128))
        self.enc1 = _Spiking(_normed(128, 128, stride=2))
        self.eres1 = _Bottleneck()
        doubling = nn.ConvTranspose2d(128, 64, 4, stride=2, padding=1, bias=False)
        self.dec3 = _Spiking(nn.Sequential(doubling, nn.BatchNorm2d(64)))
        self.pred3 = nn.Sequential()
        self.pred3.add_module("conv1", _normed(64, 32, padding=4))
        self.pred3.add_module("conv2", _normed(32, 32, padding=0))
        self.pred3.add_module("conv3", _normed(32, 32, padding=0))
        self.pred3.add_module("conv4", nn.Conv2d(32, 1, 3, bias=False))

    def _step(self, window: Tensor, state: State) -> tuple[Tensor, State]:
        potentials: Potentials = state.get("potentials", {})
        maps = laid_out(window)
        for layer in (self.static_conv, self.enc1, self.eres1, self.dec3):
            maps = layer(maps, potentials)
        return maps, {"potentials": potentials}

    def forward(self, spikes: Tensor) -> Tensor:
        spikes, crop = pad(spikes, 2)
        # The head has no neurons, so the earlier steps do without it.
        return crop(self.pred3(last_result(self._step, spikes, WINDOW, STEP)))
