"""First-order stability reconstruction (Zhang et al., arXiv 2412.11639)."""

import numpy as np

from .kernels.cutting import Rule
from .kernels.gauge import Bits, Gauge, first_order
from .kernels.inlining import inlined
from .kernels.segmenting import Segmenting


@inlined
def _cut(flags: Bits, numbers: np.ndarray, at: int, spike: Bits, opens: Bits, forced: Bits) -> Bits:
    intervals, unstable = first_order(Gauge(*flags), numbers, at, spike, opens)
    return intervals[:], unstable | forced


class FSR(Segmenting):
    """A segment lasts while its intervals differ by at most 1. N intervals in S frames have rate N / S."""

    order = 1
    rule = Rule(_cut, flags=6, gauges=1)
