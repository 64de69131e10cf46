"""TFI, FSR or SSR from spikes in to pixels out. This file only joins the stages."""

from amaranth import Cat, Const, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ..design import Design
from .control import Control
from .decoder import Decoder
from .input_buffer import InputBuffer
from .ports import camera_ports
from .reader import Reader
from .stability import StabilityModule
from .writer import Writer


class RecordPipeline(wiring.Component):
    def __init__(self, design: Design, method: str) -> None:
        self._design = design
        self._method = method
        super().__init__({**camera_ports(design, design.channels), "overflow": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.input = buffer = InputBuffer(self._design)
        m.submodules.control = control = Control(self._design)
        m.d.comb += [
            buffer.spikes.eq(self.spikes),
            buffer.valid.eq(self.spikes_valid),
            buffer.last.eq(self.spikes_last),
            self.spikes_ready.eq(buffer.ready),
            buffer.release.eq(control.release),
            buffer.word.eq(control.word),
            control.full.eq(buffer.full),
            control.frames.eq(buffer.batch.frames),
        ]
        writers = self._channels(m, control)
        modules = []
        for number in range(self._design.readers):
            group = self._group(m, number, buffer, control)
            self._route(m, number, group, writers)
            modules += group
        m.d.comb += [
            control.draining.eq(Cat(module.draining for module in modules)),
            control.held.eq(Cat(module.held for module in modules)),
        ]
        return m

    def _group(self, m: Module, number: int, buffer: InputBuffer, control: Control) -> list[StabilityModule]:
        """A reader and its modules."""
        share = self._design.shares[number]
        m.submodules[f"reader{number}"] = reader = Reader(self._design, share)
        modules = [StabilityModule(self._design, self._method) for _ in range(share.modules)]
        m.d.comb += [
            reader.start.eq(control.start),
            reader.grant.eq(control.grants[number]),
            reader.word_trains.eq(buffer.trains),
            reader.modules_busy.eq(Cat(module.busy for module in modules)),
            control.readers_busy[number].eq(reader.busy),
            control.requests[number].eq(reader.request),
            control.words[number].eq(reader.place.word),
        ]
        for position, module in enumerate(modules):
            m.submodules[f"module{number}_{position}"] = module
            m.d.comb += [
                module.load.eq(reader.load[position]),
                module.train.eq(reader.trains[position]),
                module.batch.eq(buffer.batch),
                module.index.eq(reader.index),
                module.place.eq(reader.place),
            ]
        return modules

    def _route(self, m: Module, reader: int, modules: list[StabilityModule], writers: list[Writer]) -> None:
        """Lead each bit of a reader's word from the module that takes it to its channel's writer."""
        per_word = self._design.bus // len(writers)
        taken: list[list] = [[] for _ in modules]
        for bit in range(self._design.bus):
            turn, position = divmod(bit, len(modules))
            part, channel = divmod(bit, len(writers))
            records, source = modules[position].records, writers[channel].sources[reader * per_word + part]
            place = records.payload.place
            in_turn = place.turn == turn if len(modules) < self._design.bus else 1
            m.d.comb += [
                source.valid.eq(records.valid & in_turn),
                source.payload.record.eq(records.payload.record),
                source.payload.place.eq(Cat(Const(part, (per_word - 1).bit_length()), place.word)),
            ]
            taken[position].append(source.ready)
        for module, readies in zip(modules, taken, strict=True):
            m.d.comb += module.records.ready.eq(Cat(readies).any())

    def _channels(self, m: Module, control: Control) -> list[Writer]:
        writers = [Writer(self._design) for _ in range(self._design.channels)]
        decoders = [Decoder(self._design) for _ in writers]
        for number, (writer, decoder) in enumerate(zip(writers, decoders, strict=True)):
            m.submodules[f"writer{number}"] = writer
            m.submodules[f"decoder{number}"] = decoder
            m.d.comb += [
                decoder.visit.eq(control.visit),
                writer.read_pixel.eq(decoder.read_pixel),
                writer.read_slot.eq(decoder.read_slot),
                decoder.record.eq(writer.record),
                writer.played.eq(decoder.played),
                writer.oldest.eq(decoder.oldest),
            ]
        m.d.comb += [
            self.pixels.eq(Cat(decoder.level for decoder in decoders)),
            self.pixels_valid.eq(decoders[0].valid),
            self.overflow.eq(Cat(writer.overflow for writer in writers).any()),
        ]
        return writers
