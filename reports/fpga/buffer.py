"""How full a design's record buffer gets on a recording."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...datasets.stream import SpikeStream
from ...fpga.design import Design, Device
from ...fpga.model import estimate
from ...fpga.occupancy import occupancy
from ...fpga.timing import safe_depth
from ..table import EMPTY, Table

_HEADINGS = {
    "mean_ring": "mean ring",
    "ring_99_percent": "99% of rings",
    "fullest_ring": "fullest ring",
    "percent_over": "% of rings over",
    "overflows_by_frame": "overflows by frame",
}


def fullness(stream: SpikeStream, design: Design, method: str) -> dict[str, Any]:
    """In records a pixel. `fullest_ring` is the `record_depth` that suffices."""
    found = occupancy(stream, design, method)
    overflow = found.first_overflow(design.record_depth)
    return {
        "records_per_frame": round(found.records_per_frame, 4),
        "most_held_frames": int(found.held.max()),
        "mean_ring": round(float(found.mean.max()), 1),
        "ring_99_percent": int(np.percentile(found.peaks, 99, method="higher")),
        "fullest_ring": int(found.peaks.max()),
        "safe_depth": safe_depth(design, method),
        "percent_over": round(100 * float(np.mean(found.peaks > design.record_depth)), 3),
        "overflows_by_frame": None if overflow is None else min(len(stream), (overflow + 1) * design.batch),
    }


def depth_caveat(design: Design, method: str, depth: int, device: Device) -> str:
    """The end of a sentence that advises this depth: nothing if the design then fits the device."""
    shortages = estimate(replace(design, record_depth=depth), method).shortages(device)
    return f", but does not fit the {device.name} ({', '.join(shortages)})" if shortages else ""


def buffer_row(name: str, stream: SpikeStream, design: Design, device: Device, method: str) -> dict[str, Any]:
    """A row of `record_buffer.csv`."""
    row = {"recording": name, "frames": len(stream), "method": method, "record_depth": design.record_depth}
    if not estimate(design, method).keeps_up:
        return {**row, "note": "the design falls behind, so no depth suffices"}
    figures = fullness(stream, design, method)
    depth = max(2, figures["fullest_ring"])
    note = f"record_depth={depth} suffices{depth_caveat(design, method, depth, device)}"
    return {**row, **figures, "note": note}


def buffer_table(rows: list[dict[str, Any]], design: Design) -> Table:
    length = rows[0]["frames"]
    cells, notes = [], []
    for row in rows:
        title = design.title(row["method"])
        cells.append([title, *(EMPTY if row.get(name) is None else f"{row[name]:,}" for name in _HEADINGS)])
        notes.append(f"{title}: {row['note']}.")
    if length < (span := 2 * (design.max_duration + design.batch)):
        notes.append(f"A ring can span {span} frames, so a longer recording of this scene may need more.")
    caption = (
        f"Records a pixel on {rows[0]['recording']} ({length:,} frames), with room for {design.record_depth}"
    )
    return Table(caption, ["method", *_HEADINGS.values()], cells, notes)
