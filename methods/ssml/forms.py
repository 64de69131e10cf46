"""The networks called SSML. Each maps (N, 41, H, W) spikes to (N, 1, H, W) at frame 20.

Attribute names are those of the published checkpoints.
"""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn

from ..networks.layers import join, laid_out, leaky, on_each
from ..networks.windows import WINDOW, reflected
from .motion import FEATURES, MotionFeatures
from .unet import SMALLEST_SIDE, UNet, plain_conv, shift_down

_HEAD_WIDTH = 384
_PART_STARTS, _PART_FRAMES = (0, 7, 14), 27


def _with_sides(function: Callable[[Tensor], Tensor], spikes: Tensor, rows: int, columns: int) -> Tensor:
    """Run `function` on the spikes reflected out to that size, or the least a U-Net takes, and crop back."""
    kept = []
    for axis, wanted in ((2, rows), (3, columns)):
        size, wanted = spikes.shape[axis], max(wanted, SMALLEST_SIDE)
        before = (wanted - size) // 2
        kept.append(slice(before, before + size))
        if wanted > size:
            positions = torch.from_numpy(reflected(np.arange(wanted) - before, size))
            spikes = spikes.index_select(axis, positions.to(spikes.device))
    return function(spikes)[..., kept[0], kept[1]]


class _WithHead(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.nin_A = plain_conv(_HEAD_WIDTH, _HEAD_WIDTH, 1)
        self.nin_B = plain_conv(_HEAD_WIDTH, 96, 1)
        self.nin_C = nn.Conv2d(96, 1, 1, bias=False)

    def head(self, maps: Tensor) -> Tensor:
        return self.nin_C(leaky(self.nin_B(leaky(self.nin_A(maps)))))


class Standard(_WithHead):
    """One U-Net on the four quarter turns of the picture, made square.

    With `blind=True` it is the blind-spot network: each turn sees only the rows above a pixel.
    """

    def __init__(self, blind: bool = False) -> None:
        super().__init__()
        self.blind = blind
        self.unet = UNet(WINDOW + FEATURES, _HEAD_WIDTH // 4, blind)
        self.MotionInference = MotionFeatures(blind)

    def forward(self, spikes: Tensor) -> Tensor:
        side = max(spikes.shape[2:])
        return _with_sides(self._square, spikes, side, side)

    def _square(self, spikes: Tensor) -> Tensor:
        views = on_each(self._view, [spikes.rot90(-turns, (2, 3)) for turns in range(4)], self.training)
        upright = join(*(view.rot90(turns, (2, 3)) for turns, view in enumerate(views)))
        return self.head(laid_out(upright))

    def _view(self, spikes: Tensor) -> Tensor:
        maps = self.unet(self.MotionInference.beside(spikes))
        return shift_down(maps) if self.blind else maps


class Full(_WithHead):
    """One U-Net on three overlapping parts of the window, and a second on its results."""

    def __init__(self) -> None:
        super().__init__()
        self.denoiser_1 = UNet(_PART_FRAMES + FEATURES, 32)
        self.denoiser_2 = UNet(32 * len(_PART_STARTS), _HEAD_WIDTH)
        self.MotionInference = MotionFeatures()

    def forward(self, spikes: Tensor) -> Tensor:
        return _with_sides(self._two_stages, spikes, *spikes.shape[2:])

    def _two_stages(self, spikes: Tensor) -> Tensor:
        parts = [spikes[:, start : start + _PART_FRAMES] for start in _PART_STARTS]
        first = on_each(lambda part: self.denoiser_1(self.MotionInference.beside(part)), parts, self.training)
        return self.head(self.denoiser_2(join(*first)))


class Simple(UNet):
    """A U-Net on the raw window."""

    def __init__(self) -> None:
        super().__init__(WINDOW, 1)

    def forward(self, maps: Tensor) -> Tensor:
        return _with_sides(super().forward, maps, *maps.shape[2:])


STUDENTS: dict[str, Callable[[], nn.Module]] = {"standard": Standard, "full": Full, "simple": Simple}
