"""The comparison figure: for each scene the methods side by side, with crops, error maps and scores."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..common.errors import SpikeReconError
from .crops import Box
from .grid_plan import GridScene
from .labels import wrapped
from .scene_pictures import Shown
from .style import COLOURS, PAGE_HEIGHT, PAGE_INCHES, StyledFigure, styled

_GAP = 0.035  # inches, as are all lengths here
_WIDEST = 2.4
_BAR = 0.45
_LARGEST_SIDE = 640  # pixels, which bounds the files' size
_ERROR_COLOURS = "inferno"
_BOX_COLOURS = (COLOURS[1], COLOURS[5], COLOURS[2], COLOURS[3])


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

    @property
    def width(self) -> float:
        return max(self.across * (self.cell + _GAP) + _GAP, 3)

    def title(self, scene: GridScene) -> list[str]:
        return wrapped(scene.title, int(self.width * 72 / (0.72 * self.size))).splitlines()

    def texts(self, shown: Shown) -> tuple[list[str], list[str]]:
        """The lines above a picture, and those beneath it."""
        scores = [f"{name} {value}" for name, value in shown.scores.items()]
        if scores and len("  ".join(scores)) <= self.letters:
            scores = ["  ".join(scores)]
        return wrapped(shown.label, self.letters).splitlines(), scores

    def rows(self, scene: GridScene) -> list[tuple[list[Shown], int, int]]:
        """Each row's pictures, and the lines of text above and beneath them."""
        rows = [scene.pictures[at : at + self.across] for at in range(0, len(scene.pictures), self.across)]
        lines = [np.max([list(map(len, self.texts(shown))) for shown in row], axis=0) for row in rows]
        return [(row, above, beneath) for row, (above, beneath) in zip(rows, lines, strict=True)]

    def height(self, plan: Sequence[GridScene]) -> float:
        total = _GAP + (_BAR if any(scene.truth for scene in plan) else 0)
        for scene, aspects in zip(plan, self.aspects, strict=True):
            stack = sum(aspects) * self.cell + (len(aspects) + 1) * _GAP
            total += (len(self.title(scene)) + 0.3) * self.line + sum(
                stack + (up + down) * self.line for _, up, down in self.rows(scene)
            )
        return total


def _aspects(scene: GridScene) -> list[float]:
    whole = scene.shape[0] / scene.shape[1]
    crops = [max(high / wide for _, _, wide, high in scene.boxes) / len(scene.boxes)] if scene.boxes else []
    return [min(aspect, 1.5) for aspect in (whole, *crops, *([whole] if scene.truth else []))]


def _lay_out(plan: Sequence[GridScene]) -> _Layout:
    """The largest pictures that fit a page; but a scene stays on one row while its pictures are legible."""
    aspects = list(map(_aspects, plan))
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
    layout, scale = _lay_out(plan), _error_scale(plan)
    top, dpi = (
        layout.height(plan),
        round(np.clip(min(plan[0].shape[1], _LARGEST_SIDE) / layout.cell, 200, 400)),
    )
    with styled():
        figure = StyledFigure((layout.width, top), dpi)
        for scene, aspects in zip(plan, layout.aspects, strict=True):
            top -= (len(title := layout.title(scene)) + 0.3) * layout.line
            _write(
                figure, _GAP, top + 0.1 * layout.line, title, layout.size, "bottom", ha="left", weight="bold"
            )
            for row, above, beneath in layout.rows(scene):
                top -= above * layout.line + _GAP
                for column, shown in enumerate(row):
                    left, bottom = _GAP + column * (layout.cell + _GAP), top
                    for parts, aspect in zip(_parts(scene, shown), aspects, strict=True):
                        bottom -= aspect * layout.cell + _GAP
                        step = (layout.cell + _GAP) / len(parts)
                        for place, part in enumerate(parts):
                            _show(
                                figure,
                                part,
                                (left + place * step, bottom + _GAP, step - _GAP, aspect * layout.cell),
                                scale,
                            )
                    label, scores = layout.texts(shown)
                    _write(figure, left + layout.cell / 2, top + _GAP / 3, label, layout.size, "bottom")
                    _write(figure, left + layout.cell / 2, bottom + _GAP / 3, scores, layout.size, "top")
                top = bottom - beneath * layout.line
        if scale:
            _draw_bar(figure, scale, layout.size)
    return figure


class _Part(NamedTuple):
    pixels: np.ndarray | None
    #: Each with its colour.
    boxes: Sequence[tuple[Box, str]] = ()
    is_error: bool = False


def _error(scene: GridScene, shown: Shown) -> np.ndarray | None:
    if scene.truth is None or shown.kind != "method":
        return None
    picture, truth = (
        np.atleast_3d(each.read(scene.shape)).astype(np.float32) for each in (shown, scene.truth)
    )
    return np.abs(picture - truth).mean(axis=2)


def _error_scale(plan: Sequence[GridScene]) -> float:
    """A round level that all but the largest errors of a typical map stay under; 0 if there are no maps."""
    maps = (_error(scene, shown) for scene in plan for shown in scene.pictures)
    if not (levels := [np.quantile(errors, 0.99) for errors in maps if errors is not None]):
        return 0
    return next(level for level in (5, 10, 20, 30, 40, 60, 80, 120, 255) if level >= np.median(levels))


def _parts(scene: GridScene, shown: Shown) -> list[list[_Part]]:
    """From top to bottom: the picture, its crops side by side, and its error map."""
    pixels, boxes = shown.read(scene.shape), list(zip(scene.boxes, _BOX_COLOURS, strict=False))
    crops = [
        _Part(pixels[top : top + high, left : left + wide], [((0, 0, wide, high), colour)])
        for (left, top, wide, high), colour in boxes
    ]
    errors = [_Part(_error(scene, shown), is_error=True)] if scene.truth else []
    return list(filter(None, [[_Part(pixels, boxes)], crops, errors]))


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
    for (left, top, wide, high), colour in part.boxes:
        axes.add_patch(
            Rectangle((left - 0.5, top - 0.5), wide, high, fill=False, color=colour, lw=0.8, clip_on=False)
        )


def _write(
    figure: Figure, x: float, y: float, lines: list[str], size: float, anchor: str, **style: str
) -> None:
    width, height = figure.get_size_inches()
    figure.text(
        x / width, y / height, "\n".join(lines), {"size": size, "va": anchor, "ha": "center", **style}
    )


def _draw_bar(figure: Figure, scale: float, size: float) -> None:
    width, height = figure.get_size_inches()
    axes = figure.add_axes((0.5 - 1.2 / width, (_BAR - 0.11) / height, 2.4 / width, 0.07 / height))
    colours = ScalarMappable(Normalize(0, scale), _ERROR_COLOURS)
    bar = figure.colorbar(colours, axes, orientation="horizontal", extend="max")
    bar.set_label("Absolute error, in grey levels of 255", size=size, labelpad=1)
    axes.tick_params(labelsize=size, length=2, pad=1)
