"""Run a pipeline clock by clock in Amaranth's simulator."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from amaranth.sim import Simulator

from ..design import Design
from ..timing import stage_clocks
from ..vectors import input_words
from .build import pipeline


class Trace(NamedTuple):
    pixels: np.ndarray
    #: The clock in which each frame's last word went in, and the one in which its last pixel came out.
    entered: np.ndarray
    left: np.ndarray
    #: Clocks in which a word was offered and not taken.
    refused: int
    overflow: bool


def simulate(design: Design, method: str, recordings: Sequence[np.ndarray], pace: float = 1) -> Trace:
    """Feed (T, H, W) recordings one after another, offering a word every `pace` clocks.

    After an overflow the pixels mean nothing, so the run stops there.
    """
    hardware = pipeline(design, method)
    words = [
        int.from_bytes(word.tobytes(), "little") for word in input_words(design, np.concatenate(recordings))
    ]
    frames = len(words) // design.words
    last_frames = set(np.cumsum([len(recording) for recording in recordings]) - 1)
    width = len(hardware.pixels) // 8
    frame_bytes = design.words * design.bus
    overflow = hardware.overflow if design.has_records(method) else 0
    batch_clocks = sum(stage_clocks(design, method).values()) + pace * design.words * design.batch
    patience = int(batch_clocks * (frames / design.batch + 65 * len(recordings)))
    output, entered, left = bytearray(), [], []
    refused, overflowed = 0, False

    async def drive(context: Any) -> None:
        nonlocal refused, overflowed
        sent = 0
        watched = hardware.spikes_ready, hardware.pixels_valid, hardware.pixels, overflow
        for clock in range(patience):
            offered = sent < len(words) and clock >= sent * pace
            context.set(hardware.spikes_valid, offered)
            if offered:
                context.set(hardware.spikes, words[sent])
                context.set(hardware.spikes_last, sent // design.words in last_frames)
            *_, ready, valid, pixels, overflowed = await context.tick().sample(*watched)
            refused += offered and not ready
            if offered and ready:
                sent += 1
                if sent % design.words == 0:
                    entered.append(clock)
            if valid:
                output.extend(pixels.to_bytes(width, "little"))
                if len(output) % frame_bytes == 0:
                    left.append(clock)
            if overflowed or len(left) == frames:
                return
        raise RuntimeError(f"the pipeline gave {len(left)} of {frames} frames in {patience} clocks")

    simulator = Simulator(hardware)
    simulator.add_clock(1e-6 / design.clock_mhz)
    simulator.add_testbench(drive)
    simulator.run()
    padded = np.frombuffer(output, np.uint8, len(left) * frame_bytes).reshape(-1, frame_bytes)
    video = padded[:, : design.pixels].reshape(-1, design.height, design.width)
    return Trace(video, np.array(entered), np.array(left), refused, bool(overflowed))
