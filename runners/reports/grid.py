"""Methods by scenes, with the spikes on top and the scores beneath each picture."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from .labels import NOT_FROM_THE_PAPER
from .scene_pictures import Sheet
from .style import PAGE_INCHES, drawing

_LINE = 0.135  # inches for a line of text
_GAP = 0.04
_LARGEST_SIDE = 500  # pixels, which bounds the files' size


class Panel(NamedTuple):
    picture: Path | None
    above: str = ""
    beneath: str = ""


def read_picture(path: Path) -> np.ndarray:
    return np.asarray(Image.open(path).convert("L"))


def wrapped(text: str, columns: int) -> str:
    """A scene's name on at most three lines. Chinese characters are twice as wide."""
    columns = columns if text.isascii() else max(1, columns * 2 // 3)
    lines = textwrap.wrap(text, columns)
    return "\n".join(lines if len(lines) <= 3 else [lines[0] + "…", *lines[-2:]])


def draw_grid(stem: Path, sheets: Sequence[Sheet]) -> None:
    labels = list(
        dict.fromkeys(
            label for sheet in sorted(sheets, key=lambda s: -len(s.pictures)) for label in sheet.pictures
        )
    )
    if len(sheets) == 1:  # a single column would be a long ribbon
        (sheet,) = sheets
        panels = [Panel(sheet.pictures[label], label, sheet.captions.get(label, "")) for label in labels]
        across = 3 if len(panels) <= 9 else 4
        rows, sides = [panels[start : start + across] for start in range(0, len(panels), across)], []
        footer = f"{sheet.title}, frame {sheet.frame}. "
    else:
        rows = [
            [Panel(s.pictures.get(label), "", s.captions.get(label, "")) for s in sheets] for label in labels
        ]
        rows[0] = [
            panel._replace(above=wrapped(s.title, 24)) for panel, s in zip(rows[0], sheets, strict=True)
        ]
        sides, footer = labels, ""
    legends = dict.fromkeys(sheet.legend for sheet in sheets if sheet.legend)
    footer += f"Scores: {' or '.join(legends)}. " if legends else ""
    footer += NOT_FROM_THE_PAPER * any("†" in label for label in labels)
    _lay_out(stem, rows, sides, textwrap.fill(footer, 95))


def _lay_out(stem: Path, rows: list[list[Panel]], sides: list[str], footer: str) -> None:
    across, margin = max(map(len, rows)), 0.3 if sides else _GAP
    cell = min(max((PAGE_INCHES - margin) / across - _GAP, 1.33), 2.4)
    first = next(panel.picture for row in rows for panel in row if panel.picture)
    pixel_rows, pixel_columns = read_picture(first).shape
    tall = cell * float(np.clip(pixel_rows / pixel_columns, 0.5, 1))

    def room(texts: Sequence[str]) -> float:
        return _LINE * max(len(text.splitlines()) for text in texts) + _GAP

    spaces = [(room([panel.above for panel in row]), room([panel.beneath for panel in row])) for row in rows]
    width = max(margin + across * (cell + _GAP), 5.2)
    height = sum(map(sum, spaces)) + len(rows) * tall + room([footer]) + _GAP
    dpi = round(np.clip(pixel_columns, 300, _LARGEST_SIDE) / cell)
    with drawing(stem, width, height, dpi) as figure:
        figure.set_layout_engine("none")
        top = height
        for place, (row, (above, beneath)) in enumerate(zip(rows, spaces, strict=True)):
            top -= above + tall
            for column, panel in enumerate(row):
                _draw_panel(figure, panel, margin + column * (cell + _GAP), top, cell, tall)
            if sides:
                _write(
                    figure, margin / 2, top + tall / 2, textwrap.fill(sides[place], 16), "center", rotation=90
                )
            top -= beneath
        _write(figure, width / 2, _GAP, footer, "bottom")


def _write(
    figure: Figure, x: float, y: float, text: str, anchor: str, size: float = 7.5, rotation: float = 0
) -> None:
    width, height = figure.get_size_inches()
    figure.text(x / width, y / height, text, size=size, ha="center", va=anchor, rotation=rotation)


def _draw_panel(figure: Figure, panel: Panel, left: float, bottom: float, wide: float, tall: float) -> None:
    _write(figure, left + wide / 2, bottom + tall + _GAP / 2, panel.above, "bottom")
    _write(
        figure,
        left + wide / 2,
        bottom - _GAP / 2,
        panel.beneath,
        "top",
        min(7, 128 * wide / max(len(panel.beneath), 1)),
    )
    if panel.picture is None:
        _write(figure, left + wide / 2, bottom + tall / 2, "–", "center")
        return
    picture = Image.open(panel.picture).convert("L")
    picture.thumbnail((_LARGEST_SIDE, _LARGEST_SIDE))
    width, height = figure.get_size_inches()
    axes = figure.add_axes((left / width, bottom / height, wide / width, tall / height))
    axes.imshow(np.asarray(picture), "gray", vmin=0, vmax=255, interpolation="none")
    axes.set_axis_off()
