"""The Spk2ImgNet network. Attribute names are those of the published checkpoints."""

import torch
from torch import Tensor, nn

from ..networks.deformable import DeformableConvolution
from ..networks.layers import conv, enlarge, join, laid_out, leaky, on_each
from ..networks.padding import pad

BLOCK_CENTRES = (6, 13, 20, 27, 34)
_BLOCK_REACH = 6
_NEIGHBOURS = (0, 1, 3, 4)
_SPANS = 4
_WIDTH = 64
_SIZE_MULTIPLE = 4


def _conv(inputs: int = _WIDTH, outputs: int = _WIDTH, stride: int = 1) -> nn.Conv2d:
    return conv(inputs, outputs, stride)


def _deformable() -> DeformableConvolution:
    return DeformableConvolution(_WIDTH, groups=8)


class _Residual(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.conv1, self.conv2, self.conv3 = _conv(), _conv(), _conv()

    def forward(self, maps: Tensor) -> Tensor:
        return (maps + self.conv3(self.conv2(self.conv1(maps).relu_()).relu_())).relu_()


class _Extractor(nn.Module):
    """From a block of 13 frames: four first estimates, over ever shorter spans, and from them features."""

    def __init__(self) -> None:
        super().__init__()
        for span in range(_SPANS):
            self.add_module(f"conv0_{span}", _conv(2 * (_BLOCK_REACH - span) + 1, 16))
            self.add_module(f"conv1_{span}", _conv(16, 1))
        gate = nn.Sequential(_conv(_SPANS, 8), nn.ReLU(), _conv(8, _SPANS), nn.Sigmoid())
        self.ca = nn.ModuleDict({"ca_block": gate})
        self.conv = _conv(_SPANS)
        self.net = nn.Sequential(*(_Residual() for _ in range(10)))

    def estimate(self, block: Tensor) -> Tensor:
        estimates = []
        for span in range(_SPANS):
            hidden = self.get_submodule(f"conv0_{span}")(block[:, span : block.shape[1] - span])
            estimates.append(self.get_submodule(f"conv1_{span}")(hidden.relu_()))
        return laid_out(join(*estimates))

    def forward(self, estimates: Tensor) -> Tensor:
        first = self.conv(estimates * self.ca["ca_block"](estimates)).relu_()
        return self.net(first) + first


class _Cascade(nn.Module):
    """Warp a neighbour's pyramid onto the centre's, coarse to fine, and refine the result once more."""

    def __init__(self) -> None:
        super().__init__()
        self.L3_offset_conv1_1, self.L3_offset_conv2_1 = _conv(2 * _WIDTH), _conv()
        self.L3_dcnpack_1 = _deformable()
        for level in (2, 1):
            self.add_module(f"L{level}_offset_conv1_1", _conv(2 * _WIDTH))
            self.add_module(f"L{level}_offset_conv2_1", _conv(2 * _WIDTH))
            self.add_module(f"L{level}_offset_conv3_1", _conv())
            self.add_module(f"L{level}_dcnpack_1", _deformable())
            self.add_module(f"L{level}_fea_conv_1", _conv(2 * _WIDTH))
        self.cas_offset_conv1, self.cas_offset_conv2 = _conv(2 * _WIDTH), _conv()
        self.cas_dcnpack = _deformable()

    def forward(self, neighbour: list[Tensor], centre: list[Tensor]) -> Tensor:
        guide = leaky(self.L3_offset_conv2_1(leaky(self.L3_offset_conv1_1(join(neighbour[2], centre[2])))))
        aligned = self.L3_dcnpack_1(neighbour[2], guide)
        for level in (2, 1):
            compare, merge, refine, warp, fuse = (
                self.get_submodule(f"L{level}_{name}_1")
                for name in ("offset_conv1", "offset_conv2", "offset_conv3", "dcnpack", "fea_conv")
            )
            difference = leaky(compare(join(neighbour[level - 1], centre[level - 1])))
            guide = leaky(refine(leaky(merge(join(difference, 2 * enlarge(guide))))))
            aligned = fuse(join(warp(neighbour[level - 1], guide), enlarge(leaky(aligned))))
        guide = leaky(self.cas_offset_conv2(leaky(self.cas_offset_conv1(join(aligned, centre[0])))))
        return leaky(self.cas_dcnpack(aligned, guide))


class _Alignment(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.fea_L2_conv1, self.fea_L2_conv2 = _conv(stride=2), _conv()
        self.fea_L3_conv1, self.fea_L3_conv2 = _conv(stride=2), _conv()
        self.pcd_align = _Cascade()

    def _pyramid(self, full: Tensor) -> list[Tensor]:
        half = leaky(self.fea_L2_conv2(leaky(self.fea_L2_conv1(full))))
        return [full, half, leaky(self.fea_L3_conv2(leaky(self.fea_L3_conv1(half))))]

    def forward(self, neighbours: list[Tensor], centre: Tensor) -> list[Tensor]:
        target = self._pyramid(centre)
        if self.training:
            target = [torch.cat([level] * len(neighbours)) for level in target]
        return on_each(lambda maps: self.pcd_align(self._pyramid(maps), target), neighbours, self.training)


class _Reliability(nn.Module):
    """Weigh aligned features by how well they agree with the centre's."""

    def __init__(self) -> None:
        super().__init__()
        self.conv0, self.conv1, self.conv2 = _conv(2 * _WIDTH), _conv(), _conv()
        self.prelu0, self.prelu1 = nn.PReLU(), nn.PReLU()

    def forward(self, aligned: Tensor, centre: Tensor) -> Tensor:
        hidden = self.prelu1(self.conv1(self.prelu0(self.conv0(join(aligned, centre)))))
        return aligned * self.conv2(hidden).sigmoid()


class Spk2ImgNetwork(nn.Module):
    """(N, 41, H, W) spikes to the (N, 1, H, W) rate at frame 20."""

    def __init__(self) -> None:
        super().__init__()
        self.extractor = _Extractor()
        for block in _NEIGHBOURS:
            self.add_module(f"mask{block}", _Reliability())
        self.rec_conv0, self.rec_conv1, self.rec_conv2 = _conv(5 * _WIDTH, 192), _conv(192), _conv(outputs=1)
        self.pcd_align = _Alignment()

    def forward(self, spikes: Tensor) -> Tensor:
        return self.with_estimates(spikes)[0]

    def with_estimates(self, spikes: Tensor) -> tuple[Tensor, Tensor]:
        """The result, and the (N, 5 blocks, 4 spans, H, W) first estimates that the loss also uses."""
        spikes, crop = pad(spikes, _SIZE_MULTIPLE)
        blocks = [spikes[:, centre - _BLOCK_REACH : centre + _BLOCK_REACH + 1] for centre in BLOCK_CENTRES]
        estimates = on_each(self.extractor.estimate, blocks, self.training)
        features = on_each(self.extractor, estimates, self.training)
        centre = features[2]
        aligned = self.pcd_align([features[block] for block in _NEIGHBOURS], centre)
        for block, maps in zip(_NEIGHBOURS, aligned, strict=True):
            features[block] = self.get_submodule(f"mask{block}")(maps, centre)
        rate = self.rec_conv2(self.rec_conv1(self.rec_conv0(join(*features)).relu_()).relu_())
        return crop(rate), crop(torch.stack(estimates, dim=1))
