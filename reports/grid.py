"""The comparison figure: for each scene the methods side by side, with crops, error maps and scores."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..common.errors import SpikeReconError
from ..datasets.pictures import read_picture
from .grid_plan import GridScene
from .scene_pictures import Shown
from .style import COLOURS, PAGE_HEIGHT, PAGE_INCHES, StyledFigure, styled

_GAP = 0.035  # inches, as are all lengths here
_WIDEST = 2.4
_BAR = 0.45
_LARGEST_SIDE = 640  # pixels, which bounds the files' size
_ERROR_COLOURS = "inferno"


class _Layout(NamedTuple):
    across: int
    cell: float
    size: float  # of the type, in points
    aspects: list[list[float]]  # for each scene, of its picture, its crop and its error map

    @property
    def line(self) -> float:
        return 1.2 * self.size / 72

    @property
    def letters(self) -> int:
        return max(4, int(self.cell * 72 / (0.6 * self.size)))

    def texts(self, shown: Shown) -> tuple[list[str], list[str]]:
        scores = [f"{name} {value}" for name, value in shown.scores.items()]
        fits = len("  ".join(scores)) <= self.letters
        return wrapped(shown.label, self.letters).splitlines(), [
            "  ".join(scores)
        ] if fits and scores else scores

    def rows(self, scene: GridScene) -> list[tuple[list[Shown], int, int]]:
        """Each row's pictures, and the lines of text above and beneath them."""
        rows = [scene.pictures[at : at + self.across] for at in range(0, len(scene.pictures), self.across)]
        lines = [np.max([list(map(len, self.texts(shown))) for shown in row], axis=0) for row in rows]
        return [(row, above, beneath) for row, (above, beneath) in zip(rows, lines, strict=True)]

    def height(self, plan: Sequence[GridScene]) -> float:
        total = _BAR * any(scene.truth for scene in plan) + _GAP
        for scene, aspects in zip(plan, self.aspects, strict=True):
            stack = sum(aspects) * self.cell + (len(aspects) + 1) * _GAP
            total += 1.3 * self.line + sum(
                stack + (up + down) * self.line for _, up, down in self.rows(scene)
            )
        return total


