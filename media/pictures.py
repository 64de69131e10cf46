"""Write pictures as PNG. `datasets.pictures` reads them, since a data set's truths need that too."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

from ..common.atomic import write_bytes


def encode_png(pixels: np.ndarray) -> bytes:
    """From uint8 (H, W) or (H, W, 3), or bool (H, W). Noisy pictures gain little from a higher level."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "png", compress_level=1)
    return file.getvalue()


def decode_png(png: bytes) -> np.ndarray:
    """Undo `encode_png`; bool comes back as 0 and 255."""
    image = Image.open(io.BytesIO(png))
    return np.asarray(image.convert("L") if image.mode == "1" else image)


def write_png(path: Path, pixels: np.ndarray) -> None:
    write_bytes(path, encode_png(pixels))
