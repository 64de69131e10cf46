"""A camera's maps as a figure, in which dust, vignetting and a calibration gone wrong all show."""

from pathlib import Path

import numpy as np

from ..common.atomic import replacing
from ..datasets.calibration.defects import defects
from ..datasets.simulation.camera import Camera
from .style import new_figure, styled


def draw_maps(camera: Camera, path: Path) -> None:
    sensitivity, dark = np.asarray(camera.sensitivity), np.asarray(camera.dark_current)
    hot, dead = defects(sensitivity, dark)
    panels = [("Sensitivity", sensitivity, dead, "dead"), ("Dark current, spikes a frame", dark, hot, "hot")]
    with new_figure(9, 1.3 + 3.6 * min(dark.shape[0] / dark.shape[1], 1.5)) as figure:
        for axes, (title, values, marked, kind) in zip(figure.subplots(1, 2), panels, strict=True):
            low, high = np.quantile(values, [0.005, 0.995])
            figure.colorbar(axes.imshow(values, "gray", vmin=low, vmax=high), ax=axes, shrink=0.8)
            rows, columns = np.nonzero(marked)
            axes.scatter(columns, rows, 30, facecolors="none", edgecolors="tab:orange", linewidths=0.8)
            axes.set_title(f"{title} ({len(rows):,} {kind}, ringed)" if len(rows) else title)
            axes.grid(visible=False)
        figure.supxlabel(camera.notes, x=0.01, ha="left", fontsize=6, family="monospace")
    with styled(), replacing(path) as temporary:
        figure.savefig(temporary, dpi=figure.dpi)
