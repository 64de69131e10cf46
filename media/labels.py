"""Draw the bar of text that stands over a picture, in a font that has its characters."""

from contextlib import suppress
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..common.errors import warn

# Pillow's own font has only Latin letters. It looks for these files in each system's folders of fonts.
_SYSTEM_FONTS = (
    "DejaVuSans.ttf",
    "arial.ttf",
    "Arial.ttf",
    "msyh.ttc",
    "Hiragino Sans GB.ttc",
    "NotoSansCJK-Regular.ttc",
    "wqy-microhei.ttc",
    "wqy-zenhei.ttc",
)
_IN_NO_FONT = "\uffff"


@lru_cache(64)
def label_bar(text: str, width: int) -> np.ndarray:
    """White on a black bar, whose height is even and follows from the width alone."""
    return _bar(text, width, _text_size(width), at_right=False)


@lru_cache(16)
def two_label_bar(left: str, right: str, width: int) -> np.ndarray:
    """The same bar with a text at each end."""
    size, half = _text_size(width), width // 2
    return np.hstack([_bar(left, half, size, at_right=False), _bar(right, width - half, size, at_right=True)])


def _text_size(width: int) -> int:
    return max(12, width // 25)


def _bar(text: str, width: int, size: int, at_right: bool) -> np.ndarray:
    bar = Image.new("L", (width, 2 * round(0.75 * size)))
    font = _font_for(text).font_variant(size=size)
    room = (width - 4) / max(1, font.getlength(text))
    font = font.font_variant(size=max(5, min(size, size * room)))
    x, anchor = (width - 2, "rm") if at_right else (2, "lm")
    ImageDraw.Draw(bar).text((x, bar.height // 2), text, 255, font, anchor)
    return np.asarray(bar)


def _font_for(text: str) -> ImageFont.FreeTypeFont:
    usual = ImageFont.load_default(16)
    assert isinstance(usual, ImageFont.FreeTypeFont)
    if text.isascii():
        return usual
    for name in _SYSTEM_FONTS:
        with suppress(OSError):
            if _has_all(font := ImageFont.truetype(name, 16), text):
                return font
    warn(f"no font has all the characters of the heading {text!r}; install Noto Sans CJK, or change it")
    return usual


def _has_all(font: ImageFont.FreeTypeFont, text: str) -> bool:
    """A font draws one and the same sign for every character that it lacks."""
    missing = bytes(font.getmask(_IN_NO_FONT))
    return all(bytes(font.getmask(character)) != missing for character in text.replace(" ", ""))
