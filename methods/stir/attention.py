"""STIR's cross attention, which runs between channels and so mixes every pixel with every other."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ..networks.layers import join

_HEADS = 4
_HIDDEN = 255


def _pointwise(inputs: int, outputs: int) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, 1, bias=False)


def _grouped(width: int, groups: int) -> nn.Conv2d:
    return nn.Conv2d(width, width, 3, padding=1, groups=groups, bias=False)


class _PixelNorm(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.body = nn.LayerNorm(width)

    def forward(self, maps: Tensor) -> Tensor:
        return self.body(maps.movedim(1, -1)).movedim(-1, 1)


class _Attention(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.temperature1, self.temperature2 = (nn.Parameter(torch.ones(_HEADS, 1, 1)) for _ in range(2))
        self.q, self.kv1, self.kv2 = (_pointwise(width, 2 * width) for _ in range(3))
        self.q_dwconv = _grouped(2 * width, width)
        self.kv1_dwconv, self.kv2_dwconv = (_grouped(2 * width, 2 * width) for _ in range(2))

    def forward(self, before: Tensor, centre: Tensor, after: Tensor) -> tuple[Tensor, Tensor]:
        back, forth = self.q_dwconv(self.q(centre)).chunk(2, 1)
        return (
            _attend(back, self.kv1_dwconv(self.kv1(before)), self.temperature1),
            _attend(forth, self.kv2_dwconv(self.kv2(after)), self.temperature2),
        )


def _attend(queries: Tensor, keys_and_values: Tensor, temperature: Tensor) -> Tensor:
    query, key, value = (
        maps.flatten(2).unflatten(1, (_HEADS, -1)) for maps in (queries, *keys_and_values.chunk(2, 1))
    )
    likeness = functional.normalize(query, dim=-1) @ functional.normalize(key, dim=-1).mT
    return ((temperature * likeness).softmax(-1) @ value).reshape(queries.shape)


class _Gate(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.project_in = _pointwise(width, 2 * _HIDDEN)
        self.dwconv = _grouped(2 * _HIDDEN, 2 * _HIDDEN)
        self.project_out = _pointwise(_HIDDEN, width)

    def forward(self, maps: Tensor) -> Tensor:
        gate, passed = self.dwconv(self.project_in(maps)).chunk(2, 1)
        return self.project_out(functional.gelu(gate) * passed)


class CrossAttention(nn.Module):
    """The centre's features, between what they find in the block before and in the block after."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.norm1, self.norm_kv1, self.norm_kv2 = (_PixelNorm(width) for _ in range(3))
        self.attn = _Attention(width)
        self.norm2 = _PixelNorm(width)
        self.ffn = _Gate(width)

    def forward(self, before: Tensor, centre: Tensor, after: Tensor) -> Tensor:
        found = self.attn(self.norm_kv1(before), self.norm1(centre), self.norm_kv2(after))
        back, forth = (self.ffn(self.norm2(maps)) for maps in found)
        return join(back, centre, forth)
