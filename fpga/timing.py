"""Clocks, frames per second and delay, for the spikes that are hardest on the design."""

import math

from .design import ORDERS, WINDOWS, Design, bits_for

#: One clock to form the dividend and one for each bit of the level.
DIVIDER_CLOCKS = 9
#: A lane without a divider: one clock to hold the count or interval, and one for its level.
LEVEL_CLOCKS = 2
#: Clocks that a module spends on a pixel beside its frames: request, restore, save and hand over.
_VISIT_CLOCKS = 4


def settling_clocks(design: Design) -> int:
    """The wait at the end of a batch, for the last record to land and the stillest pixel to be found."""
    return bits_for(design.modules) + 1


def records_per_frame(method: str) -> float:
    """The most that a pixel can keep up: TFI by firing always, FSR and SSR by intervals 1, 3, 1, 3, ..."""
    return 1 if ORDERS[method] == 0 else 0.5


def stage_clocks(design: Design, method: str) -> dict[str, float]:
    """The clocks that each stage needs for one batch. The stages overlap, so the slowest sets the pace."""
    taking_in = design.batch * design.words
    if not design.has_records(method):
        return {"input bus": taking_in}
    # A batch starts only when the one before it has left the modules.
    changeover = DIVIDER_CLOCKS + settling_clocks(design) + 1
    return {
        "input bus": taking_in,
        "decoders": design.batch * design.channel_pixels,
        "stability modules": design.rounds * (design.batch + _VISIT_CLOCKS) + design.readers + changeover,
        "writers": design.batch * design.channel_pixels * records_per_frame(method) + changeover,
        "readers": design.rounds * design.readers + changeover,
    }


def stage_fps(design: Design, method: str) -> dict[str, float]:
    frame_clocks = design.clock_mhz * 1e6 * design.batch
    return {stage: frame_clocks / clocks for stage, clocks in stage_clocks(design, method).items()}


def working_frames(design: Design, method: str) -> float:
    """The time from a full input buffer to the release of its frames, in the camera's frames."""
    rates = stage_fps(design, method)
    slowest = min(rates[stage] for stage in ("readers", "stability modules", "writers"))
    return design.batch * design.frame_rate / slowest


def delay_frames(design: Design, method: str) -> float:
    """The longest time from a frame's last spike in to its last pixel out, if the design keeps up."""
    clock = design.frame_rate / (design.clock_mhz * 1e6)
    if method in WINDOWS:
        ahead = WINDOWS[method] - WINDOWS[method] // 2 - 1
        return ahead + ((DIVIDER_CLOCKS if design.ends else LEVEL_CLOCKS) + 1) * clock
    if not design.has_records(method):
        return (LEVEL_CLOCKS + 1) * clock
    # Up to max_duration frames may come before the first spike, and as many in the segment they wait for.
    waiting = 2 * design.max_duration + design.batch - 1
    return waiting + working_frames(design, method) + (design.channel_pixels + 3) * clock


def safe_depth(design: Design, method: str) -> int:
    """A `record_depth` that no spikes can overflow, if the design keeps up.

    A ring spans the frames held back, the batch being played and the batch being written.
    """
    frames = 2 * design.max_duration + 2 * design.batch
    return math.ceil(frames * records_per_frame(method)) + 2
