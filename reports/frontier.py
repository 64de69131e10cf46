"""Speed against quality, with the methods that no other beats at both."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter
from matplotlib.transforms import Bbox

from .labels import main_metric, method_labels, metric_label, set_labels, wrapped
from .speeds import speeds_of, timing_conditions
from .style import COLOURS, COLUMN_INCHES, drawing

_CAMERA_FPS = 20_000
_PLACES = [
    (dx, dy)
    for reach in (1, 3, 5, 7)
    for dx, dy in reach * np.array([(4, 2), (-4, 2), (4, -2), (-4, -2), (0, 4), (0, -4)])
]


def on_frontier(speed: np.ndarray, merit: np.ndarray) -> np.ndarray:
    no_worse = (speed[:, None] <= speed) & (merit[:, None] <= merit)
    better = (speed[:, None] < speed) | (merit[:, None] < merit)
    return np.logical_not((no_worse & better).any(axis=1))


def draw_frontier(
    stem: Path, summary: pd.DataFrame, timings: pd.DataFrame, set_titles: Mapping[str, str] | None = None
) -> bool:
    """Quality is the first of PSNR, BRISQUE, NIQE and TE that there is. False if no method has both."""
    speeds = speeds_of(summary, timings)
    points = summary.assign(
        fps=[speeds.get((row.method, row.variant), np.nan) for row in summary.itertuples()]
    )
    points = points[np.isfinite(points["value"]) & points["fps"].notna()]
    if points.empty:
        return False
    metric = main_metric(points)
    panels = list(points[points["metric"] == metric].groupby("dataset"))
    labels, titles = method_labels(points), set_labels(points)
    with drawing(stem, COLUMN_INCHES, 0.4 + 2.5 * len(panels), dpi=300) as figure:
        figure.supxlabel(wrapped(f"Frames per second are {timing_conditions(timings)}.", 72), size=6)
        all_axes = figure.subplots(len(panels), squeeze=False)[:, 0]
        for axes, (dataset, rows) in zip(all_axes, panels, strict=True):
            _plot(axes, rows)
            title = (set_titles or {}).get(dataset, f"{titles[dataset]}, n = {rows['count'].max()}")
            axes.set_title(wrapped(title, 46))
        figure.draw_without_rendering()
        for axes, (_, rows) in zip(all_axes, panels, strict=True):
            _label(axes, rows, [labels[row.method, row.variant] for row in rows.itertuples()])
    return True


def _plot(axes: Axes, rows: pd.DataFrame) -> None:
    first = rows.iloc[0]
    speed, value = rows["fps"].to_numpy(), rows["value"].to_numpy()
    best = on_frontier(speed, value if first.better == "higher" else -value)
    order = np.argsort(speed[best])
    axes.plot(speed[best][order], value[best][order], "o-", ms=4, lw=1, color=COLOURS[1], label="frontier")
    axes.plot(speed[~best], value[~best], "o", ms=4, color=COLOURS[0])
    axes.axvline(_CAMERA_FPS, color=COLOURS[-1], ls=":", lw=1, label="camera, 20 kHz", zorder=0)
    if first.metric == "psnr" and np.isfinite(first.ceiling):
        axes.axhline(
            first.ceiling, color=COLOURS[-1], ls="--", lw=1, label=f"ceiling, {first.ceiling:.1f} dB"
        )
    axes.set(xscale="log", xlabel="Frames per second", ylabel=metric_label(first))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda fps, _: f"{fps / 1000:g}k" if fps >= 1000 else f"{fps:g}")
    )
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.margins(0.16, 0.12)
    axes.yaxis.set_inverted(first.better == "lower")  # up is always better
    axes.legend(loc="lower left")


def _label(axes: Axes, rows: pd.DataFrame, labels: list[str]) -> None:
    """Put each name at the nearest place that is free of points and of other names."""
    points = rows[["fps", "value"]].to_numpy(float)
    taken = [axes.get_legend().get_window_extent()]  # type: ignore[union-attr]
    taken += [Bbox.from_bounds(x - 9, y - 9, 18, 18) for x, y in axes.transData.transform(points)]
    for point, label in zip(points, labels, strict=True):
        for dx, dy in _PLACES:
            across, up = ("center", "left", "right")[np.sign(dx)], ("center", "bottom", "top")[np.sign(dy)]
            text = axes.annotate(label, point, (dx, dy), textcoords="offset points", ha=across, va=up, size=7)
            box = text.get_window_extent()
            if not box.count_overlaps(taken) and axes.bbox.x0 < box.x0 and box.x1 < axes.bbox.x1 + 2:
                break
            if (dx, dy) != _PLACES[-1]:
                text.remove()
        if max(abs(dx), abs(dy)) > 4:
            line = {"arrowstyle": "-", "lw": 0.4, "shrinkA": 0, "shrinkB": 2}
            axes.annotate("", point, (dx, dy), textcoords="offset points", arrowprops=line)
        text.set_in_layout(False)
        taken.append(box)
