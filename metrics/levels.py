"""Bring a picture to the form that is scored: levels of 0 to 255, grey or RGB."""

import numpy as np
from numpy.typing import ArrayLike

from ..common.errors import SpikeReconError

# BT.601 luma in Pillow's fixed point, so that an array scores as the same picture read from a file does.
_LUMA = np.array([19595, 38470, 7471]) / 65536


def checked(image: ArrayLike, subject: str, unquantised: bool) -> np.ndarray:
    """One picture, (H, W) or (H, W, 3), in the type that it came in. Alpha is dropped."""
    pixels = np.asarray(image)
    floats = unquantised and pixels.dtype.kind == "f"
    if not floats and (pixels.dtype.kind != "u" or pixels.dtype.itemsize > 2):
        raise SpikeReconError(
            f"{subject} must hold uint8 or uint16 pixels, not {pixels.dtype}, whose range would be a guess; "
            "for floats of 0 to 1 pass unquantised=True, or (255 * x.clip(0, 1)).round().astype('uint8')"
        )
    if pixels.size == 0 or not (pixels.ndim == 2 or (pixels.ndim == 3 and pixels.shape[2] <= 4)):
        raise SpikeReconError(
            f"{subject} must be one picture, (H, W) or (H, W, channels), not of shape {pixels.shape}; "
            "from a video pass video[frame]"
        )
    if pixels.ndim == 3:
        pixels = pixels[..., :3] if pixels.shape[2] >= 3 else pixels[..., 0]
    if floats and not 0 <= pixels.min() <= pixels.max() <= 1:
        raise SpikeReconError(
            f"{subject} holds values from {pixels.min():g} to {pixels.max():g}, but unquantised pictures "
            "run from 0 to 1; scale or clip it"
        )
    return pixels


def to_levels(pixels: np.ndarray, *, colour: bool, rounded: bool) -> np.ndarray:
    """A `checked` picture as uint8 if `rounded`, else as float64; as its luma unless `colour`."""
    eight_bit, floats = pixels.dtype == np.uint8, pixels.dtype.kind == "f"
    if pixels.ndim == 3 and not colour:
        pixels = pixels @ _LUMA
    if pixels.dtype != np.uint8:
        pixels = pixels.astype(np.float64) * 255 if floats else pixels / (1 if eight_bit else 257)
        if rounded or eight_bit:  # the luma of an 8-bit picture is 8-bit too
            pixels = (pixels + 0.5).astype(np.uint8)
    return np.ascontiguousarray(pixels, np.uint8 if rounded else np.float64)
