"""From the windows' layers to a key frame's picture, and from those to the frames between them."""

from typing import NamedTuple

import numpy as np
import scipy

from ..kernels.inlining import inlined
from ..kernels.lanes import (
    WIDTH,
    Lanes,
    add_product,
    load,
    load_narrow,
    maximum,
    narrow_width,
    store,
    to_float32,
    where,
)
from ..kernels.strips import store_light
from .windows import FAINTEST, STEP, UNIT


class Noise(NamedTuple):
    """A layer's 3x3 mean counts as noise up to its share of the long window's rate plus `floor`."""

    middle: float
    short: float
    floor: float


#: The best on simulated clips, as `benchmarks/realtime.py` finds it.
NOISE = Noise(middle=0.02, short=0.035, floor=0.05)

#: For a frame 0 to 3 after a key, Catmull and Rom's weights of the key before, that one and the next two.
CUBIC = np.array([[0, 128, 0, 0], [-9, 111, 29, -3], [-8, 72, 72, -8], [-3, 29, 111, -9]], np.float32) / 128


@inlined
def _kept(layer: Lanes, columns: np.ndarray, at: int, noise: Lanes) -> Lanes:
    """The layer times `1 - (noise / mean)**2`, or nothing. Both `noise` and the mean are 16 times theirs."""
    mean = add_product(
        load_narrow(columns, at - 1) + load_narrow(columns, at + 1), load_narrow(columns, at), 2
    )
    least = noise * noise
    power = maximum(mean * mean, least)
    return to_float32(layer) * ((power - least) / power)


@inlined
def blend_row(
    above: np.ndarray,
    own: np.ndarray,
    below: np.ndarray,
    width: int,
    noise: Noise,
    columns: np.ndarray,
    picture: np.ndarray,
) -> None:
    """One row of a key's picture, from three rows' layers (3, columns). `columns` is room for two sums."""
    pitch, room = own.shape[1], columns.shape[1]
    for layer in range(2):
        for x in range(0, width, narrow_width()):
            at = (layer + 1) * pitch + x
            middle = load_narrow(own, at)
            total = load_narrow(above, at) + middle + middle + load_narrow(below, at)
            store(columns, layer * room + WIDTH + x, to_float32(total))
        columns[layer, WIDTH - 1] = columns[layer, WIDTH]
        columns[layer, WIDTH + width] = columns[layer, WIDTH + width - 1]
    for x in range(0, width, narrow_width()):
        long = to_float32(load_narrow(own, x))
        light = long + noise.floor * UNIT
        middle = _kept(load_narrow(own, pitch + x), columns, WIDTH + x, light * (16 * noise.middle))
        short = _kept(load_narrow(own, 2 * pitch + x), columns, room + WIDTH + x, light * (16 * noise.short))
        store(picture, x, where(long > 0, (long + middle + short + FAINTEST) * (1 / UNIT), 0))


@inlined
def interpolate_row(
    pictures: np.ndarray, keys: tuple[int, int, int, int], phase: int, width: int, out: np.ndarray, at: int
) -> None:
    """Write `width` pixels or rates, at least 32, that lie `phase` frames after the second of four rows."""
    pitch = pictures.shape[1]
    a, b, c, d = keys[0] * pitch, keys[1] * pitch, keys[2] * pitch, keys[3] * pitch
    if phase == 0:
        for start in range(0, width, WIDTH):
            x = min(start, width - WIDTH)
            store_light(out, at + x, load(pictures, b + x))
        return
    first, second, third, fourth = CUBIC[phase, 0], CUBIC[phase, 1], CUBIC[phase, 2], CUBIC[phase, 3]
    for start in range(0, width, WIDTH):
        x = min(start, width - WIDTH)
        rate = add_product(load(pictures, a + x) * first, load(pictures, b + x), second)
        rate = add_product(add_product(rate, load(pictures, c + x), third), load(pictures, d + x), fourth)
        store_light(out, at + x, rate)


def plain_blend(means: np.ndarray, length: int, noise: Noise = NOISE) -> np.ndarray:
    """All `length` frames' rates, from `plain_means` of all keys."""
    pictures = long = means[0] / UNIT
    binomial = np.outer([1, 2, 1], [1, 2, 1])[None] / 16
    for layer, share in zip(np.diff(means, axis=0) / UNIT, noise[:2], strict=True):
        power = scipy.ndimage.correlate(layer, binomial, mode="nearest") ** 2
        least = (share * (long + noise.floor)) ** 2
        pictures = pictures + layer * (1 - least / np.maximum(power, least))
    pictures = np.where(long > 0, pictures + FAINTEST / UNIT, 0)  # nothing but silence is black
    keys, phases = np.divmod(np.arange(length), STEP)
    around = pictures[np.clip(keys[:, None] + np.arange(-1, 3), 0, len(pictures) - 1)]
    return np.einsum("tk,tkyx->tyx", CUBIC[phases], around).clip(0, 1)
