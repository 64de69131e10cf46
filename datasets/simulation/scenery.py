"""Moving scenes for the simulator: layers of photographs that slide and turn, with exact ground truth."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from PIL import Image

from ...common.compiled import kernel
from ...common.errors import SpikeReconError
from ..pictures import read_grey

# All are installed with scikit-image, which lists each as CC0, public domain or without known restrictions.
# The two sets stay apart, so that nothing is scored on a photograph that it was trained on.
TRAINING_PHOTOGRAPHS = (
    "astronaut",
    "brick",
    "cell",
    "coffee",
    "coins",
    "grass",
    "gravel",
    "hubble_deep_field",
    "immunohistochemistry",
    "retina",
    "text",
)
HELD_OUT_PHOTOGRAPHS = ("camera", "chelsea", "rocket")
# A larger photograph is shrunk, since a scene would show only a blurred speck of it.
_SMALLEST_SIDE, _LARGEST_SIDE = 16, 1024


def photograph(name: str) -> np.ndarray:
    """Grey, float32, 0 to 1. `name` is one of scikit-image's, or the absolute path of a file."""
    return _from_file(Path(name)) if Path(name).is_absolute() else _installed(name)


@lru_cache(maxsize=64)
def _from_file(path: Path) -> np.ndarray:
    image = Image.fromarray(read_grey(path))
    image.thumbnail((_LARGEST_SIDE, _LARGEST_SIDE), Image.Resampling.LANCZOS)
    if min(image.size) < _SMALLEST_SIDE:
        raise SpikeReconError(f"{path} is too small or too narrow for a moving scene; leave it out")
    return np.asarray(image, np.float32) / 255


@cache
def _installed(name: str) -> np.ndarray:
    from skimage import color, data

    image = getattr(data, name)() / 255
    return (color.rgb2gray(image) if image.ndim == 3 else image).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Layer:
    """A texture whose point `anchor` is seen at `position` at time 0. Pairs are (row, column), in pixels.

    Without `opacity` the texture fills the picture, mirrored at its edges. With it, an array of the
    texture's shape, the layer is an object. `velocity` is in pixels and `spin` in radians per frame.
    """

    texture: np.ndarray
    anchor: tuple[float, float]
    position: tuple[float, float]
    velocity: tuple[float, float] = (0.0, 0.0)
    angle: float = 0.0
    spin: float = 0.0
    zoom: float = 1.0
    opacity: np.ndarray | None = None

    @property
    def moves(self) -> bool:
        return bool(self.spin or any(self.velocity))

    def to_texture(self, time: float) -> np.ndarray:
        """The 2x3 matrix that takes (row, column, 1) in the picture to the texture."""
        angle = self.angle + self.spin * time
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) / self.zoom
        seen_at = np.add(self.position, np.multiply(self.velocity, time))
        return np.column_stack([turn, self.anchor - turn @ seen_at])


