"""First-order stability reconstruction (Zhang et al., arXiv 2412.11639)."""

from .kernels.lanes import Lanes
from .kernels.segmenting import Segmenting
from .kernels.stability import EMPTY_RANGE, first_order
from .kernels.strips import inlined
from .kernels.tiles import Rule


@inlined
def _cut(memory: Lanes, spike: Lanes, interval: Lanes, count: Lanes, forced: Lanes) -> Lanes:
    shortest, longest, unstable = first_order(memory[0], memory[1], spike, interval)
    return (shortest, longest), unstable | forced


class FSR(Segmenting):
    """A segment lasts while its intervals differ by at most 1. N intervals in S frames have rate N / S."""

    order = 1
    rule = Rule(_cut, fresh=EMPTY_RANGE)
