"""The BSF network. Attribute names are those of the published checkpoints."""

from torch import Tensor, nn

from ..networks.deformable import deform
from ..networks.layers import conv, enlarge, join, laid_out, on_each
from ..networks.padding import pad
from ..networks.windows import LONG_WINDOW, WINDOW
from .attention import PatchAttention
from .intervals import interval_sums

#: By window: the frames of each of the five blocks, and the step between their starts.
_BLOCKS = {WINDOW: (13, 7), LONG_WINDOW: (21, 10)}
_INTERVALS_SUMMED = (1, 2, 2, 3)
_CENTRE, _NEIGHBOURS = 2, (0, 1, 3, 4)
_WIDTH = 64
_GROUPS = 4
_CONTROLS = 3 * 9 * _GROUPS
_SIZE_MULTIPLE = 4


def _pair(inputs: int = _WIDTH, outputs: int = _WIDTH, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(conv(inputs, _WIDTH, stride=stride), nn.ReLU(inplace=True), conv(_WIDTH, outputs))


class _Representation(nn.Module):
    def __init__(self, frames: int) -> None:
        super().__init__()
        self.conv1 = _pair(frames)
        self.conv_for_others = nn.ModuleList(_pair() for _ in range(3))
        self.conv_fuse = _pair(3 * _WIDTH)

    def forward(self, sums: Tensor) -> Tensor:
        """`sums` is one block of `interval_sums`, batch first."""
        first, *others = (
            self.conv1(laid_out(summed / lengths.float()))
            for summed, lengths in zip(_INTERVALS_SUMMED, sums.unbind(1), strict=True)
        )
        refined = (refine(maps) for refine, maps in zip(self.conv_for_others, others, strict=True))
        return first + self.conv_fuse(join(*refined))


class _Encoder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.conv_list = nn.ModuleList(_pair() for _ in range(4))

    def forward(self, maps: Tensor) -> Tensor:
        for pair in self.conv_list:
            maps = pair(maps).add_(maps).relu_()
        return maps


class _FinerLevel(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.offset_conv_1 = _pair(2 * _WIDTH)
        self.offset_conv2_1 = _pair(_WIDTH + _CONTROLS, _CONTROLS)
        self.fuse_feat = _pair(2 * _WIDTH)


class _Alignment(nn.Module):
    """Warp the neighbours' features onto the centre's, coarse to fine."""

    def __init__(self) -> None:
        super().__init__()
        self.kpa = PatchAttention(_WIDTH)
        self.deform_conv = nn.Conv2d(_WIDTH, _WIDTH, 3)  # for its weights alone
        self.conv_ds_L2, self.conv_ds_L3 = _pair(stride=2), _pair(stride=2)
        self.align_L3 = nn.ModuleDict({"offset_conv_1": _pair(2 * _WIDTH, _CONTROLS)})
        self.align_L2, self.align_L1 = _FinerLevel(), _FinerLevel()

    def _warp(self, maps: Tensor, controls: Tensor) -> Tensor:
        return deform(maps, controls, self.deform_conv.weight, self.deform_conv.get_parameter("bias"))

    def forward(self, full: list[Tensor]) -> list[Tensor]:
        half = on_each(self.conv_ds_L2, full, self.training)
        quarter = on_each(self.conv_ds_L3, half, self.training)
        aligned, controls = list(quarter), {}
        for block in _NEIGHBOURS:
            attended = self.kpa(quarter[block], quarter[_CENTRE])
            controls[block] = self.align_L3["offset_conv_1"](join(attended, quarter[_CENTRE]))
            aligned[block] = self._warp(attended, controls[block])
        for level, features in ((self.align_L2, half), (self.align_L1, full)):
            # The releases pair the four neighbours with the first four of all five coarser maps, so that
            # block 3 takes the centre's and block 4 takes block 3's. Their weights were trained so.
            coarser, aligned = aligned[: len(_NEIGHBOURS)], list(features)
            for block, coarse in zip(_NEIGHBOURS, coarser, strict=True):
                attended = self.kpa(features[block], features[_CENTRE])
                difference = level.offset_conv_1(join(attended, features[_CENTRE]))
                controls[block] = level.offset_conv2_1(join(difference, enlarge(controls[block])))
                aligned[block] = level.fuse_feat(join(self._warp(attended, controls[block]), enlarge(coarse)))
        return aligned


class BSFNetwork(nn.Module):
    """(N, window, H, W) spikes to the (N, 1, H, W) rate at the middle frame.

    Two further channels, those of `gaps_around`, select the authors' rule for intervals.
    """

    def __init__(self, window: int = WINDOW) -> None:
        super().__init__()
        self.window = window
        self.rep = _Representation(_BLOCKS[window][0])
        self.encoder = _Encoder()
        self.align = _Alignment()
        relu = nn.ReLU(inplace=True)
        self.recons = nn.Sequential(conv(5 * _WIDTH, 192), relu, conv(192, _WIDTH), relu, conv(_WIDTH, 1))

    def forward(self, inputs: Tensor) -> Tensor:
        inputs, crop = pad(inputs, _SIZE_MULTIPLE, "repeat")
        spikes, gaps = inputs.tensor_split([self.window], 1)
        sums = interval_sums(spikes, gaps if gaps.shape[1] else None).transpose(0, 1)
        frames, step = _BLOCKS[self.window]
        blocks = [sums[:, :, start : start + frames] for start in range(0, 5 * step, step)]
        features = on_each(lambda block: self.encoder(self.rep(block)), blocks, self.training)
        return crop(self.recons(join(*self.align(features))))
