"""One channel of the record buffer: a ring of records for each pixel, and the writer that fills them."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..design import Design, bits_for
from ..state import pointer_store, record_store
from .arbiter import granted, in_rotation
from .ports import RECORD_LAYOUT, pointer_layout, record_stream, visit_layout
from .ram import Ram


def following(pointer: data.View, depth: int) -> Value:
    wraps = pointer.slot == depth - 1
    return Cat(Mux(wraps, 0, pointer.slot + 1)[: len(pointer.slot)], pointer.lap ^ wraps)


class Writer(wiring.Component):
    """Takes one record a clock. `overflow` rises, and stays high, when one lands on a record still in use.

    `record` follows `read_pixel` and `read_slot` by one clock. `played` reports a ring's `oldest` record.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        pixel = bits_for(design.channel_pixels)
        super().__init__(
            {
                "sources": In(record_stream(pixel)).array(design.sources),
                "read_pixel": In(pixel),
                "read_slot": In(bits_for(design.record_depth)),
                "record": Out(RECORD_LAYOUT),
                "played": In(visit_layout(design)),
                "oldest": In(pointer_layout(design)),
                "overflow": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, depth, played = self._design, self._design.record_depth, self.played
        m.submodules.rings = rings = Ram(record_store(design))
        m.submodules.next_free = next_free = Ram(pointer_store(design), transparent=True)
        # The decoder uses both ports of its own memory, so the writer keeps a copy of the pointers.
        m.submodules.in_use = in_use = Ram(pointer_store(design))

        grant = in_rotation(m, Cat(source.valid for source in self.sources))
        chosen = Signal.like(self.sources[0].payload, name="chosen")
        entry, valid = Signal.like(chosen, reset_less=True), Signal()
        m.d.comb += Cat(source.ready for source in self.sources).eq(grant)
        m.d.comb += chosen.eq(granted(grant, [source.payload.as_value() for source in self.sources]))
        m.d.sync += [entry.eq(chosen), valid.eq(grant.any())]

        free, oldest = (pointer_layout(design)(ram.read_data) for ram in (next_free, in_use))
        m.d.comb += [
            next_free.read_address.eq(chosen.place),
            next_free.write.eq(valid | played.clear),
            next_free.write_address.eq(Mux(played.clear, played.pixel, entry.place)),
            next_free.write_data.eq(Mux(played.clear, 0, following(free, depth))),
            in_use.read_address.eq(chosen.place),
            in_use.write.eq(played.valid),
            in_use.write_address.eq(played.pixel),
            in_use.write_data.eq(self.oldest),
            rings.write.eq(valid),
            rings.write_address.eq(self._address(entry.place, free.slot)),
            rings.write_data.eq(entry.record),
            rings.read_address.eq(self._address(self.read_pixel, self.read_slot)),
            self.record.eq(rings.read_data),
        ]
        with m.If(valid & (free.slot == oldest.slot) & (free.lap != oldest.lap)):
            m.d.sync += self.overflow.eq(1)
        return m

    def _address(self, pixel: Value, slot: Value) -> Value:
        depth = self._design.record_depth
        return Cat(slot, pixel) if depth == 1 << len(slot) else pixel * depth + slot
