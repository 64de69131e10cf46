"""TFP or causal TFI from spikes in to pixels out. Their delay is fixed, so they need no records."""

from amaranth import Cat, Module
from amaranth.lib import wiring

from ..design import WINDOWS, Design
from .causal import CausalControl, CausalLane
from .ports import camera_ports
from .window import WindowControl, WindowLane


class LanePipeline(wiring.Component):
    """A lane for each bit of the bus, and one control that counts words for all."""

    def __init__(self, design: Design, method: str) -> None:
        self._design = design
        self._method = method
        super().__init__(camera_ports(design, design.bus))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, method = self._design, self._method
        windowed = method in WINDOWS
        m.submodules.control = control = WindowControl(design, method) if windowed else CausalControl(design)
        lanes = [WindowLane(design, method) if windowed else CausalLane(design) for _ in range(design.bus)]
        for bit, lane in enumerate(lanes):
            m.submodules[f"lane{bit}"] = lane
            m.d.sync += lane.spike.eq(self.spikes[bit] & control.ready)
            m.d.comb += [lane.word.eq(control.word), lane.step.eq(control.step)]
        m.d.comb += [
            control.valid.eq(self.spikes_valid),
            control.last.eq(self.spikes_last),
            self.spikes_ready.eq(control.ready),
            self.pixels.eq(Cat(lane.level for lane in lanes)),
            self.pixels_valid.eq(lanes[0].valid),
        ]
        return m
