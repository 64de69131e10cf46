"""Texture from interval (Zhu et al., ICME 2019)."""

from .kernels.lanes import Lanes
from .kernels.segmenting import Segmenting
from .kernels.strips import inlined
from .kernels.tiles import Rule


@inlined
def _every_interval(memory: Lanes, spike: Lanes, interval: Lanes, count: Lanes, forced: Lanes) -> Lanes:
    return memory, spike


class TFI(Segmenting):
    """Each frame has the rate 1 / d of the interval d that covers it."""

    order = 0
    rule = Rule(_every_interval, fresh=(0,))
