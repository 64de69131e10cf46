"""The WGSE network. Attribute names are those of the published checkpoints."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ..networks.layers import conv, join

_DAUBECHIES_8 = (
    *(0.05441584224310401, 0.31287159091429995, 0.6756307362972898, 0.5853546836542067),
    *(-0.015829105256349306, -0.2840155429615469, 0.0004724845739132828, 0.12874742662047847),
    *(-0.017369301001807547, -0.044088253930794755, 0.013981027917398282, 0.008746094047405777),
    *(-0.004870352993451574, -0.00039174037337694705, 0.0006754494064505693, -0.00011747678412476953),
)
_OVERHANG = len(_DAUBECHIES_8) - 2
_LEVELS = 5
_FILTERED_LENGTH = 42
_WIDTH = 256
_PIXELS_AT_ONCE = 4096


def _filter_pair(low_name: str, high_name: str) -> nn.Module:
    low, pair = torch.tensor([[_DAUBECHIES_8]]), nn.Module()
    pair.register_buffer(low_name, low)
    pair.register_buffer(high_name, low.flip(2) * (-1) ** torch.arange(low.shape[2]))
    return pair


class _Temporal(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.tcn0 = nn.Sequential(nn.Conv1d(1, 32, 3, padding=1), nn.ReLU(inplace=True))
        self.tcn1 = nn.Sequential(nn.Conv1d(32, 32, 3, padding=1))

    def forward(self, band: Tensor) -> Tensor:
        return (band + self.tcn1(self.tcn0(band))).relu_()


def _band_filter() -> nn.Module:
    return nn.Sequential(_Temporal(), nn.Conv1d(32, 1, 3, padding=1), nn.ReLU())


class _Wavelets(nn.Module):
    """(pixels, 1, 41) trains to (pixels, 1, 42): five levels of analysis, a filter a band, and synthesis."""

    def __init__(self) -> None:
        super().__init__()
        self.yh_blocks = nn.ModuleList(_band_filter() for _ in range(_LEVELS))
        self.yl_block = _band_filter()
        self.dwt, self.idwt = _filter_pair("h0", "h1"), _filter_pair("g0", "g1")

    def forward(self, trains: Tensor) -> Tensor:
        analysis, synthesis = torch.cat([*self.dwt.buffers()]), torch.cat([*self.idwt.buffers()])
        low, details = trains, []
        for band_filter in self.yh_blocks:
            padded = functional.pad(low, (_OVERHANG, _OVERHANG + 1))
            low, detail = functional.conv1d(padded, analysis, stride=2).chunk(2, dim=1)
            details.append(band_filter(detail))
        low = self.yl_block(low)
        for detail in reversed(details):
            bands = join(low[..., : detail.shape[2]], detail)
            low = functional.conv_transpose1d(bands, synthesis, stride=2, padding=_OVERHANG)
        return low


class _Residual(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.conv1, self.conv2 = conv(_WIDTH, _WIDTH), conv(_WIDTH, _WIDTH)

    def forward(self, maps: Tensor) -> Tensor:
        return self.conv2(self.conv1(maps).relu_()).add_(maps).relu_()


class WGSENetwork(nn.Module):
    """(N, 41, H, W) spikes to (N, 1, H, W) at frame 20."""

    def __init__(self) -> None:
        super().__init__()
        self.wvl = _Wavelets()
        self.resblocks = nn.Sequential(*(_Residual() for _ in range(3)))
        self.conv = nn.Sequential(conv(_FILTERED_LENGTH, _WIDTH), nn.ReLU(inplace=True))
        last = conv(64, 1)
        self.tail = nn.Sequential(conv(_WIDTH, 64), nn.ReLU(inplace=True), last, nn.ReLU())
        # Each of these ends in a ReLU with one channel, which never learns if it starts below zero.
        for layer in (last, *(it.get_submodule("1") for it in (*self.wvl.yh_blocks, self.wvl.yl_block))):
            nn.init.constant_(layer.get_parameter("bias"), 0.25)

    def forward(self, spikes: Tensor) -> Tensor:
        count, length, height, width = spikes.shape
        trains = spikes.permute(0, 2, 3, 1).reshape(-1, 1, length)
        filtered = torch.cat([self.wvl(some) for some in trains.split(_PIXELS_AT_ONCE)])
        maps = filtered.reshape(count, height, width, -1).permute(0, 3, 1, 2)
        return self.tail(self.resblocks(self.conv(maps)))
