"""Put labelled pictures together: methods side by side, and frames on a contact sheet."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .activity import milliseconds
from .look import Picture, as_rgb

_GAP = 4
_SHEET_ASPECT = 16 / 10


@lru_cache(16)
def _label(text: str, width: int) -> np.ndarray:
    """White on a black bar, whose height is even and follows from the width alone."""
    size = max(12, width // 25)
    bar = Image.new("L", (width, 2 * round(0.75 * size)))
    room = (width - 4) / max(1, ImageFont.load_default(size).getlength(text))
    font = ImageFont.load_default(max(5, min(size, size * room)))
    ImageDraw.Draw(bar).text((2, bar.height // 2), text, 255, font, "lm")
    return np.asarray(bar)


def _grid(pictures: Sequence[Picture], labels: Sequence[str], columns: int) -> Picture:
    """Each picture lies under its label, which therefore hides nothing."""
    height, width = pictures[0].pixels.shape[:2]
    bars = [_label(text, width) for text in labels]
    down, across = len(bars[0]) + height, width + _GAP
    size = (-(-len(pictures) // columns) * down, columns * across - _GAP)
    colour = any(picture.pixels.ndim == 3 for picture in pictures)
    pixels = np.zeros((*size, 3) if colour else size, np.uint8)
    moving = None if pictures[0].moving is None else np.zeros(size, bool)
    for index, (picture, bar) in enumerate(zip(pictures, bars, strict=True)):
        top, left = index // columns * down, index % columns * across
        for part, start in ((bar, top), (picture.pixels, top + len(bar))):
            pixels[start : start + len(part), left : left + width] = as_rgb(part) if colour else part
        if moving is not None:
            moving[top + len(bar) : top + down, left : left + width] = picture.moving
    return Picture(pictures[0].frame, pixels, moving)


def side_by_side(pictures: Sequence[Picture], labels: Sequence[str]) -> Picture:
    return pictures[0] if len(pictures) == 1 else _grid(pictures, labels, len(pictures))


def contact_sheet(pictures: Sequence[Picture]) -> Picture:
    """In reading order, on a sheet of about a screen's shape with its last row as full as may be."""
    count, (height, width) = len(pictures), pictures[0].pixels.shape[:2]

    def misfit(columns: int) -> float:
        aspect = columns * width / (-(-count // columns) * height)
        return abs(math.log(aspect / _SHEET_ASPECT)) + -count % columns / columns

    labels = [f"frame {picture.frame:,}, {milliseconds(picture.frame):.2f} ms" for picture in pictures]
    return _grid(pictures, labels, min(range(1, count + 1), key=misfit))
