"""TFI's rates, which the training-free methods here average over time."""

from ..kernels.lanes import Lanes
from ..kernels.segmenting import Segmenting
from ..kernels.strips import inlined
from ..kernels.tiles import Rule


@inlined
def _always_cut(memory: Lanes, spike: Lanes, interval: Lanes, count: Lanes, forced: Lanes) -> Lanes:
    return memory, spike


class IntervalRates(Segmenting):
    order = 0
    rule = Rule(_always_cut, fresh=(0,))
