"""A `Store` as hardware."""

from amaranth import Module, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..design import bits_for
from ..memory import Store


class Ram(wiring.Component):
    """`read_data` follows `read_address` by one clock. Nothing relies on the contents at power-up."""

    def __init__(self, store: Store, *, transparent: bool = False) -> None:
        self._store = store
        self._transparent = transparent
        address = bits_for(store.depth)
        super().__init__(
            {
                "write": In(1),
                "write_address": In(address),
                "write_data": In(store.width),
                "read_address": In(address),
                "read_data": Out(store.width),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        store = self._store
        m.submodules[store.name] = array = memory.Memory(
            shape=store.slot * store.per_row,
            depth=max(2, store.rows),
            init=[],
            attrs={"ram_style": "ultra" if store.kind == "uram" else "block"},
        )
        write = array.write_port(granularity=store.slot)
        read = array.read_port(transparent_for=[write] if self._transparent else [])
        low = store.per_row.bit_length() - 1
        entry, place = Signal(store.slot), Signal(low)
        m.d.sync += place.eq(self.read_address[:low])
        m.d.comb += [
            entry.eq(self.write_data),
            write.addr.eq(self.write_address[low:]),
            write.data.eq(entry.replicate(store.per_row)),
            write.en.eq(self.write << self.write_address[:low]),
            read.addr.eq(self.read_address[low:]),
            self.read_data.eq(Value.cast(read.data).word_select(place, store.slot)),
        ]
        return m
