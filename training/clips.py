"""Training samples, from the simulator or cut from a data set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..common.console import progress, tell
from ..common.errors import SpikeReconError
from ..datasets.base import Scene
from ..datasets.simulation.camera import Camera
from ..datasets.simulation.scenery import Scenery, random_scene
from ..methods.networks.windows import WINDOW, reflected

#: uint8 spikes (frames, side, side), and true rates, float32 (truth frames, side, side), NaN where unknown.
Clip = tuple[np.ndarray, np.ndarray]

_SCENE_SIDE = 96
_FASTEST = 0.5  # pixels a frame
_OPEN_RECORDINGS = 64


@dataclass
class Sampler:
    """Random square samples, flipped and turned, with the truth at `truth_frames` of each window.

    `lead` more frames come before the window, mirrored where a recording has too few.
    """

    scenes: Sequence[Scene] | None
    side: int
    truth_frames: Sequence[int] = ()
    window: int = WINDOW
    lead: int = 0

    def __post_init__(self) -> None:
        self._recorded = None if self.scenes is None else _Recorded(self.scenes, self)

    def _draw(self, random: np.random.Generator) -> Clip:
        if self._recorded:
            return self._recorded.draw(random)
        truth_frames = [self.lead + frame for frame in self.truth_frames]
        return _simulated(random, self.side, self.lead + self.window, truth_frames)

    def batch(self, random: np.random.Generator, count: int) -> Clip:
        spikes, truths = zip(*(_augmented(self._draw(random), random) for _ in range(count)), strict=True)
        return np.stack(spikes), np.stack(truths)


def _augmented(clip: Clip, random: np.random.Generator) -> Clip:
    turns, direction = int(random.integers(4)), random.choice([1, -1])
    spikes, truths = (np.rot90(maps[..., ::direction], turns, (1, 2)) for maps in clip)
    return spikes, truths


def _simulated(random: np.random.Generator, side: int, length: int, truth_frames: Sequence[int]) -> Clip:
    """A part of a larger scene, so that objects keep their size, under varied tone, light and noise."""
    whole = max(side, _SCENE_SIDE)
    scene = random_scene(random, whole, whole, speed=random.uniform(0, _FASTEST))
    top, left = random.integers(0, whole - side + 1, 2)
    layers = [replace(it, position=(it.position[0] - top, it.position[1] - left)) for it in scene.layers]
    light = np.stack(list(Scenery(layers, side, side).film(length))).clip(0, 1)
    if random.random() < 0.3:  # most of the photographs are dark
        light = 1 - light
    light **= random.uniform(0.7, 1.5)
    gain = random.uniform(0.1, 0.8) if random.random() < 0.5 else 0.6
    electrons = random.uniform(30, 300) if random.random() < 0.5 else None
    camera = Camera(gain=gain, electrons=electrons, seed=int(random.integers(2**32)))
    return camera.record(light).to_array(), light[list(truth_frames)] * np.float32(gain)


class _Recorded:
    """Every scene is opened at the start, so that a bad file does not end a run after hours."""

    def __init__(self, scenes: Sequence[Scene], wanted: Sampler) -> None:
        self._scenes, self._side, self._truth_frames = scenes, wanted.side, wanted.truth_frames
        self._window, self._lead, self._reach = wanted.window, wanted.lead, wanted.window // 2
        self._open = lru_cache(_OPEN_RECORDINGS)(lambda index: scenes[index].open())
        centres = (self._centres(index) for index in progress(range(len(scenes)), "opening"))
        self._usable = [(index, frames) for index, frames in enumerate(centres) if frames]
        need = f"{self._window} frames"
        if self._truth_frames:
            need = f"a true picture with {self._reach} frames on each side"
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
        whole = range(self._reach, length - self._window + self._reach + 1)
        return sorted(frame for frame in scene.truths if frame in whole) if self._truth_frames else whole

    def draw(self, random: np.random.Generator) -> Clip:
        index, centres = self._usable[random.integers(len(self._usable))]
        scene, stream, side = self._scenes[index], self._open(index), self._side
        start = centres[int(random.integers(len(centres)))] - self._reach
        top, left = (random.integers(size - side + 1) for size in stream.shape[1:])
        frames = reflected(np.arange(start - self._lead, start + self._window), len(stream))
        first = int(frames.min())
        packed = stream[first : int(frames.max()) + 1].packed[frames - first, top : top + side]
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
