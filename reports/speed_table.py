"""Timings as a table."""

import pandas as pd

from .labels import figure, method_labels, set_label, variant_notes
from .quality_table import COSTS
from .speeds import hardware
from .table import EMPTY, Cell, Table


def speed_table(timings: pd.DataFrame) -> Table:
    labels, first = method_labels(timings), timings.iloc[0]
    costs = [name for name in ("parameters", "multiply_adds") if timings[name].count()]
    rows: list[list[Cell | str]] = []
    for row in timings.itertuples():
        cells: list[Cell | str] = [EMPTY] * 5
        if not pd.isna(row.fps):
            is_best = len(timings) > 1 and bool(row.fps == timings["fps"].max())
            cells = [Cell(figure(value), is_best, merit=row.fps) for value in (row.ms_per_frame, row.fps)]
            memory = (
                f"{row.peak_mb:,.0f}" if pd.isna(row.gpu_peak_mb) else f"{row.gpu_peak_mb:,.0f} on the GPU"
            )
            cells += [f"{row.frames} x {row.repeats}", Cell(f"{row.start_up_s:.1f}", merit=-row.start_up_s)]
            cells.append(Cell(memory, merit=-row.peak_mb))
        for name in costs:
            cells.append(EMPTY if pd.isna(count := getattr(row, name)) else figure(count / COSTS[name][1]))
        rows.append([labels[row.method, row.variant] + (" (untrained)" if row.untrained else ""), *cells])
    repeated = (
        f" (its {first.recorded_frames} repeated)" if first.recorded_frames < first.input_frames else ""
    )
    caption = (
        f"Speed, as the median of warm runs on {first.input_frames} frames{repeated} of {first.scene}, "
        f"{first.width}x{first.height}, from {set_label(first.dataset, first.simulated)}. "
        f"{hardware(timings)}."
    )
    comments = variant_notes(timings)
    if dates := sorted(timings["date"].dropna().unique()):
        source = ", in part or whole by an earlier run" if timings["stored"].eq(True).any() else ""
        comments.insert(0, f"Measured {' to '.join(dict.fromkeys([dates[0], dates[-1]]))}{source}.")
    for note, same in timings[timings["note"] != ""].groupby("note", sort=False):
        comments.append(f"{', '.join(labels[row.method, row.variant] for row in same.itertuples())}: {note}")
    header = ["Method", "ms per frame ↓", "Frames/s ↑", "Frames x runs", "Start-up (s)", "Peak (MB)"]
    return Table(
        caption, [*header, *(COSTS[name][0] for name in costs)], rows, comments=comments, label="tab:speed"
    )
