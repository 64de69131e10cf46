"""Second-order stability reconstruction (Zhang et al., arXiv 2412.11639)."""

from .kernels.lanes import Lanes, where
from .kernels.segmenting import Segmenting
from .kernels.stability import EMPTY_RANGE, NO_HIGHEST, NO_LOWEST, first_order, widen
from .kernels.strips import inlined
from .kernels.tiles import Rule

# One interval value's tracker: its last place in the segment, from 1, and the range of its gaps.
_UNSEEN = (0, *EMPTY_RANGE)


@inlined
def _track(tracker: Lanes, occurs: Lanes, place: Lanes) -> Lanes:
    last, narrowest, widest = tracker
    narrowest, widest, unstable = widen(narrowest, widest, occurs & (last != 0), place - last)
    return (last, narrowest, widest), unstable


@inlined
def _advance(tracker: Lanes, occurs: Lanes, place: Lanes, cut: Lanes) -> Lanes:
    last, narrowest, widest = tracker
    return (
        where(occurs, place, where(cut, 0, last)),
        where(cut, NO_LOWEST, narrowest),
        where(cut, NO_HIGHEST, widest),
    )


@inlined
def _cut(memory: Lanes, spike: Lanes, interval: Lanes, count: Lanes, forced: Lanes) -> Lanes:
    shortest, longest, unstable = first_order(memory[0], memory[1], spike, interval)
    # A segment's two values differ by 1, so parity tells them apart.
    is_odd = (interval & 1) != 0
    odd, odd_unstable = _track(memory[2:5], spike & is_odd, count + 1)
    even, even_unstable = _track(memory[5:8], spike & ~is_odd, count + 1)
    cut = unstable | odd_unstable | even_unstable | forced
    place = where(cut, 0, count) + 1
    odd, even = _advance(odd, spike & is_odd, place, cut), _advance(even, spike & ~is_odd, place, cut)
    return (shortest, longest, *odd, *even), cut


class SSR(Segmenting):
    """FSR's cuts, and one more wherever the gaps between equal intervals differ by more than 1."""

    order = 2
    rule = Rule(_cut, fresh=EMPTY_RANGE + _UNSEEN + _UNSEEN)
