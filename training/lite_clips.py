"""Simulated clips for training and validating `lite`, with varied texture, motion, light and noise.

Every texture is made from the photographs named in `scenery` or given as files, or drawn at random.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from PIL import Image, ImageDraw

from ..datasets.simulation.camera import Camera
from ..datasets.simulation.scenery import TRAINING_PHOTOGRAPHS, Layer, Scenery, ellipse, photograph
from ..datasets.stream import SpikeStream
from ..methods.lite.warp import moved

_COLLAGES = 64
_EXACT_SHARE, _OVERSAMPLING = 0.2, 3
_COLLAGE_SIDE, _PATTERN_SIDE = 512, 256
# These are mostly flat or uniform, and so are used less than those with objects at many scales.
_PLAIN = frozenset(TRAINING_PHOTOGRAPHS) - {"astronaut", "coffee"}


class Clip(NamedTuple):
    stream: SpikeStream
    frame: int
    truth: np.ndarray  # spikes per frame
    gain: float
    #: The camera to correct for, if any.
    camera: Camera | None = None


@dataclass(frozen=True, eq=False)
class _HandHeld(Layer):
    """A layer that also shakes, and stretches as if it came nearer."""

    shake: tuple[float, float] = (0.0, 0.0)
    period: float = 200.0
    phase: float = 0.0
    stretch: tuple[float, float] = (0.0, 0.0)

    def to_texture(self, time: float) -> np.ndarray:
        swing = np.sin(2 * np.pi * time / self.period + self.phase) - np.sin(self.phase)
        scale = np.exp(np.multiply(self.stretch, -time))
        offset = np.multiply(self.position, 1 - scale) - np.multiply(self.shake, swing)
        return super().to_texture(time) @ np.array(
            [[scale[0], 0, offset[0]], [0, scale[1], offset[1]], [0, 0, 1]]
        )


def _log_uniform(random: np.random.Generator, least: float, most: float) -> float:
    return float(np.exp(random.uniform(np.log(least), np.log(most))))


@lru_cache(maxsize=128)
def _shrunk(name: str, factor: float) -> np.ndarray:
    image = Image.fromarray(photograph(name))
    size = round(image.width * factor), round(image.height * factor)
    return np.asarray(image.resize(size, Image.Resampling.LANCZOS)).clip(0, 1)


def _outline(random: np.random.Generator, side: int) -> np.ndarray:
    """The opacity of an ellipse, a box, a pole, a polygon or a grid of windows."""
    kind = random.integers(5)
    if kind == 0:
        return ellipse(side, max(4, int(side * random.uniform(0.3, 1))))
    size = 3 * side  # drawn large, then shrunk to smooth the edges
    image = Image.new("L", (size, size))
    draw = ImageDraw.Draw(image)
    if kind == 1:
        draw.rectangle((3, 3, size - 4, 3 + (size - 7) * random.uniform(0.2, 1)), 255)
    elif kind == 2:
        draw.line((3, size / 2, size - 4, size / 2), 255, int(random.integers(3, max(size // 8, 8))))
    elif kind == 3:
        draw.polygon(random.uniform(3, size - 4, 2 * random.integers(3, 7)).tolist(), 255)
    else:
        step_x, step_y = random.uniform(12, max(size / 3, 20), 2)
        fill_x, fill_y = random.uniform(0.3, 1.1), random.uniform(0.3, 0.85)
        for x in np.arange(3, size - step_x, step_x):
            for y in np.arange(3, size - step_y, step_y):
                draw.rectangle((x, y, x + step_x * fill_x, y + step_y * fill_y), 255)
    return np.asarray(image.reduce(3), np.float32) / 255


@lru_cache(maxsize=2 * _COLLAGES)
def _collage(photographs: tuple[str, ...], seed: int) -> np.ndarray:
    """Overlapping shapes of all sizes, which have the sharp edges of streets and rooms."""
    random = np.random.default_rng(seed)
    canvas = np.full((_COLLAGE_SIDE, _COLLAGE_SIDE), 0.4, np.float32)
    upright, contrast = random.random() < 0.6, random.uniform(0.4, 1)
    sides = [int(_log_uniform(random, 8, 260)) for _ in range(random.integers(150, 700))]
    for side in sorted(sides, key=lambda side: -side * random.uniform(0.3, 1)):
        angle = 90 * random.integers(4) + random.normal(0, 4) if upright else random.uniform(0, 360)
        shape = Image.fromarray(_outline(random, side)).rotate(angle, Image.Resampling.BILINEAR, expand=True)
        top, left = random.integers(_COLLAGE_SIDE, size=2) - (shape.height // 2, shape.width // 2)
        place = canvas[max(top, 0) : top + shape.height, max(left, 0) : left + shape.width]
        cover = np.asarray(shape)[max(-top, 0) :, max(-left, 0) :][: place.shape[0], : place.shape[1]]
        grain = _crop(random, _shrunk(str(random.choice(photographs)), random.choice([0.5, 1])), place.shape)
        tone = place.mean() + contrast * (random.beta(1.3, 1.8) - place.mean())
        place += cover * (tone * (1 + (grain - grain.mean()) * random.uniform(0, 2.5)) - place)
    return canvas.clip(0, 1)


def _crop(random: np.random.Generator, texture: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """A piece from anywhere, mirrored at the texture's edges."""
    for axis, size in enumerate(shape):
        length = texture.shape[axis]
        index = (random.integers(max(length - size, 1)) + np.arange(size)) % (2 * length)
        texture = texture.take(np.minimum(index, 2 * length - 1 - index), axis)
    return texture


