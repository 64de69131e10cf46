"""The lanes of TFP, which slide a window over each pixel's spikes."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring

from ..design import WINDOWS, Design, bits_for
from ..state import window_fields, window_store
from .divider import Divider
from .ports import lane_control_ports, lane_ports
from .ram import Ram


def _step_layout(design: Design, method: str) -> data.StructLayout:
    """One word's visit. `span` counts the window's frames inside the recording."""
    span = window_fields(method)["count"]
    return data.StructLayout(
        {"valid": 1, "first": 1, "shown": 1, "word": bits_for(design.words), "span": span}
    )


class WindowLane(wiring.Component):
    """Restores a pixel's window, slides it, saves it and divides, by a shift if it need not mind the ends."""

    def __init__(self, design: Design, method: str) -> None:
        self._design = design
        self._method = method
        super().__init__(lane_ports(design, _step_layout(design, method)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout, step = data.StructLayout(window_fields(self._method)), self.step
        m.submodules.saved = saved = Ram(window_store(self._design, self._method))
        before, after = layout(Mux(step.first, 0, saved.read_data)), Signal(layout)
        m.d.comb += [
            saved.read_address.eq(self.word),
            after.history.eq(Cat(self.spike, before.history)),
            after.count.eq(before.count + self.spike - before.history[-1]),
            saved.write.eq(step.valid),
            saved.write_address.eq(step.word),
            saved.write_data.eq(after),
        ]
        if not self._design.ends:
            window = WINDOWS[self._method]
            count, valid = Signal.like(after.count, reset_less=True), Signal()
            m.d.sync += [count.eq(after.count), valid.eq(step.valid & step.shown)]
            level = ((count << 8) - count + window // 2) >> bits_for(window)
            m.d.sync += [self.level.eq(level), self.valid.eq(valid)]
            return m
        m.submodules.divider = divider = Divider(len(step.span), 0)
        m.d.comb += [
            divider.taken.eq(1),
            divider.valid.eq(step.valid & step.shown),
            divider.spikes.eq(after.count),
            divider.frames.eq(step.span),
            self.level.eq(divider.level),
            self.valid.eq(divider.done),
        ]
        return m


class WindowControl(wiring.Component):
    """Counts words and frames, and after the last frame slides the windows out over empty ones."""

    def __init__(self, design: Design, method: str) -> None:
        self._words = design.words
        self._window = WINDOWS[method]
        super().__init__(lane_control_ports(design, _step_layout(design, method)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ahead = self._window - self._window // 2 - 1
        seen, span = Signal(range(self._window + 1)), Signal(range(self._window + 1))
        to_flush = Signal(range(ahead + 1))
        moving = self.valid | ~self.ready
        new_span = span + self.ready - (seen == self._window)
        m.d.comb += self.ready.eq(to_flush == 0)
        m.d.sync += [
            self.step.valid.eq(moving),
            self.step.first.eq(seen == 0),
            self.step.shown.eq(seen >= ahead),
            self.step.word.eq(self.word),
            self.step.span.eq(new_span),
            self.word.eq(self.word + moving),
        ]
        with m.If(moving & (self.word == self._words - 1)):
            m.d.sync += [self.word.eq(0), seen.eq(seen + (seen != self._window)), span.eq(new_span)]
            m.d.sync += to_flush.eq(Mux(self.ready, Mux(self.last, ahead, 0), to_flush - 1))
            with m.If(to_flush == 1):
                m.d.sync += [seen.eq(0), span.eq(0)]
        return m
