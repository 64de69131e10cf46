"""`lite`'s network: a small U-Net that weighs the corrections for each pixel, then polishes their sum.

It works at half resolution, on the four pixels of each 2x2 block side by side. `forward` is written once,
over the layers and `blend` that torch supplies in training and numba in use.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...common.compiled import in_parallel, kernel, spans
from ..kernels.lanes import WIDTH, load, store
from .convolution import Convolution, bordered
from .features import CHANNELS, CORRECTIONS, DETAIL

#: Of the weights file. It stands for the features and the layers too.
VERSION = 1

#: Each layer's inputs, outputs and size. Those named "up" enlarge the map.
LAYERS = {
    "enter": (4 * CHANNELS, 32, 1),
    "half1": (32, 32, 3),
    "down1": (32, 64, 2),
    "quarter1": (64, 64, 3),
    "quarter2": (64, 64, 3),
    "down2": (64, 64, 2),
    "eighth1": (64, 64, 3),
    "eighth2": (64, 64, 3),
    "up2": (64, 4 * 64, 1),
    "quarter3": (64, 64, 3),
    "up1": (64, 4 * 32, 1),
    "half2": (32, 32, 3),
    "weigh": (32, 4 * CORRECTIONS, 1),
    "reenter": (8, 32, 3),
    "half3": (32, 32, 3),
    "polish": (32, 4, 1),
}


def forward(layers: Mapping[str, Any], blend: Callable[[Any, Any], Any], features: Any) -> tuple[Any, Any]:
    """Two maps, whose first four channels add up to the correction.

    A layer is called as `(source, skip=None, rectify=True)`. `blend(weights, features)` gives eight
    channels: the weighted sum of the corrections, and the picture's detail.
    """
    half = layers["enter"](features)
    half = layers["half1"](half, half)
    quarter = layers["down1"](half)
    quarter = layers["quarter2"](layers["quarter1"](quarter), quarter)
    eighth = layers["down2"](quarter)
    eighth = layers["eighth2"](layers["eighth1"](eighth), eighth)
    quarter = layers["up2"](eighth, quarter)
    half = layers["up1"](layers["quarter3"](quarter, quarter), half)
    half = layers["half2"](half, half)
    blended = blend(layers["weigh"](half, rectify=False), features)
    half = layers["reenter"](blended, half)
    return blended, layers["polish"](layers["half3"](half, half), rectify=False)


def network_cost(height: int, width: int) -> tuple[int, int]:
    """The parameters, and the multiply-adds of the convolutions for features of that size."""
    products = []

    def layer(name: str, pixels: int, *_: Any, **__: Any) -> int:
        inputs, outputs, size = LAYERS[name]
        pixels //= 4 if size == 2 else 1
        products.append(pixels * inputs * outputs * size**2)
        return pixels * (4 if name.startswith("up") else 1)

    forward({name: partial(layer, name) for name in LAYERS}, lambda pixels, _: pixels, height * width // 4)
    return sum(outputs * (inputs * size**2 + 1) for inputs, outputs, size in LAYERS.values()), sum(products)


class Network:
    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._layers = {
            name: Convolution(arrays[f"{name}.weight"], arrays[f"{name}.bias"], name.startswith("up"))
            for name in LAYERS
        }

    def __call__(self, channels: np.ndarray) -> np.ndarray:
        """The correction (H, W) for features (CHANNELS, H, W)."""
        _, height, width = channels.shape
        blocks = bordered(height // 2, width // 2, 4 * CHANNELS)
        in_parallel(lambda rows: _to_blocks(channels, blocks, *rows), spans(height // 2, 16))
        blended, polish = forward(self._layers, _blend, blocks)
        return _from_blocks(blended, polish)


@kernel
def _to_blocks(channels: np.ndarray, blocks: np.ndarray, start: int, stop: int) -> None:
    for y in range(start, stop):
        for channel in range(len(channels)):
            upper, lower, out = channels[channel, 2 * y], channels[channel, 2 * y + 1], blocks[y + 1]
            at = 4 * channel
            for x in range(len(upper) // 2):
                out[x + 1, at], out[x + 1, at + 1] = upper[2 * x], upper[2 * x + 1]
                out[x + 1, at + 2], out[x + 1, at + 3] = lower[2 * x], lower[2 * x + 1]


@kernel
def _from_blocks(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    picture = np.empty((2 * len(one) - 4, 2 * one.shape[1] - 4), np.float32)
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            at = y // 2 + 1, x // 2 + 1, 2 * (y % 2) + x % 2
            picture[y, x] = one[at] + other[at]
    return picture


def _blend(weights: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    out = np.empty((*weights.shape[:2], 8), np.float32)
    in_parallel(lambda rows: _blend_rows(weights, blocks, out, *rows), spans(len(out), 16))
    return out


@kernel(fastmath={"contract"})
def _blend_rows(weights: np.ndarray, blocks: np.ndarray, out: np.ndarray, start: int, stop: int) -> None:
    width = out.shape[1]
    products = np.empty((width, WIDTH // 4, 4), np.float32)
    for y in range(start, stop):
        for x in range(width):
            left, right = (y * width + x) * weights.shape[2], (y * width + x) * blocks.shape[2]
            total = load(weights, left) * load(blocks, right)
            for at in range(WIDTH, 4 * CORRECTIONS, WIDTH):
                total = total + load(weights, left + at) * load(blocks, right + at)
            store(products, x * WIDTH, total)
        for x in range(width):
            for corner in range(4):
                part = np.float32(0)
                for index in range(WIDTH // 4):
                    part += products[x, index, corner]
                out[y, x, corner], out[y, x, 4 + corner] = part, blocks[y, x, 4 * DETAIL + corner]