def _pattern(random: np.random.Generator) -> np.ndarray:
    """Clouds with detail at every scale, or made from them: patches with sharp borders, or wavy stripes."""
    down, across = np.ix_(np.fft.fftfreq(_PATTERN_SIDE), np.fft.rfftfreq(_PATTERN_SIDE))

    def clouds(least: float, most: float) -> np.ndarray:
        frequency = np.hypot(down, across * _log_uniform(random, 0.5, 2)) + 1 / _PATTERN_SIDE
        noise = np.fft.rfft2(random.normal(size=(_PATTERN_SIDE, _PATTERN_SIDE)))
        field = np.fft.irfft2(noise / frequency ** random.uniform(least, most))
        return (field - field.mean()) / field.std()

    waves = np.arange(_PATTERN_SIDE) * _log_uniform(random, 0.1, 1) + clouds(2.5, 3) * random.uniform(0, 6)
    shapes = (0, np.tanh(8 * clouds(1.4, 2.2)), np.tanh(np.sin(waves) * _log_uniform(random, 1, 4)))
    field = 0.15 * clouds(0.9, 1.6) + random.uniform(0.05, 0.3) * shapes[random.integers(3)]
    return (0.45 + field).clip(0, 1).astype(np.float32)


def _texture(random: np.random.Generator, photographs: tuple[str, ...]) -> np.ndarray:
    kind = random.random()
    if kind < 0.08:
        texture = _pattern(random)
    elif kind < 0.35:
        texture = _collage(photographs, int(random.integers(_COLLAGES)))
    else:
        names = [*photographs, *(name for name in photographs * 3 if name not in _PLAIN)]
        texture = _shrunk(str(random.choice(names)), random.choice([0.4, 0.6, 0.8, 1]))
    if random.random() < 0.3:  # as a lens would, which leaves less to alias
        texture = scipy.ndimage.gaussian_filter(texture, _log_uniform(random, 0.5, 2))
    if random.random() < 0.2:
        texture = 1 - texture
    black, white = random.uniform(0, 0.12), random.uniform(0.55, 1.2)
    return np.minimum(black + (white - black) * texture ** _log_uniform(random, 0.7, 1.6), 1)


