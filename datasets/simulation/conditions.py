"""Simulated scenes that differ in one condition at a time."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.errors import require_positive
from ..base import Scene
from ..demo import simulated_scene
from .camera import Camera
from .scenery import HELD_OUT_PHOTOGRAPHS, random_scene

AXES = {
    "speed": "Speed (pixels per frame)",
    "light": "Light (spikes per frame at white)",
    "noise": "Shot noise (share of a spike's charge)",
}


@dataclass(frozen=True)
class Conditions:
    speed: float
    light: float
    noise: float

    def __post_init__(self) -> None:
        require_positive("speed", self.speed, or_zero=True)
        require_positive("light", self.light)
        require_positive("noise", self.noise, or_zero=True)

    def scene(self, name: str, index: int, seed: int, length: int, height: int, width: int) -> Scene:
        """The same `index` gives the same layers and headings under any conditions."""
        photograph = HELD_OUT_PHOTOGRAPHS[index % len(HELD_OUT_PHOTOGRAPHS)]
        scenery = random_scene(np.random.default_rng([seed, index]), height, width, self.speed, [photograph])
        camera = Camera(gain=self.light, electrons=self.noise**-2 if self.noise else None, seed=seed + index)
        return simulated_scene(name, scenery, camera, length)


def swept_scenes(
    usual: Conditions, levels: dict[str, list[float]], count: int, **filming: int
) -> tuple[list[Scene], list[dict[str, Any]]]:
    """The scenes, and for each its name, condition, level and which of the sceneries it shows."""
    scenes, settings = [], []
    for condition, values in levels.items():
        for level in dict.fromkeys(values):
            for index in range(count):
                name = f"{condition}={level}/{index}"
                scenes.append(replace(usual, **{condition: level}).scene(name, index, **filming))
                settings.append(
                    {"scene": name, "condition": condition, "level": level, "scene_group": str(index)}
                )
    return scenes, settings
