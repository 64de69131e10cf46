"""The shapes that pass between the stages."""

from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Member, Out

from ..design import Design, bits_for
from ..state import RECORD, pointer_fields

RECORD_LAYOUT = data.StructLayout(RECORD)


def camera_ports(design: Design, pixels_per_clock: int) -> dict[str, Member]:
    """What every pipeline shows to the outside. docs/fpga.md describes the protocol."""
    return {
        "spikes": In(design.bus),
        "spikes_valid": In(1),
        "spikes_last": In(1),
        "spikes_ready": Out(1),
        "pixels": Out(8 * pixels_per_clock),
        "pixels_valid": Out(1),
    }


def place_layout(design: Design) -> data.StructLayout:
    """Which pixel a module is working on."""
    return data.StructLayout({"word": bits_for(design.words), "turn": (design.turns - 1).bit_length()})


def batch_layout(design: Design) -> data.StructLayout:
    """A batch's length, and whether it begins or ends the recording."""
    return data.StructLayout({"frames": bits_for(design.batch + 1), "first": 1, "last": 1})


def trains_layout(design: Design) -> data.ArrayLayout:
    """The spikes of each of a word's pixels in a batch, the earliest in the lowest bit."""
    return data.ArrayLayout(design.batch, design.bus)


def pointer_layout(design: Design) -> data.StructLayout:
    return data.StructLayout(pointer_fields(design))


def visit_layout(design: Design) -> data.StructLayout:
    """A decoder's call on one of its pixels: to play a frame, or with `clear` to empty its ring."""
    return data.StructLayout({"valid": 1, "clear": 1, "pixel": bits_for(design.channel_pixels)})


def record_stream(place: object) -> stream.Signature:
    return stream.Signature(data.StructLayout({"record": RECORD_LAYOUT, "place": place}))


def held_bits(design: Design) -> int:
    """The width of a count of frames that no record covers yet."""
    return bits_for(2 * design.max_duration + 1)


def module_ports(design: Design) -> dict[str, Member]:
    """A stability module's."""
    return {
        "load": In(1),
        "train": In(design.batch),
        "batch": In(batch_layout(design)),
        "index": In(bits_for(design.rounds)),
        "place": In(place_layout(design)),
        "busy": Out(1),
        "draining": Out(1),
        "held": Out(held_bits(design)),
        "records": Out(record_stream(place_layout(design))),
    }


def lane_ports(design: Design, step: data.StructLayout) -> dict[str, Member]:
    """A lane's. `word` leads `step`, the same word's visit, by a clock."""
    return {
        "word": In(bits_for(design.words)),
        "step": In(step),
        "spike": In(1),
        "level": Out(8),
        "valid": Out(1),
    }


def lane_control_ports(design: Design, step: data.StructLayout) -> dict[str, Member]:
    return {
        "valid": In(1),
        "last": In(1),
        "ready": Out(1),
        "word": Out(bits_for(design.words)),
        "step": Out(step),
    }
