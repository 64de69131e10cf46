"""The double buffer that takes frames and gives each pixel's train."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design import Design, bits_for
from ..state import frame_store
from .ports import batch_layout, trains_layout
from .ram import Ram


class InputBuffer(wiring.Component):
    """Each frame of a batch has a memory of its own, so one read gives the whole trains of a word's pixels.

    `full` offers a batch until `release`; `trains` follows `word` by one clock.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__(
            {
                "spikes": In(design.bus),
                "valid": In(1),
                "last": In(1),
                "ready": Out(1),
                "full": Out(1),
                "batch": Out(batch_layout(design)),
                "release": In(1),
                "word": In(bits_for(design.words)),
                "trains": Out(trains_layout(design)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design = self._design
        word, frame = Signal.like(self.word, name="written"), Signal.like(self.batch.frames, name="frame")
        half, waiting, ended, first = Signal(), Signal(), Signal(), Signal(init=1)
        taken = self.valid & self.ready
        frame_ends = taken & (word == design.words - 1)
        frames = frame + frame_ends
        last = Mux(waiting, ended, self.last)
        complete = waiting | (frame_ends & (self.last | (frame == design.batch - 1)))

        m.d.comb += self.ready.eq(~waiting)
        with m.If(taken):
            m.d.sync += [word.eq(Mux(frame_ends, 0, word + 1)), frame.eq(frames), ended.eq(self.last)]
        with m.If(self.release):
            m.d.sync += self.full.eq(0)
        with m.If(complete & (~self.full | self.release)):
            m.d.sync += [self.batch.frames.eq(frames), self.batch.first.eq(first), self.batch.last.eq(last)]
            m.d.sync += [self.full.eq(1), half.eq(~half), frame.eq(0), waiting.eq(0), first.eq(last)]
        with m.Elif(complete):
            m.d.sync += waiting.eq(1)

        banks = [Ram(frame_store(design)) for _ in range(design.batch)]
        for number, bank in enumerate(banks):
            m.submodules[f"frame{number}"] = bank
            m.d.comb += [
                bank.write.eq(taken & (frame == number)),
                bank.write_address.eq(Cat(half, word)),
                bank.write_data.eq(self.spikes),
                bank.read_address.eq(Cat(~half, self.word)),
            ]
        m.d.comb += self.trains.eq(Cat(bank.read_data[bit] for bit in range(design.bus) for bank in banks))
        return m