def wrapped(text: str, columns: int) -> str:
    """A name on at most three lines. Chinese characters are twice as wide."""
    lines = textwrap.wrap(text, columns if text.isascii() else max(1, columns * 2 // 3))
    return "\n".join(lines if len(lines) <= 3 else [lines[0] + "…", *lines[-2:]])


def _lay_out(plan: Sequence[GridScene], shapes: Sequence[tuple[int, ...]]) -> _Layout:
    """The largest pictures that fit a page; but a scene stays on one row while its pictures are legible."""
    aspects = []
    for scene, (height, width, *_) in zip(plan, shapes, strict=True):
        crop = [scene.box[3] / scene.box[2]] if scene.box else []
        aspects.append(
            [min(it, 1.5) for it in (height / width, *crop, *[height / width] * bool(scene.truth))]
        )
    most, layouts = max(len(scene.pictures) for scene in plan), []
    for across in sorted({-(-most // rows) for rows in range(1, most + 1)}, reverse=True):
        cell = min((PAGE_INCHES - _GAP) / across - _GAP, _WIDEST)
        while True:
            layout = _Layout(across, cell, float(np.clip(6.5 * cell, min(5, 9 * cell), 7.5)), aspects)
            if layout.height(plan) <= PAGE_HEIGHT or cell < 0.1:
                break
            cell *= 0.97
        layouts.append(layout)
    return max(layouts, key=lambda layout: min(layout.cell, 1.1))


def draw_grid(plan: Sequence[GridScene]) -> Figure:
    if not plan:
        raise SpikeReconError(
            "there are no pictures to show; choose some scenes, from results that kept pictures"
        )
    shapes = [read_picture(scene.pictures[0].path).shape for scene in plan]
    layout = _lay_out(plan, shapes)
    width, top = max(layout.across * (layout.cell + _GAP) + _GAP, 3), layout.height(plan)
    dpi = round(np.clip(min(shapes[0][1], _LARGEST_SIDE) / layout.cell, 200, 400))
    scale = _error_scale(plan)
    with styled():
        figure = StyledFigure((width, top), dpi)
        for scene, aspects in zip(plan, layout.aspects, strict=True):
            top -= 1.3 * layout.line
            title = scene.title if len(scene.title) < 90 else f"…{scene.title[-88:]}"
            _write(
                figure, _GAP, top + 0.1 * layout.line, title, layout.size, "bottom", ha="left", weight="bold"
            )
            for row, above, beneath in layout.rows(scene):
                top -= above * layout.line + _GAP
                for column, shown in enumerate(row):
                    left, bottom = _GAP + column * (layout.cell + _GAP), top
                    for part, aspect in zip(_parts(scene, shown), aspects, strict=True):
                        bottom -= aspect * layout.cell + _GAP
                        _show(figure, part, (left, bottom + _GAP, layout.cell, aspect * layout.cell), scale)
                    label, scores = ("\n".join(lines) for lines in layout.texts(shown))
                    _write(figure, left + layout.cell / 2, top + _GAP / 3, label, layout.size, "bottom")
                    _write(figure, left + layout.cell / 2, bottom + _GAP / 3, scores, layout.size, "top")
                top = bottom - beneath * layout.line
        if scale:
            _draw_bar(figure, scale, layout.size)
    return figure


class _Part(NamedTuple):
    pixels: np.ndarray | None
    box: tuple[float, float, float, float] | None = None
    is_error: bool = False


def _error(shown: Shown, truth: Shown | None) -> np.ndarray | None:
    if truth is None or not shown.method:
        return None
    one, other = (np.atleast_3d(read_picture(it.path)).astype(np.float32) for it in (shown, truth))
    return np.abs(one - other).mean(axis=2) if one.shape[:2] == other.shape[:2] else None


def _error_scale(plan: Sequence[GridScene]) -> float:
    """A round level that all but the largest errors of a typical map stay under; 0 if there are no maps."""
    maps = (_error(shown, scene.truth) for scene in plan for shown in scene.pictures)
    levels = [np.quantile(errors, 0.99) for errors in maps if errors is not None]
    return (
        next(it for it in (5, 10, 20, 30, 40, 60, 80, 120, 255) if it >= np.median(levels)) if levels else 0
    )


def _parts(scene: GridScene, shown: Shown) -> list[_Part]:
    pixels = read_picture(shown.path)
    parts = [_Part(pixels, scene.box)]
    if scene.box:
        left, top, wide, high = scene.box
        crop = pixels[top : top + high, left : left + wide]
        parts.append(_Part(crop if crop.size else None, (0, 0, wide, high)))
    return parts + [_Part(_error(shown, scene.truth), is_error=True)] * bool(scene.truth)


def _show(figure: Figure, part: _Part, place: tuple[float, float, float, float], scale: float) -> None:
    if part.pixels is None:
        return
    axes = figure.add_axes(tuple(np.divide(place, np.tile(figure.get_size_inches(), 2))), frame_on=False)
    axes.set_axis_off()
    # Small pictures go into a PDF pixel for pixel; large ones are reduced.
    is_shrunk = part.pixels.shape[1] > 1.2 * place[2] * figure.dpi
    colours, highest = (_ERROR_COLOURS, scale) if part.is_error else ("gray", 255)
    axes.imshow(
        part.pixels, colours, vmin=0, vmax=highest, interpolation="antialiased" if is_shrunk else "none"
    )
    if part.box:
        left, top, wide, high = part.box
        axes.add_patch(
            Rectangle(
                (left - 0.5, top - 0.5), wide, high, fill=False, color=COLOURS[1], lw=0.8, clip_on=False
            )
        )


def _write(figure: Figure, x: float, y: float, text: str, size: float, anchor: str, **style: str) -> None:
    width, height = figure.get_size_inches()
    figure.text(x / width, y / height, text, {"size": size, "va": anchor, "ha": "center", **style})


def _draw_bar(figure: Figure, scale: float, size: float) -> None:
    width, height = figure.get_size_inches()
    axes = figure.add_axes((0.5 - 1.2 / width, (_BAR - 0.11) / height, 2.4 / width, 0.07 / height))
    colours = ScalarMappable(Normalize(0, scale), _ERROR_COLOURS)
    bar = figure.colorbar(colours, axes, orientation="horizontal", extend="max")
    bar.set_label("Absolute error, in grey levels of 255", size=size, labelpad=1)
    axes.tick_params(labelsize=size, length=2, pad=1)
