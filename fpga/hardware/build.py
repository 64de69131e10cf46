"""Make the hardware for a method, or for one of its parts."""

from unittest.mock import patch

from amaranth.back import rtlil
from amaranth.lib import wiring

from ..design import WINDOWS, Design
from .control import Control
from .decoder import Decoder
from .input_buffer import InputBuffer
from .reader import Reader
from .record_pipeline import RecordPipeline
from .stability import StabilityModule
from .window_pipeline import WindowControl, WindowLane, WindowPipeline
from .writer import Writer


def pipeline(design: Design, method: str) -> wiring.Component:
    return (WindowPipeline if method in WINDOWS else RecordPipeline)(design, method)


def part(name: str, design: Design, method: str) -> wiring.Component:
    """The hardware of a part in `fpga.parts`, or of the whole "pipeline"."""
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
    }[name]()


def netlist(hardware: wiring.Component, name: str = "top") -> str:
    """RTLIL without source positions, and without initial contents for the memories."""
    # Amaranth has no switch for this, and takes minutes to spell out 60 Mb of zeros that nothing reads.
    with patch.object(rtlil.ModuleEmitter, "emit_memory"):
        return rtlil.convert(hardware, name=name, emit_src=False)
