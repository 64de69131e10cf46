"""A reader: it walks its share of the input words and hands the trains to its modules."""

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design import Design, Share, bits_for
from .ports import place_layout, trains_layout


class Reader(wiring.Component):
    """In turn `k`, module `j` takes bit `k * modules + j` of the word, if there is one."""

    def __init__(self, design: Design, share: Share) -> None:
        self._share = share
        self._bus = design.bus
        super().__init__(
            {
                "start": In(1),
                "busy": Out(1),
                "request": Out(1),
                "grant": In(1),
                "word_trains": In(trains_layout(design)),
                "modules_busy": In(share.modules),
                "load": Out(share.modules),
                "trains": Out(design.batch).array(share.modules),
                "index": Out(bits_for(design.rounds)),
                "place": Out(place_layout(design)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words, modules, turns = self._share
        place = self.place
        turn = place.turn if turns > 1 else 0
        if not words:
            return m

        with m.FSM() as machine:
            with m.State("idle"), m.If(self.start):
                m.d.sync += [place.word.eq(words.start), self.index.eq(0)]
                m.next = "request"
            with m.State("request"), m.If(self.grant):
                m.next = "load"
            with m.State("load"):
                m.next = "run"
            with m.State("run"), m.If(~self.modules_busy.any()):
                word_ends = turn == turns - 1
                m.d.sync += [self.index.eq(self.index + 1), place.word.eq(place.word + word_ends)]
                m.d.sync += place.turn.eq(Mux(word_ends, 0, turn + 1))
                m.next = "request"
                with m.If(word_ends & (place.word == words[-1])):
                    m.next = "idle"
        m.d.comb += [self.busy.eq(~machine.ongoing("idle")), self.request.eq(machine.ongoing("request"))]

        for bit in range(self._bus):
            with m.If(turn == bit // modules):
                m.d.comb += self.trains[bit % modules].eq(self.word_trains[bit])
                m.d.comb += self.load[bit % modules].eq(machine.ongoing("load"))
        return m
