"""Bring a picture to the one form that is scored: 8-bit grey."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SpikeReconError

# BT.601 luma in Pillow's fixed point, so that an array scores as the same picture read from a file does.
_LUMA = np.array([19595, 38470, 7471]) / 65536


def to_grey(image: ArrayLike, subject: str = "the image") -> np.ndarray:
    """uint8 (H, W) from uint8 or uint16 pixels: grey or RGB, with channels last. Alpha is dropped."""
    pixels = np.asarray(image)
    if pixels.dtype.kind != "u" or pixels.dtype.itemsize > 2:
        raise SpikeReconError(
            f"{subject} must hold uint8 or uint16 pixels, not {pixels.dtype}, whose range would be a guess; "
            "for values of 0 to 1 pass (255 * x.clip(0, 1)).round().astype('uint8')"
        )
    if pixels.size == 0 or not (pixels.ndim == 2 or (pixels.ndim == 3 and pixels.shape[2] <= 4)):
        raise SpikeReconError(
            f"{subject} must be one picture, (H, W) or (H, W, channels), not of shape {pixels.shape}; "
            "from a video pass video[frame]"
        )
    levels_per_step = 257 if pixels.dtype.itemsize == 2 else 1
    if pixels.ndim == 3:
        pixels = pixels[..., :3] @ _LUMA if pixels.shape[2] >= 3 else pixels[..., 0]
    if pixels.dtype != np.uint8:
        pixels = (pixels / levels_per_step + 0.5).astype(np.uint8)
    return np.ascontiguousarray(pixels)