def moving_layers(
    random: np.random.Generator, size: tuple[int, int], speed: float, photographs: tuple[str, ...]
) -> Scenery:
    """A background and up to three objects, which move at about `speed` pixels a frame."""

    def layer(
        texture: np.ndarray, position: np.ndarray, velocity: np.ndarray, opacity: np.ndarray | None
    ) -> Layer:
        pace, period = np.hypot(*velocity), _log_uniform(random, 80, 600)
        upright = random.random() < 0.5
        return _HandHeld(
            texture,
            anchor=tuple(np.multiply(texture.shape, random.uniform(0.3, 0.7, 2) if opacity is None else 0.5)),
            position=tuple(position),
            velocity=tuple(velocity),
            angle=random.normal(0, 0.05) if upright else random.uniform(0, 2 * np.pi),
            spin=random.normal(0, pace / (800 if opacity is None else 150)),
            zoom=_log_uniform(random, 0.33, 1) if opacity is None else random.uniform(0.5, 1),  # some alias
            opacity=opacity,
            shake=tuple(random.normal(0, random.uniform(0, 0.3) * pace * period / (2 * np.pi), 2)),
            period=period,
            phase=random.uniform(0, 2 * np.pi),
            stretch=tuple(random.normal(0, pace / 600, 2)),
        )

    def heading(pace: float) -> np.ndarray:
        # Cameras mostly pan along their rows.
        direction = random.normal(0, 0.25) if random.random() < 0.4 else random.uniform(0, 2 * np.pi)
        return pace * np.array([np.sin(direction), np.cos(direction)])

    pan = heading(speed) * (random.random() > 0.15)
    layers = [layer(_texture(random, photographs), np.divide(size, 2), pan, None)]
    for _ in range(random.choice([0, 0, 1, 1, 2, 3])):
        opacity = _outline(random, int(_log_uniform(random, 30, 160)))
        own = heading(speed * _log_uniform(random, 0.1, 1.5))
        velocity = pan * random.uniform(0.7, 1.4) + own if random.random() < 0.9 else np.zeros(2)
        texture = _crop(random, _texture(random, photographs), opacity.shape)
        layers.append(layer(texture, random.uniform(0, size), velocity, opacity))
    return Scenery(layers, *size)


def random_clip(random: np.random.Generator, side: int, photographs: tuple[str, ...]) -> Clip:
    """About one clip in sixteen is still, one in eight dark and one in twelve cut short."""
    dark = random.random() < 1 / 8
    gain = _log_uniform(random, 0.04, 0.3) if dark else random.choice([0.6, random.uniform(0.3, 1)])
    speed = _log_uniform(random, random.choice([0.02, 0.2]), 1.8) * (random.random() > 1 / 16)
    speed *= min(gain / 0.4, 1)  # nothing could be recovered from fast motion in the dark
    before = after = 96 if dark else 64
    if random.random() < 1 / 12:
        before, after = random.permutation([random.integers(24), random.choice([20, after])])
    scene = moving_layers(random, (side, side), speed, photographs)
    times = np.arange(-before, after + 1)
    if random.random() < _EXACT_SHARE:
        scene = replace(scene, layers=[_oversampled(random, layer) for layer in scene.layers])
        light = np.stack([scene.picture(time) for time in times.tolist()])
    else:
        light = _light(random, scene, speed, times)
    camera = _random_camera(random, side, gain, flawed_share=0.8 if dark or not speed else 0.4)
    stream, truth = camera.record(light), light[before] * np.float32(gain)
    if camera.sensitivity is None:
        return Clip(stream, int(before), np.minimum(truth, 1), gain)
    if random.random() < 1 / 4:
        return Clip(stream, int(before), np.minimum(truth, 1), gain, camera)
    # Only motion tells a pixel's sensitivity from texture, and nothing tells vignetting or mean dark current.
    broad = scipy.ndimage.gaussian_filter(camera.sensitivity, 8)
    truth = truth * np.where(scene.moving(0), broad, camera.sensitivity) + np.mean(camera.dark_current)
    return Clip(stream, int(before), np.minimum(truth, 1), gain)


def _oversampled(random: np.random.Generator, layer: Layer) -> Layer:
    """The layer at about a texel a pixel, on a grid so fine that sampling it neither blurs nor aliases."""

    def finer(values: np.ndarray) -> np.ndarray:
        size = _OVERSAMPLING * values.shape[1], _OVERSAMPLING * values.shape[0]
        return np.asarray(Image.fromarray(values).resize(size, Image.Resampling.LANCZOS)).clip(0, 1)

    is_object = layer.opacity is not None
    texture = finer(layer.texture if is_object else _crop(random, layer.texture, (_PATTERN_SIDE,) * 2))
    return replace(
        layer,
        texture=texture,
        opacity=None if layer.opacity is None else finer(layer.opacity),
        anchor=(texture.shape[0] / 2, texture.shape[1] / 2),
        zoom=random.uniform(0.9, 1.2) / _OVERSAMPLING,
    )


