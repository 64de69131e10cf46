"""Choose among several requests, in rotation."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

from amaranth import Module, Mux, Signal, Value


def in_rotation(m: Module, requests: Value) -> Signal:
    """One bit of `requests`: the next above the one chosen last, or else the lowest."""
    later = Signal(len(requests))
    candidates, grant = Signal.like(later), Signal.like(later)
    m.d.comb += [
        candidates.eq(Mux((requests & later).any(), requests & later, requests)),
        grant.eq(candidates & -candidates),
    ]
    with m.If(requests.any()):
        m.d.sync += later.eq(candidates ^ -candidates)
    return grant


def granted(grant: Value, values: Sequence[Value]) -> Value:
    """The value whose bit is set."""
    terms = [Mux(grant[number], value, 0) for number, value in enumerate(values)]
    while len(terms) > 1:
        terms = [reduce(or_, terms[start : start + 4]) for start in range(0, len(terms), 4)]
    return terms[0]
