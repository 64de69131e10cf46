"""Read a saved timing, and pair its rows with those of the scores."""

import os
from pathlib import Path

import pandas as pd

from ..common.errors import SpikeReconError
from .csv_files import read_csv
from .rows import ROW

TIMING_COLUMNS = [
    *("method", "ms_per_frame", "fps", "fps_low", "fps_high", "frames", "repeats", "start_up_s", "peak_mb"),
    *("threads", "processor", "other_load", "date", "stored", "dataset", "scene", "simulated", "height"),
    *("width", "input_frames", "recorded_frames", "variant", "title", "origin", "note"),
    *(
        "parameters",
        "multiply_adds",
        "untrained",
        "options",
        "weights",
        "locally_trained",
        "gpu",
        "gpu_peak_mb",
    ),
]


def read_timings(folder: str | os.PathLike[str]) -> pd.DataFrame:
    path = Path(folder).expanduser() / "timing.csv"
    if not path.is_file():
        raise SpikeReconError(f"{path} does not exist; give the output= folder of spikerecon timing")
    return read_csv(path, ["fps"], TIMING_COLUMNS[:25]).reindex(columns=TIMING_COLUMNS, fill_value="")


def speeds_of(summary: pd.DataFrame, timings: pd.DataFrame) -> dict[tuple[str, str], float]:
    """Frames/s by method and variant. A row that was given another name is known by its options."""
    speeds, timed = {}, timings.dropna(subset="fps")
    for row in summary.drop_duplicates(ROW).itertuples():
        named = (timed["method"].str.lower() == row.method.lower()) | (timed["title"] == row.title)
        if not row.options or not timed["options"].any():  # from the first release
            matches = timed[named & (timed["variant"] == row.variant)]
        else:
            alike = timed["options"] == row.options
            matches = timed[alike & (named | ((timed["weights"] == row.weights) & bool(row.weights)))]
        if len(matches):
            speeds[row.method, row.variant] = matches["fps"].iloc[0]
    return speeds


def timing_conditions(timings: pd.DataFrame) -> str:
    """The input, the machine and the date of the rows that were timed."""
    timed = timings.dropna(subset="fps")
    first = timed.iloc[0]
    scene = f"{first.scene} (simulated)" if first.simulated else first.scene
    return f"timed on {scene}, {first.width}x{first.height}, with {hardware(timed)}, {first.date}"


def hardware(timings: pd.DataFrame) -> str:
    """Such as "AMD EPYC, 2 threads", and the GPU of the rows that ran on one."""
    first, parts = timings.iloc[0], []
    for gpu, rows in timings[timings["gpu"].fillna("") != ""].groupby("gpu"):
        parts.append(f"{gpu} for {', '.join(rows['title'].unique())}")
    processor = f"{first.processor}, {first.threads} threads"
    return "; ".join([*parts, f"otherwise {processor}"]) if parts else processor
