"""FSR's stability module as the paper words it. No pipeline uses it; it is synthesised alone for its LUTs."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.fifo import SyncFIFO

from ..design import Design
from ..memory import Store
from .divider import Divider
from .ports import module_ports
from .ram import Ram

#: `spikes` and `frames` are the part of the open segment that lies in earlier batches.
_STATE = data.StructLayout({"since": 8, "e1": 8, "e2": 8, "spikes": 8, "frames": 8})


def _total(values: list[Value]) -> Value:
    """A tree of adders. No segment has more than 255 frames, so 8 bits do throughout."""
    while len(values) > 1:
        values = [*values[2:], (values[0] + values[1])[:8]]
    return values[0]


class LiteralModule(wiring.Component):
    """Intervals pass through a FIFO. Those that agree with `(e1, e2)` are stored as `T0(i)`, and the first
    that does not has them summed and divided into a record. The ports are those of `StabilityModule`.

    The paper gives no sizes. The FIFO and `T0` hold one batch, since its BRAM could not keep every pixel's
    values between batches. It gives no rule for ends or silences either: a recording begins as if after a
    spike, its last segment is never written, and `max_duration` frames without a spike count as an interval.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__(module_ports(design))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design = self._design
        m.submodules.saved = saved = Ram(Store("segments", "bram", design.rounds, _STATE.size))
        m.submodules.intervals = fifo = SyncFIFO(width=8, depth=design.batch)
        m.submodules.divider = divider = Divider(8, 8 + len(Value.cast(self.place)))
        state = Signal(_STATE, reset_less=True)

        train, left = Signal.like(self.train, reset_less=True), Signal.like(self.batch.frames)
        elapsed = (state.since + 1)[:8]
        with m.If(left.any()):
            m.d.comb += [fifo.w_data.eq(elapsed), fifo.w_en.eq(train[0] | (elapsed == design.max_duration))]
            m.d.sync += [train.eq(train >> 1), left.eq(left - 1), state.since.eq(Mux(fifo.w_en, 0, elapsed))]

        values = [Signal(8, name=f"t0_{index}", reset_less=True) for index in range(design.batch)]
        stored, spikes, frames = Signal(range(design.batch + 1)), Signal(8), Signal(8)
        new, e1, e2 = fifo.r_data, state.e1, state.e2
        stable = (new == e1) | (new == e2) | ((e1 == e2) & ((new == e1 + 1) | (new + 1 == e1)))
        closes = spikes.any() & (~stable | (frames + new > design.max_duration))
        m.d.comb += [
            spikes.eq(state.spikes + stored),
            frames.eq(_total([state.frames, *values])),
            fifo.r_en.eq(divider.ready),
        ]
        with m.If(fifo.r_rdy & divider.ready):
            with m.If(~stable | ~spikes.any()):
                m.d.sync += [e1.eq(new), e2.eq(new)]
            with m.Elif(new != e1):
                m.d.sync += e2.eq(new)
            with m.If(closes):
                m.d.comb += divider.valid.eq(1)
                m.d.sync += [Cat(values).eq(new), stored.eq(1), state.spikes.eq(0), state.frames.eq(0)]
            with m.Else():
                m.d.sync += stored.eq(stored + 1)
                for index, value in enumerate(values):
                    with m.If(stored == index):
                        m.d.sync += value.eq(new)

        m.d.sync += self.held.eq(0)
        with m.If(self.load):
            m.d.sync += [state.eq(Mux(self.batch.first, 0, saved.read_data)), Cat(values).eq(0), stored.eq(0)]
            m.d.sync += [train.eq(self.train), left.eq(self.batch.frames), self.busy.eq(1)]
        with m.Elif(self.busy & ~left.any() & ~fifo.r_rdy):
            m.d.comb += saved.write.eq(1)
            m.d.sync += [self.busy.eq(0), self.held.eq(frames + state.since)]

        out = self.records.payload
        m.d.comb += [
            saved.read_address.eq(self.index),
            saved.write_address.eq(self.index),
            saved.write_data.eq(Cat(state.since, e1, e2, spikes, frames)),
            divider.spikes.eq(spikes),
            divider.frames.eq(frames),
            divider.tag.eq(Cat(frames, self.place)),
            divider.taken.eq(self.records.ready),
            self.records.valid.eq(divider.done),
            out.record.level.eq(divider.level),
            Cat(out.record.duration, out.place).eq(divider.done_tag),
            self.draining.eq(divider.busy),
        ]
        return m
