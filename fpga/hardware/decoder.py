"""One channel's decoder: records in, one pixel a clock out."""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..design import Design, bits_for
from ..state import RECORD, playback_store
from .ports import RECORD_LAYOUT, pointer_layout, visit_layout
from .ram import Ram
from .writer import following


class Decoder(wiring.Component):
    """A `visit` reads the pixel's place in its ring, then the record there; `level` comes in 3 clocks."""

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__(
            {
                "visit": In(visit_layout(design)),
                "read_pixel": Out(bits_for(design.channel_pixels)),
                "read_slot": Out(bits_for(design.record_depth)),
                "record": In(RECORD_LAYOUT),
                "played": Out(visit_layout(design)),
                "oldest": Out(pointer_layout(design)),
                "level": Out(8),
                "valid": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout = data.StructLayout({"pointer": pointer_layout(self._design), "shown": RECORD["duration"]})
        m.submodules.saved = saved = Ram(playback_store(self._design))
        fetching = Signal.like(self.visit, name="fetching")
        state, after = Signal(layout, reset_less=True), Signal(layout)
        m.d.sync += [
            fetching.eq(self.visit),
            self.played.eq(fetching),
            state.eq(saved.read_data),
            self.level.eq(self.record.level),
            self.valid.eq(self.played.valid & ~self.played.clear),
        ]
        with m.If(~self.played.clear):
            with m.If(state.shown + 1 == self.record.duration):
                m.d.comb += after.pointer.eq(following(state.pointer, self._design.record_depth))
            with m.Else():
                m.d.comb += [after.pointer.eq(state.pointer), after.shown.eq(state.shown + 1)]
        m.d.comb += [
            saved.read_address.eq(self.visit.pixel),
            self.read_pixel.eq(fetching.pixel),
            self.read_slot.eq(layout(saved.read_data).pointer.slot),
            saved.write.eq(self.played.valid),
            saved.write_address.eq(self.played.pixel),
            saved.write_data.eq(after),
            self.oldest.eq(after.pointer),
        ]
        return m
