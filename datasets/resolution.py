"""Pictures that are a whole multiple of the spikes' size, as in super-resolution."""

import numpy as np
from PIL import Image

MAGNIFICATIONS = (1, 2, 3, 4, 8)


def magnification_of(picture: tuple[int, ...], spikes: tuple[int, ...]) -> int | None:
    """How many times larger a picture is than a frame of spikes, from their shapes. None if none fits."""
    sizes = {(factor * spikes[0], factor * spikes[1]): factor for factor in MAGNIFICATIONS}
    return sizes.get((picture[0], picture[1]))


def shrunk(pictures: np.ndarray, factor: int) -> np.ndarray:
    """The mean of each block of the last two axes, which is what a pixel of that size gathers."""
    if factor == 1:
        return pictures
    *others, height, width = pictures.shape
    return pictures.reshape(*others, height // factor, factor, width // factor, factor).mean((-3, -1))


def enlarged(picture: np.ndarray, height: int, width: int) -> np.ndarray:
    """Bicubic, the field's baseline, of uint8 or float32 (H, W) or (H, W, 3)."""
    if picture.shape[:2] == (height, width):
        return picture
    if picture.ndim == 3:
        return np.dstack([enlarged(channel, height, width) for channel in np.moveaxis(picture, 2, 0)])
    image = Image.fromarray(np.ascontiguousarray(picture))
    return np.array(image.resize((width, height), Image.Resampling.BICUBIC))
