"""Read a picture file as grey."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from ..errors import SpikeReconError, describe

PICTURE_SUFFIXES = (".png", ".bmp", ".tif", ".tiff", ".pgm", ".ppm", ".webp", ".jpg", ".jpeg")


def read_grey(path: Path) -> np.ndarray:
    """uint8 (H, W). Colour is weighted as in ITU-R BT.601, and 16 bits are scaled to 8."""
    try:
        with Image.open(path) as stored:
            image = ImageOps.exif_transpose(stored) or stored
            if image.mode.startswith("I"):
                return np.rint(np.asarray(image).clip(0, 65535) / 257).astype(np.uint8)
            if image.mode != "F":
                return np.array(image.convert("L"))
    except Exception as error:  # Pillow's decoders raise many kinds
        raise SpikeReconError(f"{path} is not a readable picture ({describe(error)}); replace it") from error
    raise SpikeReconError(f"{path} holds floating-point values of unknown range; save it with 8 or 16 bits")
