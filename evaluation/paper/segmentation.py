"""One pixel's spikes, as FSR and as SSR cut them."""

from pathlib import Path

import numpy as np

from ...datasets.pictures import read_grey
from ...datasets.stream import SpikeStream
from ...methods.api import reconstruct
from ...methods.kernels.segments import runs
from ...reports.labels import wrapped
from ...reports.scene_pictures import ScenePictures
from ...reports.style import COLOURS, COLUMN_INCHES, drawing

_PAIR = ("FSR", "SSR")
_SHOWN_FRAMES = 100


def draw_train(stem: Path, stream: SpikeStream, scene: ScenePictures) -> None:
    """The pixel at which the two differ most in the scored frame, over the frames around it."""
    first = int(np.clip(scene.frame - _SHOWN_FRAMES // 2, 0, max(len(stream) - _SHOWN_FRAMES, 0)))
    frames = np.arange(first, min(first + _SHOWN_FRAMES, len(stream)))
    one, other = (read_grey(method.path).astype(int) for method in scene.methods)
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
        top.set(yticks=[], title=f"{wrapped(scene.title, 50)}\nspikes at row {y}, column {x}")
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
