"""Timings as a table."""

import pandas as pd

from .labels import method_labels, method_notes, set_label
from .table import EMPTY, Cell, Table


def figure(value: float) -> str:
    """Three significant digits, or all before the point."""
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def speed_table(timings: pd.DataFrame) -> Table:
    labels, first = method_labels(timings), timings.iloc[0]
    rows: list[list[Cell | str]] = []
    for row in timings.itertuples():
        label = labels[row.method, row.variant] + (" (untrained)" if "untrained" in row.note else "")
        if pd.isna(row.fps):
            rows.append([label, *[EMPTY] * 5])
            continue
        is_best = len(timings) > 1 and bool(row.fps == timings["fps"].max())
        speed = Cell(figure(row.fps), is_best, f"[{figure(row.fps_low)}, {figure(row.fps_high)}]")
        timed = f"{row.frames} x {row.repeats}"
        rows.append(
            [
                label,
                Cell(figure(row.ms_per_frame), is_best),
                speed,
                timed,
                f"{row.start_up_s:.1f}",
                f"{row.peak_mb:,.0f}",
            ]
        )
    repeated = (
        f" (its {first.recorded_frames} repeated)" if first.recorded_frames < first.input_frames else ""
    )
    dates = sorted(timings["date"].dropna().unique())
    notes = [
        f"Input: {first.input_frames} frames{repeated} of {first.scene}, {first.width}x{first.height}, from "
        f"{set_label(first.dataset, first.simulated)}. {first.processor}, {first.threads} threads.",
        *method_notes(timings),
    ]
    if dates:
        source = ", in part or whole by an earlier run" if timings["stored"].eq(True).any() else ""
        notes.insert(1, f"Measured {' to '.join(dict.fromkeys([dates[0], dates[-1]]))}{source}.")
    for note, same in timings[timings["note"] != ""].groupby("note", sort=False):
        notes.append(f"{', '.join(labels[row.method, row.variant] for row in same.itertuples())}: {note}")
    header = ["Method", "ms per frame ↓", "Frames/s ↑", "Frames x runs", "Start-up (s)", "Peak (MB)"]
    return Table("Speed: the median of warm runs.", header, rows, notes)
