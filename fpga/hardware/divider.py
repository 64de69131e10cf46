"""From a count of spikes and a count of frames to an 8-bit pixel."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..timing import DIVIDER_CLOCKS


class Divider(wiring.Component):
    """`level = floor(255 spikes / frames + 1/2)` for `spikes <= frames`, by restoring division.

    It takes a pair a clock, with a `tag`, and answers `DIVIDER_CLOCKS` later. While an answer is not `taken`
    the stages behind it close up, so the divider is also the queue in front of a busy writer.
    """

    def __init__(self, width: int, tag_width: int) -> None:
        super().__init__(
            {
                "valid": In(1),
                "ready": Out(1),
                "spikes": In(width),
                "frames": In(width),
                "tag": In(tag_width),
                "done": Out(1),
                "taken": In(1),
                "level": Out(8),
                "done_tag": Out(tag_width),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width = len(self.frames)
        valid = Signal(DIVIDER_CLOCKS)

        def stages(name: str, bits: int) -> list[Signal]:
            return [Signal(bits, name=f"{name}{step}", reset_less=True) for step in range(DIVIDER_CLOCKS)]

        # The remainder is in the top bits. Below it the dividend shifts out as the quotient shifts in.
        work, divisor, tag = stages("work", width + 8), stages("divisor", width), stages("tag", len(self.tag))
        moves = [self.taken | ~valid[step:].all() for step in range(DIVIDER_CLOCKS)]
        with m.If(moves[0]):
            m.d.sync += [
                valid[0].eq(self.valid),
                work[0].eq((self.spikes << 8) - self.spikes + (self.frames >> 1)),
                divisor[0].eq(self.frames),
                tag[0].eq(self.tag),
            ]
        for step in range(1, DIVIDER_CLOCKS):
            remainder, rest = work[step - 1][7:], work[step - 1][:7]
            difference = remainder - divisor[step - 1]
            borrow = difference[-1]
            with m.If(moves[step]):
                m.d.sync += [
                    valid[step].eq(valid[step - 1]),
                    work[step].eq(Cat(~borrow, rest, Mux(borrow, remainder[:width], difference[:width]))),
                    divisor[step].eq(divisor[step - 1]),
                    tag[step].eq(tag[step - 1]),
                ]
        m.d.comb += [
            self.ready.eq(moves[0]),
            self.done.eq(valid[-1]),
            self.level.eq(work[-1][:8]),
            self.done_tag.eq(tag[-1]),
            self.busy.eq(valid.any()),
        ]
        return m
