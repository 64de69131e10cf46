"""Training samples of 41 frames, from the simulator or cut from a data set."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...datasets.base import Scene
from ...datasets.simulation.camera import Camera
from ...datasets.simulation.scenery import Scenery, random_scene
from ...errors import SpikeReconError
from ...methods.networks.windows import REACH, WINDOW
from ..console import progress, tell

#: uint8 spikes (41, side, side), and true rates, float32 (truth frames, side, side), NaN where unknown.
Clip = tuple[np.ndarray, np.ndarray]

_SCENE_SIDE = 96
_FASTEST = 0.5  # pixels a frame
_OPEN_RECORDINGS = 64


class Clips:
    """Random square samples, flipped and turned, with the truth at `truth_frames` of each window."""

    def __init__(self, scenes: Sequence[Scene] | None, side: int, truth_frames: Sequence[int] = ()) -> None:
        self._draw: Callable[[np.random.Generator], Clip] = (
            (lambda random: _simulated(random, side, truth_frames))
            if scenes is None
            else _Recorded(scenes, side, truth_frames).draw
        )

    def batch(self, random: np.random.Generator, count: int) -> Clip:
        spikes, truths = zip(*(_augmented(self._draw(random), random) for _ in range(count)), strict=True)
        return np.stack(spikes), np.stack(truths)


def _augmented(clip: Clip, random: np.random.Generator) -> Clip:
    turns, direction = int(random.integers(4)), random.choice([1, -1])
    spikes, truths = (np.rot90(maps[..., ::direction], turns, (1, 2)) for maps in clip)
    return spikes, truths


def _simulated(random: np.random.Generator, side: int, truth_frames: Sequence[int]) -> Clip:
    """A part of a larger scene, so that objects keep their size, under varied tone, light and noise."""
    whole = max(side, _SCENE_SIDE)
    scene = random_scene(random, whole, whole, speed=random.uniform(0, _FASTEST))
    top, left = random.integers(0, whole - side + 1, 2)
    layers = [replace(it, position=(it.position[0] - top, it.position[1] - left)) for it in scene.layers]
    light = np.stack(list(Scenery(layers, side, side).film(WINDOW))).clip(0, 1)
    if random.random() < 0.3:  # most of the photographs are dark
        light = 1 - light
    light **= random.uniform(0.7, 1.5)
    gain = random.uniform(0.1, 0.8) if random.random() < 0.5 else 0.6
    electrons = random.uniform(30, 300) if random.random() < 0.5 else None
    camera = Camera(gain=gain, electrons=electrons, seed=int(random.integers(2**32)))
    return camera.record(light).to_array(), light[list(truth_frames)] * np.float32(gain)


class _Recorded:
    """Every scene is opened at the start, so that a bad file does not end a run after hours."""

    def __init__(self, scenes: Sequence[Scene], side: int, truth_frames: Sequence[int]) -> None:
        self._scenes, self._side, self._truth_frames = scenes, side, truth_frames
        self._open = lru_cache(_OPEN_RECORDINGS)(lambda index: scenes[index].open())
        centres = (self._centres(index) for index in progress(range(len(scenes)), "opening"))
        self._usable = [(index, frames) for index, frames in enumerate(centres) if frames]
        need = "a true picture with 20 frames on each side" if truth_frames else f"{WINDOW} frames"
        if not self._usable:
            raise SpikeReconError(
                f"no recording has {need}, which training needs; give other data, or none to simulate clips"
            )
        if left_out := len(scenes) - len(self._usable):
            tell(f"leaving out {left_out} of {len(scenes)} recordings for want of {need}")

    def _centres(self, index: int) -> Sequence[int]:
        scene, (length, height, width) = self._scenes[index], self._open(index).shape
        if min(height, width) < self._side:
            raise SpikeReconError(
                f"{scene.name} is {width}x{height}, less than crop={self._side}; lower crop"
            )
        whole = range(REACH, length - REACH)
        return sorted(frame for frame in scene.truths if frame in whole) if self._truth_frames else whole

    def draw(self, random: np.random.Generator) -> Clip:
        index, centres = self._usable[random.integers(len(self._usable))]
        scene, stream, side = self._scenes[index], self._open(index), self._side
        start = centres[int(random.integers(len(centres)))] - REACH
        top, left = (random.integers(size - side + 1) for size in stream.shape[1:])
        packed = stream[start : start + WINDOW].packed[:, top : top + side]
        spikes = np.unpackbits(packed, axis=-1, bitorder="little")[..., left : left + side]
        truths = np.full((len(self._truth_frames), side, side), np.nan, np.float32)
        for truth, frame in zip(truths, self._truth_frames, strict=True):
            if read := scene.truths.get(start + frame):
                picture = read()
                if picture.shape != stream.shape[1:]:
                    raise SpikeReconError(
                        f"{scene.name}: the truth of frame {start + frame} has shape {picture.shape} and the "
                        f"spikes {stream.shape[1:]}; remove it, or give the recording's size"
                    )
                truth[:] = picture[top : top + side, left : left + side] * (scene.gain / 255)
        return spikes, truths
