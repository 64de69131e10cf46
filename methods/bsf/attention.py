"""Patch attention: each pixel of the centre looks at the 9 x 9 pixels around its 3 x 3 patch."""

import torch
from torch import Tensor, nn
from torch.nn import functional

_PATCH = 3
_SEEN = 3 * _PATCH
_SCORE_OUTSIDE = -99
_PATCH_ROWS_AT_ONCE = 4


class PatchAttention(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.gamma = nn.Parameter(torch.zeros(1))
        self.to_q, self.to_k, self.to_v = (nn.Conv2d(channels, channels, 1, bias=False) for _ in range(3))

    def forward(self, neighbour: Tensor, centre: Tensor) -> Tensor:
        count, channels, height, width = neighbour.shape
        queries = _patches(self.to_q(centre) * channels**-0.5, _PATCH)
        keys, values = _patches(self.to_k(neighbour), _SEEN), _patches(self.to_v(neighbour), _SEEN)
        inside = _patches(torch.ones_like(neighbour[:1, :1]), _SEEN)
        bands = []
        # In bands, since the overlapping patches of a whole picture hold it nine times.
        for parts in zip(
            *(it.split(_PATCH_ROWS_AT_ONCE, 1) for it in (queries, keys, values, inside)), strict=True
        ):
            query, key, value, within = (part.flatten(3, 4) for part in parts)
            scores = (query @ key.mT).masked_fill(within.mT == 0, _SCORE_OUTSIDE)
            bands.append(scores.softmax(-1) @ value)
        tiles = torch.cat(bands, 1).unflatten(3, (_PATCH, _PATCH)).transpose(2, 3)
        attended = tiles.reshape(count, _PATCH * tiles.shape[1], -1, channels).permute(0, 3, 1, 2)
        return neighbour + self.gamma * attended[..., :height, :width]


def _patches(maps: Tensor, side: int) -> Tensor:
    """A view (N, patch rows, patch columns, side, side, C) of the squares centred on the patches."""
    margin, (height, width) = (side - _PATCH) // 2, maps.shape[2:]
    margins = (0, 0, margin, margin + -width % _PATCH, margin, margin + -height % _PATCH)
    padded = functional.pad(maps.permute(0, 2, 3, 1), margins)
    return padded.unfold(1, side, _PATCH).unfold(2, side, _PATCH).permute(0, 1, 2, 4, 5, 3)