@dataclass(frozen=True)
class Scenery:
    """Layers from back to front."""

    layers: Sequence[Layer]
    height: int = 250
    width: int = 400

    def picture(self, time: float) -> np.ndarray:
        """The light at that instant, float32 (H, W)."""
        return self._compose([layer.texture for layer in self.layers], time)

    def moving(self, time: float) -> np.ndarray:
        """Where a moving layer is seen, bool (H, W)."""
        return self._compose([np.full_like(layer.texture, layer.moves) for layer in self.layers], time) > 0.5

    def film(self, length: int) -> Iterator[np.ndarray]:
        """Pictures for `Camera.record`, with time 0 at frame `length // 2`."""
        return (self.picture(frame - length // 2) for frame in range(length))

    def digest(self) -> str:
        content = hashlib.sha256(repr((self.height, self.width)).encode())
        for layer in self.layers:
            for value in vars(layer).values():
                content.update(repr(np.shape(value)).encode() + np.asarray(value, np.float64).tobytes())
        return content.hexdigest()

    def _compose(self, textures: Sequence[np.ndarray], time: float) -> np.ndarray:
        canvas = np.zeros((self.height, self.width), np.float32)
        for layer, texture in zip(self.layers, textures, strict=True):
            _draw(canvas, texture, layer.opacity, layer.to_texture(time))
        return canvas


def ellipse(height: int, width: int) -> np.ndarray:
    """The opacity of an ellipse that fills the array, with an edge one pixel wide."""
    y, x = np.ogrid[-1 : 1 : height * 1j, -1 : 1 : width * 1j]  # type: ignore[misc]
    return np.clip((1 - np.hypot(y, x)) * min(height, width) / 2 - 1, 0, 1).astype(np.float32)


def random_scene(
    random: np.random.Generator,
    height: int = 250,
    width: int = 400,
    speed: float = 0.3,
    photographs: Sequence[str] = TRAINING_PHOTOGRAPHS,
    objects: int = 2,
    still_background: bool = False,
) -> Scenery:
    """A background and some objects, each going its own way at `speed` pixels a frame."""

    def heading() -> tuple[float, float]:
        direction = random.uniform(0, 2 * np.pi)
        return speed * np.sin(direction), speed * np.cos(direction)

    def point(shape: Sequence[int], margin: float) -> tuple[float, float]:
        row, column = random.uniform(margin, 1 - margin, 2) * shape
        return row, column

    texture = photograph(random.choice(photographs))
    velocity = heading()
    layers = [
        Layer(
            texture,
            anchor=point(texture.shape, 0.3),
            position=(height / 2, width / 2),
            velocity=(0.0, 0.0) if still_background else velocity,
            angle=random.uniform(0, 2 * np.pi),
            zoom=random.uniform(1, 1.3),
        )
    ]
    for _ in range(objects):
        texture = photograph(random.choice(photographs))
        size = np.clip(random.uniform(0.25, 0.6, 2) * min(height, width), 8, texture.shape).astype(int)
        top, left = random.integers(0, np.subtract(texture.shape, size) + 1)
        layers.append(
            Layer(
                texture[top : top + size[0], left : left + size[1]].copy(),
                anchor=(size[0] / 2, size[1] / 2),
                position=point((height, width), 0.15),
                velocity=heading(),
                angle=random.uniform(0, 2 * np.pi),
                spin=random.uniform(-1, 1) * speed / size.max(),
                opacity=ellipse(*size),
            )
        )
    return Scenery(layers, height, width)


@kernel(inline="always")
def _mirror(place: float, last: int) -> float:
    return place if 0 <= place <= last else last - abs(place % (2 * last) - last)


@kernel(inline="always")
def _sample(image: np.ndarray, y: float, x: float) -> float:
    top, left = min(int(y), image.shape[0] - 2), min(int(x), image.shape[1] - 2)
    down, right = y - top, x - left
    upper = image[top, left] * (1 - right) + image[top, left + 1] * right
    lower = image[top + 1, left] * (1 - right) + image[top + 1, left + 1] * right
    return upper * (1 - down) + lower * down


@kernel
def _draw(canvas: np.ndarray, texture: np.ndarray, opacity: np.ndarray | None, matrix: np.ndarray) -> None:
    bottom, right = texture.shape[0] - 1, texture.shape[1] - 1
    for row in range(canvas.shape[0]):
        for column in range(canvas.shape[1]):
            y = matrix[0, 0] * row + matrix[0, 1] * column + matrix[0, 2]
            x = matrix[1, 0] * row + matrix[1, 1] * column + matrix[1, 2]
            if opacity is None:
                canvas[row, column] = _sample(texture, _mirror(y, bottom), _mirror(x, right))
            elif 0 <= y <= bottom and 0 <= x <= right:
                cover = min(_sample(opacity, y, x), 1.0)
                canvas[row, column] = canvas[row, column] * (1 - cover) + _sample(texture, y, x) * cover
