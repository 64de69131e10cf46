"""What a pixel keeps between visits, field by field in bits, and the arrays that hold it."""

from .design import ORDERS, WINDOWS, Design, bits_for
from .memory import Store

RECORD = {"duration": 8, "level": 8}
#: Causal TFI. `since` is the interval that a spike now would finish, or 0 if it would finish none.
CAUSAL = {"since": 8, "interval": 8}


def segment_fields(method: str) -> dict[str, int]:
    """All zero at the start of a recording."""
    order = ORDERS[method]
    fields = {
        "phase": 2,
        "since": 8,  # frames after the last spike or the last black record
        "head": 8,  # frames up to the first spike, while they wait for the first segment
        "open": 1,  # the segment is not written yet
        "spikes": 8 if order else 1,  # the latest segment's N, or 0 after a silence
        "frames": 8,  # its S
    }
    if order >= 1:
        fields |= {"interval_low": 8, "interval_wide": 1}
    if order == 2:
        for parity in ("even", "odd"):
            fields |= {f"{parity}_seen": 8, f"{parity}_low": 8, f"{parity}_wide": 1}
    return fields


def window_fields(method: str) -> dict[str, int]:
    return {"history": WINDOWS[method], "count": bits_for(WINDOWS[method] + 1)}


def pointer_fields(design: Design) -> dict[str, int]:
    """A place in a pixel's ring of records. The lap tells a full ring from an empty one."""
    return {"slot": bits_for(design.record_depth), "lap": 1}


def _width(fields: dict[str, int]) -> int:
    return sum(fields.values())


def frame_store(design: Design) -> Store:
    """One frame of the batch being written and one of the batch being read."""
    return Store("frame", design.buffers, 2 * design.words, design.bus)


def segment_store(design: Design, method: str) -> Store:
    return Store("segments", "bram", design.rounds, _width(segment_fields(method)))


def record_store(design: Design) -> Store:
    return Store("records", design.buffers, design.channel_pixels * design.record_depth, _width(RECORD))


def pointer_store(design: Design) -> Store:
    return Store("pointers", "bram", design.channel_pixels, _width(pointer_fields(design)))


def playback_store(design: Design) -> Store:
    width = _width(pointer_fields(design)) + RECORD["duration"]
    return Store("playback", "bram", design.channel_pixels, width)


def window_store(design: Design, method: str) -> Store:
    return Store("windows", "bram", design.words, _width(window_fields(method)))


def causal_store(design: Design) -> Store:
    return Store("intervals", "bram", design.words, _width(CAUSAL))
