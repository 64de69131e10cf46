"""BSF's input: for every frame of a window, the interval around it, alone and with its neighbours."""

import torch
from torch import Tensor

from .gaps import LONGEST_INTERVAL


def interval_sums(spikes: Tensor, gaps: Tensor | None = None) -> Tensor:
    """int16 (4, N, T, H, W): the interval, plus the next, plus the previous, and plus both.

    Without `gaps` the rule is Spike-Zoo's: a spike opens its interval, and the window's ends count as spikes.
    With them (see `gaps_around`) it is the authors': a spike closes its interval.
    """
    fired = spikes.transpose(0, 1).bool().contiguous()
    length, own = len(fired), _intervals(fired, gaps)
    following, preceding = own.clone(), own.clone()
    seen = fired[-1].short()
    for t in reversed(range(length - 1)):
        seen = seen + fired[t]
        following[t] = torch.where(seen < 2, own[t], torch.where(fired[t + 1], own[t + 1], following[t + 1]))
    seen = fired[0].short()
    for t in range(1, length):
        seen = seen + fired[t]
        preceding[t] = torch.where(seen < 2, own[t], torch.where(fired[t], own[t - 1], preceding[t - 1]))
    return torch.stack([own, own + following, own + preceding, own + following + preceding]).transpose(1, 2)


def _intervals(fired: Tensor, gaps: Tensor | None) -> Tensor:
    length = len(fired)
    if gaps is None:
        before = torch.zeros_like(fired[0], dtype=torch.int16)
        after = before + length
    else:
        before, after = -gaps[:, 0].short(), length - 1 + gaps[:, 1].short()
    # At each boundary between frames, from the window's start to its end: the spike on either side.
    latest, earliest = [before], [after]
    for t in range(length):
        latest.append(latest[-1].masked_fill(fired[t], t))
        earliest.append(earliest[-1].masked_fill(fired[length - 1 - t], length - 1 - t))
    across = torch.stack(earliest[::-1]) - torch.stack(latest)
    return across[1:] if gaps is None else across[:-1].clamp(max=LONGEST_INTERVAL)
