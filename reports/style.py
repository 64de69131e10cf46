"""The look that all figures share, and saving them."""

import gc
import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager, style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from ..common.atomic import replacing
from ..common.errors import warn

SUFFIXES = {".png": {}, ".pdf": {"CreationDate": None}}  # with metadata that keeps a redrawn file the same
COLUMN_INCHES = 3.5
PAGE_INCHES = 7.16
PAGE_HEIGHT = 8.6  # what a letter page leaves, with a caption
_SCREEN_DPI = 130
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")

_CHINESE_FONTS = (
    "Microsoft YaHei",
    "SimHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "Heiti TC",
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
)


@cache
def fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _CHINESE_FONTS if name in installed)]


@contextmanager
def styled() -> Iterator[None]:
    settings = {
        "font.family": fonts(),
        "font.size": 8,
        "axes.titlesize": 8,
        "figure.titlesize": 8,
        "legend.fontsize": 7,
        "legend.frameon": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": cycler(color=COLOURS),
        "text.parse_math": False,  # a `$` in a scene's name is text; give log axes a plain formatter
        "pdf.fonttype": 42,
    }
    log = logging.getLogger("matplotlib.font_manager")
    level = log.level
    log.setLevel(logging.ERROR)  # it would remark on every Chinese font that has no bold face
    try:
        with style.context(["default", settings]):  # nothing of the user's matplotlibrc counts
            yield
    finally:
        log.setLevel(level)


class StyledFigure(Figure):
    """Keeps our style wherever it is saved, and shows in a notebook without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled(), warnings.catch_warnings(record=True, action="always") as caught:
            super().savefig(*arguments, **options)
        if any("missing from" in str(warning.message) for warning in caught):  # matplotlib gives it no class
            warn("no font has all the characters of a figure's labels; install Noto Sans CJK")

    def _repr_png_(self) -> bytes:
        self.savefig(file := io.BytesIO(), format="png", dpi=_SCREEN_DPI)
        return file.getvalue()


def save_figure(figure: Figure, stem: Path) -> None:
    for suffix, metadata in SUFFIXES.items():
        with replacing(stem.with_name(stem.name + suffix)) as temporary:
            figure.savefig(temporary, dpi=figure.dpi, metadata=metadata)
        for text in figure.findobj(Text):  # each keeps its last renderer, and so a page of pixels
            vars(text)["_renderer"] = None
        gc.collect()


@contextmanager
def new_figure(width: float, height: float, dpi: int = 200) -> Iterator[Figure]:
    """Yield a figure of that size in inches, to draw on in our style."""
    with styled(), warnings.catch_warnings(action="ignore"):  # saving repeats what matters
        yield StyledFigure((width, height), dpi, layout="constrained")


@contextmanager
def drawing(stem: Path, width: float, height: float, dpi: int = 200) -> Iterator[Figure]:
    """As `new_figure`, which is then saved as `stem.png` and `stem.pdf`."""
    with new_figure(width, height, dpi) as figure:
        yield figure
    save_figure(figure, stem)
