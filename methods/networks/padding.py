"""Pad a picture's sides to a multiple, in each of the ways that published networks expect."""

from collections.abc import Callable
from typing import Literal

import torch
from torch import Tensor

#: For 250 rows and a multiple of 4, `mirror` appends rows 249 and 248, and `repeat` rows 248 and 249.
#: `edge` repeats the outermost row, half above and half below.
Padding = Literal["mirror", "repeat", "edge"]


def pad(
    maps: Tensor, multiple: int, padding: Padding = "mirror"
) -> tuple[Tensor, Callable[[Tensor], Tensor]]:
    """The maps with their last two axes padded, and the function that crops a result back."""
    kept = []
    for axis in (-2, -1):
        size = maps.shape[axis]
        extra = -size % multiple
        before = extra // 2 if padding == "edge" else 0
        kept.append(slice(before, before + size))
        if extra:
            places = torch.arange(size + extra, device=maps.device)
            if padding == "edge":
                places = (places - before).clamp(0, size - 1)
            elif padding == "repeat":
                places = torch.where(places < size, places, (places - extra) % size)
            else:
                places = torch.minimum(places % (2 * size), (-1 - places) % (2 * size))
            maps = maps.index_select(axis, places)
    return maps, lambda result: result[..., kept[0], kept[1]]
