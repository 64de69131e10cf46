"""Put labelled pictures together: methods in a grid or under a wipe, and frames on a contact sheet."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.errors import SpikeReconError, require_integer
from .activity import milliseconds
from .labels import label_bar, two_label_bar
from .look import Picture, as_rgb, repeated
from .panels import Panel

MOST_ZOOM = 32
_LONGEST_ZOOMED_SIDE = 8192
_GAP = 4
_SHEET_ASPECT = 16 / 10


class Box(NamedTuple):
    """A part of the upright picture, in the sensor's pixels."""

    left: int
    top: int
    width: int
    height: int

    @classmethod
    def parse(cls, text: str) -> "Box":
        numbers = re.fullmatch(",".join([r"([0-9]{1,9})"] * 4), text.replace(" ", ""))
        box = cls(*map(int, numbers.groups())) if numbers else None
        if box is None or not (box.width and box.height):
            raise SpikeReconError(f"--crop takes LEFT,TOP,WIDTH,HEIGHT, such as 150,90,100,60, not {text!r}")
        return box

    def __str__(self) -> str:
        return ",".join(map(str, self))


@dataclass(frozen=True)
class Arrangement:
    """How the methods' pictures of one frame become one. By default they lie whole, in one row.

    `wipe` is the share of the width that shows the first of two methods.
    """

    columns: int | None = None
    crop: Box | None = None
    zoom: int = 1
    wipe: float | None = None
    headings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.columns is not None:
            require_integer("--columns", self.columns)
        require_integer("--zoom", self.zoom, most=MOST_ZOOM)
        if self.wipe is not None and not 0 <= self.wipe <= 1:
            raise SpikeReconError(f"--wipe must be a share of the width, from 0 to 1, not {self.wipe:g}")

    def require_suits(self, panels: Sequence[Panel]) -> None:
        if self.headings and len(self.headings) != len(panels):
            raise SpikeReconError(
                f"--heading must come once for each -m, in the same order: {len(panels)} in all, "
                f"not {len(self.headings)}"
            )
        if self.wipe is not None and len(panels) != 2:
            raise SpikeReconError(f"--wipe divides two methods, not {len(panels)}; give -m twice")

    def require_fits(self, name: str, height: int, width: int, panels: Sequence[Panel]) -> None:
        box = self.crop or Box(0, 0, width, height)
        if box.left + box.width > width or box.top + box.height > height:
            raise SpikeReconError(
                f"--crop {box} reaches past {name}, which is {width}x{height}; move it or make it smaller"
            )
        side = max(box.width, box.height) * _magnification(panels) * self.zoom
        if self.zoom > 1 and side > _LONGEST_ZOOMED_SIDE:
            raise SpikeReconError(
                f"--zoom {self.zoom} makes {name} {side:,} pixels long, past the limit of "
                f"{_LONGEST_ZOOMED_SIDE:,}; lower it, or give a --crop"
            )

    def join(self, pictures: Sequence[Picture], panels: Sequence[Panel]) -> Picture:
        magnification = _magnification(panels)
        parts = [
            self._part(picture.enlarged(magnification / panel.method.magnification), magnification)
            for picture, panel in zip(pictures, panels, strict=True)
        ]
        if len(parts) == 1 and not self.headings:
            return parts[0]
        labels, width = self._labels(panels), parts[0].pixels.shape[1]
        if self.wipe is not None:
            return _grid([_wiped(parts[0], parts[1], self.wipe)], [two_label_bar(*labels, width)], 1)
        columns = min(self.columns or len(parts), len(parts))
        return _grid(parts, [label_bar(text, width) for text in labels], columns)

    def _part(self, picture: Picture, magnification: int) -> Picture:
        """The zoom repeats pixels, so that it adds no smoothing of its own to what is compared."""

        def cut(values: np.ndarray) -> np.ndarray:
            if self.crop:
                left, top, width, height = (magnification * side for side in self.crop)
                values = values[top : top + height, left : left + width]
            return repeated(values, self.zoom * values.shape[0], self.zoom * values.shape[1])

        moving = None if picture.moving is None else cut(picture.moving)
        return Picture(picture.frame, cut(picture.pixels), moving)

    def _labels(self, panels: Sequence[Panel]) -> list[str]:
        labels = []
        for text, panel in zip(self.headings or [panel.label for panel in panels], panels, strict=True):
            factor = _magnification(panels) / panel.method.magnification
            one_line = " ".join(text.split())
            labels.append(one_line if factor == 1 else f"{one_line} (bicubic x{factor:.3g})")
        return labels


def video_columns(count: int) -> int:
    """Up to three pictures fit a screen in one row. More get a grid of about one picture's shape."""
    return count if count <= 3 else math.ceil(math.sqrt(count))


def _magnification(panels: Sequence[Panel]) -> int:
    return max(panel.method.magnification for panel in panels)


def _wiped(first: Picture, second: Picture, share: float) -> Picture:
    """A white line takes the place of the second picture's first column."""
    edge = round(share * first.pixels.shape[1])
    sides = [first.pixels[:, :edge], second.pixels[:, edge:]]
    if first.pixels.ndim != second.pixels.ndim:  # Raw spikes are grey beside a method's colours.
        sides = [as_rgb(side) for side in sides]
    pixels = np.hstack(sides)
    pixels[:, edge : edge + 1] = 255
    return Picture(first.frame, pixels, first.moving)


def _grid(pictures: Sequence[Picture], bars: Sequence[np.ndarray], columns: int) -> Picture:
    """Each picture lies under its label, which therefore hides nothing."""
    height, width = pictures[0].pixels.shape[:2]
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


def contact_sheet(pictures: Sequence[Picture]) -> Picture:
    """In reading order, on a sheet of about a screen's shape with its last row as full as may be."""
    count, (height, width) = len(pictures), pictures[0].pixels.shape[:2]

    def misfit(columns: int) -> float:
        aspect = columns * width / (-(-count // columns) * height)
        return abs(math.log(aspect / _SHEET_ASPECT)) + -count % columns / columns

    labels = [f"frame {picture.frame:,}, {milliseconds(picture.frame):.2f} ms" for picture in pictures]
    return _grid(pictures, [label_bar(text, width) for text in labels], min(range(1, count + 1), key=misfit))
