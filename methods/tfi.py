"""Texture from interval (Zhu et al., ICME 2019)."""

import numpy as np

from .kernels.cutting import Rule
from .kernels.gauge import Bits
from .kernels.segmenting import Segmenting
from .kernels.strips import inlined


@inlined
def _every_interval(
    flags: Bits, numbers: np.ndarray, at: int, spike: Bits, opens: Bits, forced: Bits
) -> Bits:
    return flags, spike


class TFI(Segmenting):
    """Each frame has the rate 1 / d of the interval d that covers it."""

    order = 0
    rule = Rule(_every_interval, flags=1, gauges=0)
