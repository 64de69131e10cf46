"""Make the hardware for a method, or for one of its parts."""

from unittest.mock import patch

from amaranth.back import rtlil
from amaranth.lib import wiring

from ..design import Design
from .causal import CausalControl, CausalLane
from .control import Control
from .decoder import Decoder
from .input_buffer import InputBuffer
from .lane_pipeline import LanePipeline
from .literal import LiteralModule
from .reader import Reader
from .record_pipeline import RecordPipeline
from .stability import StabilityModule
from .window import WindowControl, WindowLane
from .writer import Writer


def pipeline(design: Design, method: str) -> wiring.Component:
    return (RecordPipeline if design.has_records(method) else LanePipeline)(design, method)


def part(name: str, design: Design, method: str) -> wiring.Component:
    """The hardware of a part in `fpga.parts`, of the whole "pipeline", or of the "literal module"."""
    return {
        "pipeline": lambda: pipeline(design, method),
        "input buffer": lambda: InputBuffer(design),
        "reader": lambda: Reader(design, design.shares[-1]),
        "stability module": lambda: StabilityModule(design, method),
        "writer channel": lambda: Writer(design),
        "decoder channel": lambda: Decoder(design),
        "control": lambda: Control(design),
        "window lane": lambda: WindowLane(design, method),
        "window control": lambda: WindowControl(design, method),
        "window lane without divider": lambda: WindowLane(design, method),
        "causal lane": lambda: CausalLane(design),
        "causal control": lambda: CausalControl(design),
        "literal module": lambda: LiteralModule(design),
    }[name]()


def netlist(hardware: wiring.Component, name: str = "top") -> str:
    """RTLIL without source positions, and without initial contents for the memories."""
    # Amaranth has no switch for this, and takes minutes to spell out 60 Mb of zeros that nothing reads.
    with patch.object(rtlil.ModuleEmitter, "emit_memory"):
        return rtlil.convert(hardware, name=name, emit_src=False)
