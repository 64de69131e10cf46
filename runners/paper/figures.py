"""FSR against SSR: pictures with enlarged crops, and one pixel's two segmentations."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.patches import Rectangle
from scipy.ndimage import uniform_filter

from ...datasets.stream import SpikeStream
from ...methods.api import reconstruct
from ...methods.kernels.segments import runs
from ..reports.grid import read_picture, wrapped
from ..reports.scene_pictures import Sheet
from ..reports.style import COLOURS, COLUMN_INCHES, drawing

_PAIR = ("FSR", "SSR")
_CROP_SHARE = 5
_SHOWN_FRAMES = 100


def _most_unlike(one: np.ndarray, other: np.ndarray) -> tuple[slice, slice]:
    size = [max(1, side // _CROP_SHARE) for side in one.shape]
    unlike = uniform_filter(np.abs(one.astype(float) - other), size, mode="constant")
    centre = np.unravel_index(unlike.argmax(), unlike.shape)
    top, left = np.clip(np.subtract(centre, np.floor_divide(size, 2)), 0, np.subtract(one.shape, size))
    return slice(top, top + size[0]), slice(left, left + size[1])


def draw_crops(stem: Path, sheets: Sequence[Sheet]) -> None:
    """The crop is where the two differ most."""
    with drawing(stem, COLUMN_INCHES, 0.15 + 2.45 * len(sheets), dpi=260) as figure:
        for sheet, part in zip(sheets, figure.subfigures(len(sheets), squeeze=False)[:, 0], strict=True):
            pictures = [read_picture(sheet.pictures[name]) for name in _PAIR]
            rows, columns = _most_unlike(*pictures)
            part.suptitle(wrapped(sheet.title, 55))
            for name, picture, (whole, crop) in zip(_PAIR, pictures, part.subplots(2, 2).T, strict=True):
                for axes, shown in ((whole, picture), (crop, picture[rows, columns])):
                    axes.imshow(shown, "gray", vmin=0, vmax=255, interpolation="none")
                    axes.set(xticks=[], yticks=[], frame_on=False)
                corner = (columns.start - 0.5, rows.start - 0.5)
                size = columns.stop - columns.start, rows.stop - rows.start
                whole.add_patch(Rectangle(corner, *size, fill=False, color=COLOURS[1], lw=1))
                crop.set_xlabel(f"{name}: {sheet.captions[name]}", size=7)
        figure.supxlabel(f"Scores: {sheets[0].legend}. Enlarged where they differ most.", size=7)


def draw_train(stem: Path, stream: SpikeStream, sheet: Sheet) -> None:
    """The pixel at which the two differ most in the scored frame, over the frames around it."""
    first = int(np.clip(sheet.frame - _SHOWN_FRAMES // 2, 0, max(len(stream) - _SHOWN_FRAMES, 0)))
    frames = np.arange(first, min(first + _SHOWN_FRAMES, len(stream)))
    one, other = (read_picture(sheet.pictures[name]).astype(int) for name in _PAIR)
    y, x = np.unravel_index(np.abs(one - other).argmax(), one.shape)
    pieces = [
        stream[start : start + 1000].packed[:, y, x // 8] >> x % 8 & 1
        for start in range(0, len(stream), 1000)
    ]
    train = np.concatenate(pieces).astype(np.uint8)
    pixel = SpikeStream.from_array(train[:, None, None])
    each_interval = reconstruct(pixel, "tfi", frames=frames, dtype="float32").ravel()
    with drawing(stem, COLUMN_INCHES, 2.9, dpi=300) as figure:
        top, *lower = figure.subplots(3, sharex=True, height_ratios=(1, 4, 4))
        top.vlines(frames[train[frames] == 1], 0, 1, "black", lw=0.7)
        top.set(yticks=[], title=f"{wrapped(sheet.title, 50)}\nspikes at row {y}, column {x}")
        top.spines["left"].set_visible(False)
        for order, (axes, name) in enumerate(zip(lower, _PAIR, strict=True), start=1):
            rates = reconstruct(pixel, name.lower(), frames=frames, dtype="float32").ravel()
            axes.step(frames, each_interval, where="mid", color=COLOURS[-1], lw=0.5, label="1 / interval")
            axes.step(frames, rates, where="mid", color=COLOURS[order - 1], lw=1.5, label=name)
            ends = np.cumsum([run.duration for run in runs(train, order)])[:-1] - 0.5
            for end in ends[(ends > frames[0]) & (ends < frames[-1])]:
                axes.axvline(end, color="black", ls=":", lw=0.7)
            axes.set_ylabel("Rate")
            axes.margins(y=0.12)
            axes.legend(loc="lower left", bbox_to_anchor=(0.02, 0.97), ncols=2, borderpad=0)
        lower[-1].set_xlabel("Frame; dotted lines are cuts")
