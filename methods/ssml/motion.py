"""SSML's motion features: learned window sums and the spike interval, at a window's middle frame."""

import torch
from torch import Tensor, nn

from ..networks.layers import join, laid_out
from .unet import Unit, plain_conv

FEATURES = 16
_SUM_REACHES = (5, 9, 13)
_INTERVAL_REACH = 12


def interval_rate(spikes: Tensor) -> Tensor:
    """(N, 1, H, W): one over the interval around the middle frame, each end at most 12 frames away."""
    middle = spikes.shape[1] // 2
    nearness = torch.arange(1, _INTERVAL_REACH + 1, device=spikes.device)[:, None, None]
    before = (spikes[:, middle - _INTERVAL_REACH + 1 : middle + 1] * nearness).amax(1, keepdim=True)
    after = (spikes[:, middle + 1 : middle + _INTERVAL_REACH + 1] * (nearness.flip(0) - 1)).amax(1, True)
    return 1 / (2 * _INTERVAL_REACH - before - after)


class _SpatialGate(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.spatial = nn.ModuleDict({"conv": nn.Conv2d(2, 1, 7, padding=3, bias=False)})

    def forward(self, maps: Tensor) -> Tensor:
        summary = join(maps.amax(1, keepdim=True), maps.mean(1, keepdim=True))
        return maps * self.spatial["conv"](summary).sigmoid()


class _ChannelGate(nn.Module):
    """It pools over the whole picture, which is why SSML cannot be run in tiles."""

    def __init__(self) -> None:
        super().__init__()
        self.mlp = nn.Sequential(nn.Flatten(), nn.Linear(FEATURES, 4), nn.ReLU(), nn.Linear(4, FEATURES))

    def forward(self, maps: Tensor) -> Tensor:
        return maps * (self.mlp(maps.mean((2, 3))) + self.mlp(maps.amax((2, 3)))).sigmoid()[..., None, None]


class MotionFeatures(nn.Module):
    """The blind form skips the gates, which would see the pixel, but checkpoints hold their weights."""

    def __init__(self, blind: bool = False) -> None:
        super().__init__()
        self.blind = blind
        self.conv0, self.conv1, self.conv2 = (plain_conv(2 * reach + 1, 1, 1) for reach in _SUM_REACHES)
        self.tfpconv = Unit(len(_SUM_REACHES), FEATURES, blind)
        self.tficonv = Unit(1, FEATURES, blind)
        self.ChannelGate = _ChannelGate()
        self.SpatialGate = _SpatialGate()

    def forward(self, spikes: Tensor) -> Tensor:
        middle = spikes.shape[1] // 2
        sums = (
            conv(spikes[:, middle - reach : middle + reach + 1])
            for conv, reach in zip((self.conv0, self.conv1, self.conv2), _SUM_REACHES, strict=True)
        )
        played, timed = self.tfpconv(join(*sums)), self.tficonv(interval_rate(spikes))
        if self.blind:
            return played + timed
        return self.ChannelGate(self.SpatialGate(played) + self.SpatialGate(timed))

    def beside(self, spikes: Tensor) -> Tensor:
        """The spikes and their features, as a U-Net takes them."""
        features = self(spikes)
        return laid_out(join(spikes.to(features.dtype), features))
