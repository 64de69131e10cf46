"""Second-order stability reconstruction (Zhang et al., arXiv 2412.11639)."""

import numpy as np

from .kernels.cutting import Rule
from .kernels.gauge import GAUGE_SIZE, Bits, Gauge, advance, first_order, fits, length_is_odd
from .kernels.inlining import inlined
from .kernels.segmenting import Segmenting


@inlined
def _uneven_gap(gaps: Gauge, occurs: Bits) -> Bits:
    return occurs & gaps.anchored & ~fits(gaps)


@inlined
def _track(
    gaps: Gauge, seen: Bits, numbers: np.ndarray, at: int, spike: Bits, occurs: Bits, cut: Bits
) -> Bits:
    """Count the intervals since one value occurred. A cut forgets its gaps, and that it was seen."""
    seen = seen & ~cut
    gaps = advance(gaps, numbers, at, spike & seen, occurs, occurs & seen & ~gaps.anchored, cut)
    return (*gaps[:], seen | occurs)


@inlined
def _cut(flags: Bits, numbers: np.ndarray, at: int, spike: Bits, opens: Bits, forced: Bits) -> Bits:
    # A segment's two values differ by 1, so parity tells them apart.
    odd, even = spike & length_is_odd(numbers, at), spike & ~length_is_odd(numbers, at)
    odd_gaps, even_gaps = Gauge(*flags[6:12]), Gauge(*flags[13:19])
    intervals, unstable = first_order(Gauge(*flags[:6]), numbers, at, spike, opens)
    cut = unstable | _uneven_gap(odd_gaps, odd) | _uneven_gap(even_gaps, even) | forced
    odd_flags = _track(odd_gaps, flags[12], numbers, at + GAUGE_SIZE, spike, odd, cut)
    even_flags = _track(even_gaps, flags[19], numbers, at + 2 * GAUGE_SIZE, spike, even, cut)
    return (*intervals[:], *odd_flags, *even_flags), cut


class SSR(Segmenting):
    """FSR's cuts, and one more wherever the gaps between equal intervals differ by more than 1."""

    order = 2
    rule = Rule(_cut, flags=20, gauges=3)
