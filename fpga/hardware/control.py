"""The schedule: it starts each batch, shares the input buffer, and releases the frames that are complete."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..design import Design, bits_for
from ..timing import settling_clocks
from .arbiter import granted, in_rotation
from .ports import held_bits, visit_layout


class Control(wiring.Component):
    """A frame is complete when every pixel has a record for it, so the stillest pixel sets the pace."""

    def __init__(self, design: Design) -> None:
        self._design = design
        word = bits_for(design.words)
        super().__init__(
            {
                "full": In(1),
                "frames": In(bits_for(design.batch + 1)),
                "release": Out(1),
                "start": Out(1),
                "readers_busy": In(design.readers),
                "requests": In(design.readers),
                "grants": Out(design.readers),
                "words": In(data.ArrayLayout(word, design.readers)),
                "word": Out(word),
                "draining": In(design.modules),
                "held": In(data.ArrayLayout(held_bits(design), design.modules)),
                "visit": Out(visit_layout(design)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design = self._design
        m.d.comb += self.grants.eq(in_rotation(m, self.requests))
        m.d.comb += self.word.eq(granted(self.grants, list(self.words)))

        held, held_before = Signal(held_bits(design)), Signal(held_bits(design))
        most = self._largest(m, list(self.held))
        with m.If(most > held):
            m.d.sync += held.eq(most)

        # No ring can cover more frames than this without overflowing.
        playable = Signal(range(design.record_depth * design.max_duration + 1))
        pixel, clearing = Signal.like(self.visit.pixel, name="pixel"), Signal(init=1)
        scanning = clearing | playable.any()
        frame_ends = scanning & (pixel == design.channel_pixels - 1)
        released = Mux(self.release, self.frames + held_before - held, 0)
        m.d.comb += [self.visit.valid.eq(scanning), self.visit.clear.eq(clearing), self.visit.pixel.eq(pixel)]
        m.d.sync += [
            pixel.eq(Mux(frame_ends, 0, pixel + scanning)),
            clearing.eq(clearing & ~frame_ends),
            playable.eq(playable + released - (frame_ends & ~clearing)),
        ]

        quiet = Signal(range(settling_clocks(design) + 1))
        with m.FSM():
            with m.State("idle"), m.If(self.full & ~clearing):
                m.d.comb += self.start.eq(1)
                m.next = "working"
            with m.State("working"):
                m.d.sync += quiet.eq(Mux(self.readers_busy.any() | self.draining.any(), 0, quiet + 1))
                with m.If(quiet == settling_clocks(design)):
                    m.d.comb += self.release.eq(1)
                    m.d.sync += [held_before.eq(held), held.eq(0), quiet.eq(0)]
                    m.next = "idle"
        return m

    @staticmethod
    def _largest(m: Module, values: list[Value]) -> Value:
        """A tree of comparisons with a register after each."""
        while len(values) > 1:
            first, second, *rest = values
            larger = Signal(len(first))
            m.d.sync += larger.eq(Mux(first > second, first, second))
            values = [*rest, larger]
        return values[0]
