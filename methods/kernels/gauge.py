"""The paper's test of stability for many pixels at once: do the lengths between events differ by at most 1?

Everything here is a `Bits`, one bit for each pixel. A number is a stack of them, lowest bit first, which
grows when a pixel needs it to. So short intervals cost a few operations, and long ones have no limit.
"""

from typing import NamedTuple

import numpy as np

from .inlining import inlined
from .lanes import WIDTH, Lanes, load_narrow, store, to_bits

Bits = Lanes

_MOST_PLANES = 32
# A gauge's numbers in memory: how many planes are in use, then the planes of `length` and `anchor` in turn.
# Both are kept less 1, so that an event has only to clear the length. Where a narrow vector is half a tile,
# each half has its own count of planes.
_LENGTH, _ANCHOR, _PLANE = WIDTH, 2 * WIDTH, 2 * WIDTH
GAUGE_SIZE = WIDTH + _MOST_PLANES * _PLANE


class Gauge(NamedTuple):
    """How `length`, which an event now would measure, stands to `anchor`, the first length of the range."""

    anchored: Bits
    one_less: Bits
    equal: Bits
    one_more: Bits
    had_less: Bits
    had_more: Bits


def fresh_numbers(gauges: int) -> np.ndarray:
    numbers = np.zeros((gauges, GAUGE_SIZE), np.uint16)
    numbers[:, :WIDTH] = 1
    return numbers.ravel()


@inlined
def choose(condition: Bits, chosen: Bits, other: Bits) -> Bits:
    return other ^ (condition & (chosen ^ other))


@inlined
def fits(gauge: Gauge) -> Bits:
    """Where the length is within 1 of all in the range, of which there is at least one."""
    return gauge.anchored & (
        gauge.equal | (gauge.one_less & ~gauge.had_more) | (gauge.one_more & ~gauge.had_less)
    )


@inlined
def length_is_odd(numbers: np.ndarray, at: int) -> Bits:
    return ~load_narrow(numbers, at + _LENGTH)


@inlined
def advance(
    gauge: Gauge, numbers: np.ndarray, at: int, tick: Bits, event: Bits, restart: Bits, forget: Bits
) -> Gauge:
    """Lengthen by `tick`. An `event` takes its length into the range and begins the next.

    The range starts anew from that length at `restart`, and is emptied at `forget`.
    """
    planes = numbers[at]
    carry, next_carry = tick & ~event, tick | ~tick
    unequal = not_one_less = tick & ~tick
    for here in range(at, at + planes * _PLANE, _PLANE):
        length = load_narrow(numbers, here + _LENGTH)
        anchor = choose(restart, length, load_narrow(numbers, here + _ANCHOR))
        length, carry = (length & ~event) ^ carry, length & carry
        store(numbers, here + _LENGTH, length)
        store(numbers, here + _ANCHOR, anchor)
        unequal = unequal | (length ^ anchor)
        not_one_less, next_carry = not_one_less | (length ^ anchor ^ next_carry), length & ~anchor
    if to_bits(carry != 0):
        store(numbers, at + planes * _PLANE + _LENGTH, carry)
        numbers[at] = planes + 1
    return Gauge(
        (gauge.anchored | restart) & ~forget,
        ~(not_one_less | next_carry | carry),
        ~(unequal | carry),
        choose(tick, gauge.equal, gauge.one_more) & ~event,
        (gauge.had_less | (event & gauge.one_less)) & ~restart,
        (gauge.had_more | (event & gauge.one_more)) & ~restart,
    )


@inlined
def first_order(
    intervals: Gauge, numbers: np.ndarray, at: int, spike: Bits, opens: Bits
) -> tuple[Gauge, Bits]:
    """FSR's cut: an interval that does not fit starts a segment, and the range restarts from it."""
    unstable = spike & ~fits(intervals)
    return advance(intervals, numbers, at, spike | ~spike, spike, unstable, opens), unstable
