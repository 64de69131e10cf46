"""A stability module: it restores a pixel, steps through one batch, writes records and saves the pixel."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring

from ..design import Design
from ..state import segment_store
from .divider import Divider
from .ports import module_ports
from .ram import Ram
from .segmenter import RUN, Segmenter


class StabilityModule(wiring.Component):
    """`index` and `place` must hold from the clock before `load` until `busy` falls.

    As the pixel is saved, `held` gives for one clock the number of its frames that no record covers.
    """

    def __init__(self, design: Design, method: str) -> None:
        self._design = design
        self._method = method
        super().__init__(module_ports(design))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.rule = rule = Segmenter(self._method, self._design.max_duration)
        m.submodules.saved = saved = Ram(segment_store(self._design, self._method))
        state = Signal.like(rule.state, reset_less=True)
        train = Signal.like(self.train, reset_less=True)
        left = Signal.like(self.batch.frames)
        advance = Signal()
        stepping = self.busy & (left.any() | self.batch.last)
        m.d.comb += [
            rule.state.eq(state),
            rule.spike.eq(train[0]),
            rule.flush.eq(left == 0),
            saved.read_address.eq(self.index),
            saved.write_address.eq(self.index),
            saved.write_data.eq(state),
        ]

        m.d.sync += self.held.eq(0)
        with m.If(self.load):
            m.d.sync += state.eq(Mux(self.batch.first, 0, saved.read_data))
            m.d.sync += [train.eq(self.train), left.eq(self.batch.frames), self.busy.eq(1)]
        with m.Elif(stepping), m.If(advance):
            m.d.sync += state.eq(rule.next)
            with m.If(~rule.again & rule.flush):
                m.d.sync += self.busy.eq(0)
            with m.Elif(~rule.again):
                m.d.sync += [train.eq(train >> 1), left.eq(left - 1)]
        with m.Elif(self.busy):
            m.d.comb += saved.write.eq(1)
            m.d.sync += self.busy.eq(0)
            m.d.sync += self.held.eq(state.head + Mux(state.open, state.frames, 0) + state.since)

        run, place, valid = Signal(RUN, reset_less=True), Signal.like(self.place, reset_less=True), Signal()
        with m.If(advance):
            m.d.sync += [run.eq(rule.run), place.eq(self.place), valid.eq(stepping & rule.emit)]

        # An end too long for its neighbour's light, b N > S + N, has the rate 1 / b.
        darker = (run.at_least - 1)[:8] * run.spikes > run.frames
        tag = Cat(run.duration, place)
        m.submodules.divider = divider = Divider(8, len(tag))
        out = self.records.payload
        m.d.comb += [
            advance.eq(~valid | divider.ready),
            divider.taken.eq(self.records.ready),
            divider.valid.eq(valid),
            divider.spikes.eq(Mux(darker, 1, run.spikes)),
            divider.frames.eq(Mux(darker, run.at_least, run.frames | (run.spikes == 0))),
            divider.tag.eq(tag),
            self.records.valid.eq(divider.done),
            out.record.level.eq(divider.level),
            Cat(out.record.duration, out.place).eq(divider.done_tag),
            self.draining.eq(valid | divider.busy),
        ]
        return m