def _random_camera(random: np.random.Generator, side: int, gain: float, flawed_share: float) -> Camera:
    """A part of a realistic sensor, its flaws weaker or stronger, or a perfect one. Some have shot noise."""
    seed = int(random.integers(2**31))
    electrons = _log_uniform(random, 15, 1000) if random.random() < 0.2 else None
    if random.random() > flawed_share:
        return Camera(gain=gain, seed=seed, electrons=electrons)
    top, left = random.integers(side + 1, size=2)
    real = Camera.realistic(2 * side, 2 * side, gain=gain, seed=seed, pattern_seed=seed)
    real = real[top : top + side, left : left + side]
    assert real.sensitivity is not None
    return replace(
        real,
        sensitivity=1 + (real.sensitivity - 1) * random.uniform(0.3, 1.3),
        dark_current=real.dark_current * random.uniform(0.2, 1.6),
        electrons=electrons or real.electrons,
    )


def _smooth_field(random: np.random.Generator, side: int, grain: float) -> np.ndarray:
    field = scipy.ndimage.gaussian_filter(random.normal(size=(side, side)), grain, mode="wrap")
    return field / field.std()


def _unrigid(random: np.random.Generator, scene: Scenery, speed: float, times: np.ndarray) -> np.ndarray:
    """The scene with parallax, as video whose key frames come unevenly and are interpolated imperfectly."""
    side, gap = scene.height, random.integers(4, 11)
    keys = np.arange(-25, 26) * gap
    uneven = np.cumsum(random.normal(gap, gap * random.uniform(0, 0.25), len(keys)))
    depth = _smooth_field(random, side, _log_uniform(random, 4, 20))
    depth = np.tanh(4 * depth) if random.random() < 0.4 else depth
    parallax = np.multiply.outer(scene.layers[0].velocity, depth * random.uniform(0, 0.2))
    parallax += [_smooth_field(random, side, 10) * speed * random.uniform(0, 0.05) for _ in range(2)]
    slip = (
        np.stack([_smooth_field(random, side, 4) for _ in range(2)]) * random.uniform(0, 0.3) * min(speed, 1)
    )
    shakes = random.normal(0, random.uniform(0, 0.4) * min(speed, 1), (len(keys), 2)) * (keys != 0)[:, None]
    slips, motion = random.normal(size=len(keys)), np.zeros((4, side, side), np.float32)
    pictures = []
    for time in times:
        shake = np.array([np.interp(time, keys, axis) for axis in shakes.T])[:, None, None]
        motion[:2] = shake - parallax * time + slip * slips[time // gap] * np.sin(np.pi * time / gap)
        picture = scene.picture(np.interp(time, keys, uneven - uneven[25]))
        pictures.append(moved(picture, np.ones(1), motion, (0, side))[0])
    return np.stack(pictures).clip(0)


def _light(random: np.random.Generator, scene: Scenery, speed: float, times: np.ndarray) -> np.ndarray:
    if random.random() < 0.7:
        light = _unrigid(random, scene, speed, times)
    else:
        light = np.stack([scene.picture(time) for time in times.tolist()])
    if random.random() < 0.25:  # spikes are often simulated from video, which has a shutter's blur
        light = scipy.ndimage.uniform_filter1d(light, random.choice([3, 5]), axis=0).clip(0)
    if random.random() < 0.15:
        phases = 2 * np.pi * (times / _log_uniform(random, 80, 400) + random.random())
        light *= (1 + random.uniform(0, 0.2) * np.sin(phases)).astype(np.float32)[:, None, None]
    return light


def shifted_clip(
    random: np.random.Generator,
    picture: np.ndarray,
    length: int,
    order: int = 1,
    camera: Camera | None = None,
) -> Clip:
    """A pan over `picture`, whose other frames are resampled from it by splines of that order.

    Order 1 is bilinear, and blurs them as frame interpolation does; order 5 leaves them nearly as sharp.
    """
    camera = camera or Camera()
    direction, speed = random.uniform(0, 2 * np.pi), random.uniform(0.1, 0.5) * min(camera.gain / 0.4, 1)
    velocity = speed * np.array([np.sin(direction), np.cos(direction)])
    times = np.arange(length) - length // 2
    light = (
        scipy.ndimage.shift(picture, velocity * time, order=order, mode="reflect").clip(0, 1)
        for time in times
    )
    camera = replace(camera, seed=int(random.integers(2**31)))
    return Clip(camera.record(light), length // 2, picture * np.float32(camera.gain), camera.gain)
