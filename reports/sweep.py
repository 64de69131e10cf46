"""Each method's quality against each condition."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from .labels import method_labels, metric_label
from .style import COLOURS, PAGE_INCHES, drawing

_MARKERS = "osD^vP<X>*h"


def draw_sweep(stem: Path, curves: pd.DataFrame, axis_titles: Mapping[str, str], usual: str) -> None:
    """Levels are spaced evenly, since they grow by factors yet may begin at 0."""
    labels, first = method_labels(curves), curves.iloc[0]
    with drawing(stem, PAGE_INCHES, 3.4, dpi=220) as figure:
        panels, lines = figure.subplots(1, len(axis_titles), squeeze=False)[0], {}
        for axes, (condition, title) in zip(panels, axis_titles.items(), strict=True):
            own = curves[curves["condition"] == condition]
            levels = sorted(set(own["level"]))
            for place, ((method, _), label) in enumerate(labels.items()):
                values = own[own["method"] == method].set_index("level")["value"].reindex(levels)
                style = {"color": COLOURS[place % len(COLOURS)], "marker": _MARKERS[place % len(_MARKERS)]}
                (lines[label],) = axes.plot(
                    values.to_numpy(), "--" if place >= len(COLOURS) else "-", ms=3, lw=1, **style
                )
            axes.set_xticks(range(len(levels)), [f"{level:g}" for level in levels])
            axes.set_xlabel(title, size=7.5)
            axes.grid(axis="y", lw=0.3)
        panels[0].set_ylabel(metric_label(first))
        figure.suptitle(f"Simulated, n = {curves['count'].max()}. Unless varied: {usual}.")
        figure.legend(lines.values(), lines, loc="outside lower center", ncols=min(len(lines), 6))
