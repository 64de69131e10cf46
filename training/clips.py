"""Training samples, from the simulator or cut from a data set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..common.console import progress, tell
from ..common.errors import SpikeReconError
from ..datasets.base import Scene, brightness
from ..datasets.resolution import magnification_of, shrunk
from ..datasets.simulation.camera import Camera
from ..datasets.simulation.scenery import Scenery, random_scene
from ..methods.networks.windows import WINDOW, reflected
from .photo_set import photo_scene, require_grey

#: uint8 spikes (frames, side, side), and float32 true rates (truth frames, side * upscale, side * upscale),
#: which are NaN where they are unknown.
Clip = tuple[np.ndarray, np.ndarray]

_SCENE_SIDE = 96
_FASTEST = 0.5  # pixels a frame
#: How many recordings stay open between uses.
OPEN_RECORDINGS = 64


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
    upscale: int = 1
    #: For simulated clips: the user's photographs, and a camera in place of varied ones.
    photographs: tuple[str, ...] = ()
    camera: Camera | None = None

    def __post_init__(self) -> None:
        if self.camera:
            require_grey(self.camera)
            if self.camera.shape and min(self.camera.shape) < self.side:
                raise SpikeReconError(f"the camera's maps are smaller than crop={self.side}; lower crop")
        self._recorded = None if self.scenes is None else _Recorded(self.scenes, self)

    def _draw(self, random: np.random.Generator) -> Clip:
        if self._recorded:
            return self._recorded.draw(random)
        truth_frames = [self.lead + frame for frame in self.truth_frames]
        light = self._light(random)
        camera = _part_of(self.camera, random, self.side) if self.camera else _any_camera(random)
        spikes = camera.record(shrunk(light, self.upscale)).to_array()
        return spikes, light[truth_frames] * np.float32(camera.gain)

    def _light(self, random: np.random.Generator) -> np.ndarray:
        length = self.lead + self.window
        if not self.photographs:
            return _installed_light(random, self.side, length, self.upscale)
        gain = (self.camera or Camera()).gain
        scene = photo_scene(random, (self.side, self.side), self.upscale, gain, self.photographs)
        return np.stack(list(scene.film(length))).clip(0, 1)

    def batch(self, random: np.random.Generator, count: int) -> Clip:
        spikes, truths = zip(*(_augmented(self._draw(random), random) for _ in range(count)), strict=True)
        return np.stack(spikes), np.stack(truths)


def _augmented(clip: Clip, random: np.random.Generator) -> Clip:
    turns, direction = int(random.integers(4)), random.choice([1, -1])
    spikes, truths = (np.rot90(maps[..., ::direction], turns, (1, 2)) for maps in clip)
    return spikes, truths


def _installed_light(random: np.random.Generator, side: int, length: int, upscale: int) -> np.ndarray:
    """A part of a larger scene, so that objects keep their size, under varied tone."""
    side *= upscale
    whole = max(side, _SCENE_SIDE)
    scene = random_scene(random, whole, whole, speed=random.uniform(0, _FASTEST) * upscale)
    top, left = random.integers(0, whole - side + 1, 2)
    layers = [replace(it, position=(it.position[0] - top, it.position[1] - left)) for it in scene.layers]
    light = np.stack(list(Scenery(layers, side, side).film(length))).clip(0, 1)
    if random.random() < 0.3:  # most of the photographs are dark
        light = 1 - light
    light **= random.uniform(0.7, 1.5)
    return light


def _any_camera(random: np.random.Generator) -> Camera:
    gain = random.uniform(0.1, 0.8) if random.random() < 0.5 else 0.6
    electrons = random.uniform(30, 300) if random.random() < 0.5 else None
    return Camera(gain=gain, electrons=electrons, seed=int(random.integers(2**32)))


def _part_of(camera: Camera, random: np.random.Generator, side: int) -> Camera:
    """Any square of its maps, with fresh noise."""
    if camera.shape:
        top, left = (int(random.integers(size - side + 1)) for size in camera.shape)
        camera = camera[top : top + side, left : left + side]
    return replace(camera, seed=int(random.integers(2**32)))


def _grey_truth(scene: Scene, frame: int, size: tuple[int, ...]) -> tuple[np.ndarray, int]:
    """The truth, and how many times larger it is than spikes of that size."""
    truth = scene.truth(frame)
    assert truth is not None
    if truth.ndim == 3:
        raise SpikeReconError(
            f"{scene.name} has truths in colour, and networks learn from grey ones; leave it out"
        )
    if (factor := magnification_of(truth.shape, size)) is None:
        raise SpikeReconError(
            f"{scene.name}: the truth of frame {frame} has shape {truth.shape} and the spikes {size}; "
            "remove it, or give the recording's size"
        )
    return truth, factor


def true_rates(scene: Scene, frame: int, size: tuple[int, ...], upscale: int) -> np.ndarray:
    """float32, `upscale` times the spikes' size. A truth that is a multiple of that is shrunk to it."""
    truth, factor = _grey_truth(scene, frame, size)
    if factor % upscale:
        raise SpikeReconError(
            f"{scene.name} has truths of {factor} times its spikes' size, which cannot teach "
            f"upscale={upscale}; give data with truths of {upscale} times, or none to simulate clips"
        )
    return shrunk(brightness(truth), factor // upscale) * np.float32(scene.gain)


def magnification_in(scenes: Sequence[Scene]) -> int:
    """How many times larger the first truth is than its spikes."""
    for scene in scenes:
        for frame in scene.truths:
            return _grey_truth(scene, frame, scene.open().shape[1:])[1]
    return 1


class _Recorded:
    """Every scene is opened at the start, so that a bad file does not end a run after hours."""

    def __init__(self, scenes: Sequence[Scene], wanted: Sampler) -> None:
        self._scenes, self._side, self._truth_frames = scenes, wanted.side, wanted.truth_frames
        self._window, self._lead, self._reach = wanted.window, wanted.lead, wanted.window // 2
        self._upscale = wanted.upscale
        self._forget_recordings()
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
        if self._truth_frames:
            index, frames = self._usable[0]
            self._check_truth(scenes[index], frames[0], self._open(index).shape[1:])

    def _check_truth(self, scene: Scene, frame: int, size: tuple[int, ...]) -> None:
        """Truths are read as they are drawn, so one stands for all in refusing the wrong size at once."""
        true_rates(scene, frame, size, self._upscale)
        if (factor := _grey_truth(scene, frame, size)[1]) != self._upscale:
            tell(f"shrinking truths of {factor} times the spikes' size to upscale={self._upscale}")

    def _forget_recordings(self) -> None:
        scenes = self._scenes
        self._open = lru_cache(OPEN_RECORDINGS)(lambda index: scenes[index].open())

    # A worker that is spawned opens the recordings for itself.
    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_open"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget_recordings()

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
        top, left = (int(random.integers(size - side + 1)) for size in stream.shape[1:])
        frames = reflected(np.arange(start - self._lead, start + self._window), len(stream))
        first = int(frames.min())
        packed = stream[first : int(frames.max()) + 1].packed[frames - first, top : top + side]
        spikes = np.unpackbits(packed, axis=-1, bitorder="little")[..., left : left + side]
        top, left, side = (self._upscale * pixels for pixels in (top, left, side))
        truths = np.full((len(self._truth_frames), side, side), np.nan, np.float32)
        for truth, frame in zip(truths, self._truth_frames, strict=True):
            if start + frame in scene.truths:
                rates = true_rates(scene, start + frame, stream.shape[1:], self._upscale)
                truth[:] = rates[top : top + side, left : left + side]
        return spikes, truths
