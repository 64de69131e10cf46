"""The lanes of causal TFI, which show each pixel's last finished interval."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from ..design import Design, bits_for
from ..state import CAUSAL, causal_store
from .ports import lane_control_ports, lane_ports
from .ram import Ram


def _step_layout(design: Design) -> data.StructLayout:
    return data.StructLayout({"valid": 1, "first": 1, "word": bits_for(design.words)})


def _level(interval: Value) -> Value:
    """`floor(255 / interval + 1/2)`, or 0 for 0. With one operand, a table is smaller than a divider."""
    levels = [0, *((510 + frames) // (2 * frames) for frames in range(1, 256))]
    planes = (sum((level >> bit & 1) << row for row, level in enumerate(levels)) for bit in range(8))
    return Cat(Const(plane, 256).bit_select(interval, 1) for plane in planes)


class CausalLane(wiring.Component):
    """Restores a pixel, takes one frame, saves it and looks up its level."""

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__(lane_ports(design, _step_layout(design)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout, step = data.StructLayout(CAUSAL), self.step
        m.submodules.saved = saved = Ram(causal_store(self._design))
        before, after = layout(Mux(step.first, 0, saved.read_data)), Signal(layout)
        with m.If(self.spike):
            m.d.comb += [after.since.eq(1), after.interval.eq(before.since)]
        with m.Elif(before.since.any() & (before.since != self._design.max_duration)):
            m.d.comb += [after.since.eq(before.since + 1), after.interval.eq(before.interval)]
        m.d.comb += [
            saved.read_address.eq(self.word),
            saved.write.eq(step.valid),
            saved.write_address.eq(step.word),
            saved.write_data.eq(after),
        ]
        interval, valid = Signal(8, reset_less=True), Signal()
        m.d.sync += [interval.eq(after.interval), valid.eq(step.valid)]
        m.d.sync += [self.level.eq(_level(interval)), self.valid.eq(valid)]
        return m


class CausalControl(wiring.Component):
    """Counts words, and marks a recording's first frame. It never refuses a word."""

    def __init__(self, design: Design) -> None:
        self._words = design.words
        super().__init__(lane_control_ports(design, _step_layout(design)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        first = Signal(init=1)
        m.d.comb += self.ready.eq(1)
        m.d.sync += [
            self.step.valid.eq(self.valid),
            self.step.first.eq(first),
            self.step.word.eq(self.word),
            self.word.eq(self.word + self.valid),
        ]
        with m.If(self.valid & (self.word == self._words - 1)):
            m.d.sync += [self.word.eq(0), first.eq(self.last)]
        return m
