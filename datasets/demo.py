"""Four simulated scenes with ground truth, which need no download."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..common.errors import require_integer
from .base import Dataset, Scene
from .simulation.camera import Camera
from .simulation.scenery import Layer, Scenery, ellipse, photograph

_CENTRE = (125.0, 200.0)


def simulated_scene(name: str, scenery: Scenery, camera: Camera, length: int) -> Scene:
    """A scene that is filmed when it is opened, with a truth for every frame."""

    def truth(frame: int) -> np.ndarray:
        return np.round(scenery.picture(frame - length // 2) * 255).astype(np.uint8)

    truths = {frame: partial(truth, frame) for frame in range(length)}
    recipe = f"{scenery.digest()} {camera} {length} {np.__version__}"
    return Scene(name, lambda: camera.record(scenery.film(length)), truths, camera.gain, True, recipe)


def _lettered_disc(diameter: int) -> np.ndarray:
    disc = Image.new("L", (diameter, diameter), 215)
    font = ImageFont.load_default(diameter // 4)
    for place, letter in enumerate("ABCDE"):
        ink = Image.new("L", disc.size)
        ImageDraw.Draw(ink).text((diameter / 2, diameter / 5), letter, 255, font, "mm", stroke_width=1)
        disc.paste(30, mask=ink.rotate(-72 * place, Image.Resampling.BICUBIC))
    return np.asarray(disc, np.float32) / 255


@dataclass(frozen=True)
class Demo(Dataset):
    """A fast pan, a disc at 2,600 rpm, an object crossing a still view, and a noisy scene in low light."""

    length: int = 201
    seed: int = 0

    def __post_init__(self) -> None:
        require_integer("dataset.length", self.length)
        require_integer("dataset.seed", self.seed, least=0)

    def scenes(self) -> list[Scene]:
        man, cat, rocket = (photograph(name) for name in ("camera", "chelsea", "rocket"))
        turn_per_frame = 2600 / 60 * 2 * np.pi / 20_000
        disc = Layer(_lettered_disc(230), (115, 115), _CENTRE, spin=turn_per_frame, opacity=ellipse(230, 230))
        face = Layer(
            cat[30:290:2, 110:380:2].copy(), (65, 67), (115, 130), (0.1, 0.6), opacity=ellipse(130, 135)
        )
        view = Layer(rocket, (270, 320), _CENTRE)
        ideal = Camera(seed=self.seed)
        dim = replace(ideal, gain=0.08, electrons=200, dark_current=0.001, fixed_pattern=0.02)
        settings = {
            "pan": ([Layer(man, (180, 256), _CENTRE, (0, -0.5))], ideal),
            "disc": ([view, disc], ideal),
            "crossing": ([view, face], ideal),
            "low_light": ([Layer(cat, (150, 225), _CENTRE, (0.02, 0.05))], dim),
        }
        return [
            simulated_scene(name, Scenery(layers), camera, self.length)
            for name, (layers, camera) in settings.items()
        ]
