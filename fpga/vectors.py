"""Spikes to put into a design, and the pixels that the software says must come out."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..common.errors import SpikeReconError
from ..datasets.simulation.camera import Camera
from ..datasets.stream import InMemory, SpikeStream
from ..methods.api import reconstruct
from .design import WINDOWS, Design
from .occupancy import occupancy
from .timing import stage_fps

_CROP_FRAMES = 256


class Vectors(NamedTuple):
    """Both uint8 (T, H, W)."""

    spikes: np.ndarray
    pixels: np.ndarray


def cropped(stream: SpikeStream, design: Design, name: str) -> SpikeStream:
    """The middle of a recording, at the design's size."""
    length, height, width = stream.shape
    if height < design.height or width < design.width:
        raise SpikeReconError(
            f"{name} is {width}x{height}, smaller than the design's {design.width}x{design.height}; "
            f"set height={min(height, design.height)} width={min(width, design.width)}"
        )
    if (height, width) == (design.height, design.width):
        return stream
    top, left = (height - design.height) // 2, (width - design.width) // 2
    packed = np.empty((length, design.height, -(-design.width // 8)), np.uint8)
    for start in range(0, length, _CROP_FRAMES):
        rows = stream[start : start + _CROP_FRAMES].packed[:, top : top + design.height]
        spikes = np.unpackbits(rows, axis=2, bitorder="little")[..., left : left + design.width]
        packed[start : start + _CROP_FRAMES] = np.packbits(spikes, axis=2, bitorder="little")
    return SpikeStream(InMemory(packed, design.width))


def simulated(design: Design, length: int) -> SpikeStream:
    """Each pixel has a light of its own, from black to white, which jumps to another once."""
    random, size = np.random.default_rng(0), (design.height, design.width)
    before, after = random.uniform(-0.1, 1.1, (2, *size)).clip(0, 1) ** 2
    jumps = random.integers(length, size=size)
    light = (np.where(frame < jumps, before, after) for frame in range(length))
    return Camera(gain=1, electrons=500).record(light)


def expected_pixels(stream: SpikeStream, design: Design, method: str) -> np.ndarray:
    if method not in WINDOWS:
        causal: dict[str, Any] = {} if design.has_records(method) else {"causal": True}
        return reconstruct(stream, method, max_duration=design.max_duration, **causal)
    if design.ends:
        return reconstruct(stream, method)
    # Without dividers, frames beyond the recording count as dark.
    window = WINDOWS[method]
    padded = InMemory(np.pad(stream.packed, ((window, window), (0, 0), (0, 0))), stream.shape[2])
    return reconstruct(SpikeStream(padded), method)[window:-window]


def vectors(stream: SpikeStream, design: Design, method: str) -> Vectors:
    """Of the whole stream, or of a start of it that cannot overflow the record buffer."""
    if design.has_records(method):
        busiest = replace(design, frame_rate=min(stage_fps(design, method).values()))
        while occupancy(stream, busiest, method).peaks.max() > design.record_depth:
            stream = stream[: len(stream) * 3 // 4]
    return Vectors(stream.to_array(), expected_pixels(stream, design, method))


def padded_frames(design: Design, video: np.ndarray) -> np.ndarray:
    """(T, words x bus): each frame in the order of the ports, with its dark padding."""
    return np.pad(video.reshape(len(video), -1), ((0, 0), (0, design.words * design.bus - design.pixels)))


def input_words(design: Design, spikes: np.ndarray) -> np.ndarray:
    """A row of bytes for each input word, the lowest first."""
    return np.packbits(padded_frames(design, spikes).reshape(-1, design.bus), axis=1, bitorder="little")
