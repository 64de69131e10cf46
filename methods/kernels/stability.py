"""The paper's test of stability: a sequence's values differ by at most 1."""

from .lanes import Lanes, maximum, minimum, where
from .strips import inlined

NO_LOWEST, NO_HIGHEST = EMPTY_RANGE = (-1, 0)


@inlined
def widen(lowest: Lanes, highest: Lanes, given: Lanes, value: Lanes) -> Lanes:
    """Take `value` into the range where it is `given`, and say where that makes the range unstable."""
    lowest = where(given, minimum(lowest, value), lowest)
    highest = where(given, maximum(highest, value), highest)
    return lowest, highest, given & (highest - lowest > 1)


@inlined
def first_order(shortest: Lanes, longest: Lanes, spike: Lanes, interval: Lanes) -> Lanes:
    """FSR's cut: the range of intervals restarts from one that does not fit."""
    shortest, longest, unstable = widen(shortest, longest, spike, interval)
    return where(unstable, interval, shortest), where(unstable, interval, longest), unstable
