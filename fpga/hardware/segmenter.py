"""The rule of TFI, FSR and SSR as one step of a pixel's state: no registers, only logic."""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..design import ORDERS
from ..state import segment_fields

_BEFORE_FIRST_SPIKE, _FIRING, _SILENT = range(3)

#: `duration` frames at `spikes / frames`, black if `spikes` is 0. An end of the recording lies in an
#: interval known to be `at_least` long; for any other run that field is 1.
RUN = data.StructLayout({"duration": 8, "at_least": 8, "spikes": 8, "frames": 8})


def _band(low: Value, wide: Value, value: Value) -> tuple[Value, Value, Value]:
    """Add `value` to the set {low}, or {low, low + 1} if `wide`, or the empty set if `low` is 0.

    Returns whether that breaks the set, which then restarts from `value`, and the new `low` and `wide`.
    """
    difference = value - low
    filled = low.any()
    same, above, below = (filled & (difference == step) for step in (0, 1, -1))
    broken = filled & ~(same | above | (below & ~wide))
    return broken, Mux(same | above, low, value), (same & wide) | above | (below & ~wide)


class Segmenter(wiring.Component):
    """Takes one frame's `spike`, or with `flush` the end of the recording, and emits at most one run.

    `again` asks for the same input once more, because another run is due. A segment is written as soon as
    it can no longer grow within `max_duration`, so only the head is ever held back for longer than that.
    """

    def __init__(self, method: str, max_duration: int) -> None:
        self._order = ORDERS[method]
        self._limit = max_duration
        state = data.StructLayout(segment_fields(method))
        super().__init__(
            {
                "state": In(state),
                "spike": In(1),
                "flush": In(1),
                "next": Out(state),
                "emit": Out(1),
                "run": Out(RUN),
                "again": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        now, after, run = self.state, self.next, self.run
        interval, total = Signal(8), Signal(9)
        unstable, closing, timeout, extend = Signal(), Signal(), Signal(), Signal()
        ends_interval = self.spike & ~self.flush & (now.phase == _FIRING)
        full = Mux(self.spike, (total > self._limit) | unstable, total >= self._limit)
        m.d.comb += [
            interval.eq(now.since + 1),
            total.eq(now.frames + interval),
            closing.eq(now.open & (self.flush | full if self._order else 1)),
            timeout.eq(~self.spike & (interval == self._limit)),
            extend.eq(now.open & ~closing),
            after.eq(now),
            run.at_least.eq(1),
            run.spikes.eq(now.spikes),
            run.frames.eq(now.frames),
        ]
        grown = self._stability(m, interval, extend, unstable)

        with m.If(now.head.any() & (closing | timeout | self.flush)):
            m.d.comb += [self.emit.eq(1), run.duration.eq(now.head), run.at_least.eq(now.head)]
            m.d.comb += [after.head.eq(0), self.again.eq(1)]
        with m.Else():
            with m.If(closing):
                m.d.comb += [self.emit.eq(1), run.duration.eq(now.frames), after.open.eq(0)]
                m.d.comb += self.again.eq(self.flush)
            with m.Elif(self.flush):
                m.d.comb += [self.emit.eq(now.since.any()), run.duration.eq(now.since)]
                m.d.comb += run.at_least.eq(interval)
            with m.Elif(timeout | (self.spike & (now.phase == _SILENT))):
                m.d.comb += [self.emit.eq(1), run.duration.eq(interval), run.spikes.eq(0), after.eq(0)]
                m.d.comb += after.phase.eq(Mux(self.spike, _FIRING, _SILENT))

            with m.If(~self.flush):
                m.d.comb += after.since.eq(Mux(self.spike | timeout, 0, interval))
                with m.If(self.spike & (now.phase == _BEFORE_FIRST_SPIKE)):
                    m.d.comb += [after.head.eq(interval), after.phase.eq(_FIRING)]
            with m.If(ends_interval):
                m.d.comb += [after.open.eq(1), after.frames.eq(Mux(extend, total, interval))]
                m.d.comb += [after[name].eq(value) for name, value in grown.items()]
        return m

    def _stability(self, m: Module, interval: Value, extend: Value, unstable: Signal) -> dict[str, Value]:
        """Drive `unstable`, and return the fields' values for the case that `interval` is complete."""
        now = self.state
        if self._order == 0:
            return {"spikes": Const(1)}
        position = (now.spikes + 1)[:8]
        grown = {"spikes": Mux(extend, position, 1)}
        broken, grown["interval_low"], grown["interval_wide"] = _band(
            now.interval_low, now.interval_wide, interval
        )
        if self._order == 2:
            # A segment's two values differ in parity, which picks the tracker of gaps.
            seen, low, wide = (
                Mux(interval[0], now[f"odd_{name}"], now[f"even_{name}"]) for name in ("seen", "low", "wide")
            )
            uneven, low, wide = _band(low, wide, (position - seen)[:8])
            broken |= uneven
            repeated = extend & seen.any()
            own = {"seen": grown["spikes"], "low": Mux(repeated, low, 0), "wide": repeated & wide}
            for parity, chosen in (("even", ~interval[0]), ("odd", interval[0])):
                for name, value in own.items():
                    field = f"{parity}_{name}"
                    grown[field] = Mux(chosen, value, Mux(extend, now[field], 0))
        m.d.comb += unstable.eq(broken)
        return grown
