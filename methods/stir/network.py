"""The STIR network. Attribute names, and their spelling, are those of the published checkpoints."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from ..networks.layers import conv, join, laid_out
from ..networks.padding import pad
from ..networks.windows import LONG_WINDOW, WINDOW
from .attention import CrossAttention
from .decoders import Coarsest, Finest, Middle
from .layers import Residual, unit

#: By window: the frames of each of the three blocks, the step between their starts, and the means of each.
_BLOCKS = {WINDOW: (15, 13, 4), LONG_WINDOW: (21, 20, 5)}
_LEARNED = 11
_WIDTHS = (16, 24, 32, 64, 96)
_SIZE_MULTIPLE = 16


class _Representation(nn.Module):
    """A block's means over ever shorter spans, and learned features."""

    def __init__(self, frames: int, means: int) -> None:
        super().__init__()
        self.means = means
        self.conv1, self.conv2 = conv(frames, _LEARNED), conv(_LEARNED, _LEARNED)
        self.conv3 = nn.Conv2d(frames, _LEARNED, 1)
        self.bn1, self.bn2 = nn.BatchNorm2d(_LEARNED), nn.BatchNorm2d(_LEARNED)

    def forward(self, block: Tensor) -> Tensor:
        means = (block[:, cut : block.shape[1] - cut].mean(1, True) for cut in range(0, 2 * self.means, 2))
        learned = self.bn2(self.conv2(self.bn1(self.conv1(block)).relu())) + self.conv3(block)
        return laid_out(join(*means, learned.relu_()))


class _Encoder(nn.Module):
    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.conv0 = unit(nn.Conv2d(inputs, _WIDTHS[0], 7, padding=3), nn.PReLU())
        for level, (finer, width) in enumerate(pairwise(_WIDTHS), 1):
            self.add_module(f"conv{level}", unit(conv(finer, width, stride=2), nn.PReLU()))
            self.add_module(f"resblocks{level}", Residual(width))

    def forward(self, representation: Tensor) -> list[Tensor]:
        """Levels 0 to 4, of which the first is the representation itself."""
        levels, maps = [representation], self.conv0(representation)
        for level in range(1, len(_WIDTHS)):
            maps = self.get_submodule(f"resblocks{level}")(self.get_submodule(f"conv{level}")(maps))
            levels.append(maps)
        return levels


class STIRNetwork(nn.Module):
    """(N, window, H, W) spikes to (N, 1, H, W) at the middle frame, unclipped."""

    def __init__(self, window: int = WINDOW) -> None:
        super().__init__()
        self.window = window
        frames, _, means = _BLOCKS[window]
        self.resnet = _Representation(frames, means)
        self.encoder = _Encoder(means + _LEARNED)
        self.transformer = CrossAttention(_WIDTHS[4])
        self.decorder_5nd = Coarsest(_WIDTHS[4])
        self.decorder_4nd = Middle(_WIDTHS[3], _WIDTHS[4])
        self.decorder_3rd = Middle(_WIDTHS[2], _WIDTHS[3])
        self.decorder_2nd = Middle(_WIDTHS[1], _WIDTHS[2])
        self.decorder_1st = Finest(means + _LEARNED, _WIDTHS[1])

    def forward(self, spikes: Tensor) -> Tensor:
        spikes, crop = pad(spikes, _SIZE_MULTIPLE, "edge" if self.window == LONG_WINDOW else "repeat")
        frames, step, _ = _BLOCKS[self.window]
        blocks = torch.cat([spikes[:, start : start + frames] for start in (0, step, 2 * step)])
        levels = [maps.chunk(3) for maps in self.encoder(self.resnet(blocks))]
        estimate = self.decorder_5nd(self.transformer(*levels[4]))
        for level, decoder in ((3, self.decorder_4nd), (2, self.decorder_3rd), (1, self.decorder_2nd)):
            estimate = decoder(estimate, levels[level])
        return crop(self.decorder_1st(estimate, levels[0]))
