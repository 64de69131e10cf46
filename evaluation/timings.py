"""Time methods one after another, under the rules in docs/benchmark.md."""

import json
import os
import platform
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from ..common.compiled import thread_count
from ..common.console import progress
from ..common.errors import SpikeReconError, require_integer, require_positive
from ..common.file_names import readable
from ..datasets.base import Scene
from ..datasets.stream import SpikeStream
from ..methods.base import Method
from ..reports.csv_files import read_csv
from ..reports.rows import ROW
from . import stopwatch
from .identity import key_of, module_source
from .methods import ChosenMethod, cost
from .provenance import now, processor, versions
from .store import Entry, Store

COLUMNS = [
    *("method", "ms_per_frame", "fps", "fps_low", "fps_high", "frames", "repeats", "start_up_s", "peak_mb"),
    *("threads", "processor", "other_load", "date", "stored", "dataset", "scene", "simulated", "height"),
    *("width", "input_frames", "recorded_frames", "variant", "title", "origin", "note"),
    *("parameters", "multiply_adds", "untrained", "options", "weights", "locally_trained"),
]
_BUSY_CORES = 0.25
_CLOCK_TICKS = 0.05  # seconds; the system counts processor time too coarsely to judge less


@dataclass(frozen=True)
class Rules:
    length: int
    repeats: int
    budget: float

    def __post_init__(self) -> None:
        require_integer("length", self.length, most=100_000)
        require_integer("repeats", self.repeats)
        require_positive("budget", self.budget)


def first_that_opens(scenes: list[Scene]) -> tuple[Scene, SpikeStream]:
    """A recording without a spike is passed over, since a method may have nothing to do on it."""
    reasons = []
    for scene in scenes:
        try:
            stream = scene.open()
            if stream[:1000].packed.any():
                return scene, stream
            reasons.append(f"{scene.name} has no spikes")
        except SpikeReconError as error:
            reasons.append(str(error))
    raise SpikeReconError(f"there is nothing to time on: {reasons[0]}")


def time_methods(
    methods: list[ChosenMethod], dataset: str, scenes: list[Scene], rules: Rules, store: Store, reuse: bool
) -> pd.DataFrame:
    """One row for each method. With `reuse`, this machine's stored timing stands in for a new one."""
    scene, stream = first_that_opens(scenes)
    stream = stream[: rules.length]
    about = {
        "dataset": dataset,
        "scene": readable(scene.name),
        "simulated": scene.simulated,
        "input_frames": rules.length,
    }
    about |= {"recorded_frames": len(stream), "height": stream.shape[1], "width": stream.shape[2]}
    machine = {"threads": thread_count(), "processor": processor()}
    terms = stream.digest(), asdict(rules), machine, platform.node(), versions()
    rows = []
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        np.save(folder / "input.npy", stream.packed[np.arange(rules.length) % len(stream)])
        for one in progress(methods, "timing", unit="method"):
            stand_in = _stand_in(one)
            row: dict[str, Any] = about | machine | one.columns | {"untrained": stand_in is not None}
            if (one.obstacle and stand_in is None) or not isinstance(one.method, Method):
                rows.append(row | {"note": f"unavailable: {one.obstacle or 'pictures are not a method'}"})
                continue
            key = key_of(one.key, *terms, module_source(stopwatch.__name__).key) * one.is_known
            entry = store.get("timings", key) if reuse else None
            request = {"name": one.name, "settings": one.settings, "untrained": stand_in is not None}
            request |= asdict(rules) | {"width": stream.shape[2], "bayer": stream.bayer}
            answer = entry.facts if entry else _ask(folder, request)
            if "error" in answer:
                rows.append(row | {"note": answer["error"]})
                continue
            if entry is None:
                store.put("timings", key, Entry(answer))
            row |= cost(stand_in or one.method, stream.shape[1:]) | {"stored": entry is not None}
            rows.append(row | _figures(answer, stand_in is not None))
    whole = dict.fromkeys(("frames", "repeats", "parameters", "multiply_adds"), "Int64")
    return pd.DataFrame(rows, columns=COLUMNS).astype(whole | {"fps": "float"})


def read_timings(folder: str | os.PathLike[str]) -> pd.DataFrame:
    path = Path(folder).expanduser() / "timing.csv"
    if not path.is_file():
        raise SpikeReconError(f"{path} does not exist; give the output= folder of spikerecon timing")
    timings = read_csv(path, ["fps"], COLUMNS[:25]).reindex(columns=COLUMNS, fill_value="")
    return timings.assign(simulated=timings["simulated"].str.lower() == "true")


def speeds_of(summary: pd.DataFrame, timings: pd.DataFrame) -> dict[tuple[str, str], float]:
    """Frames/s by method and variant. A row that was given another name is known by its options."""
    speeds, timed = {}, timings.dropna(subset="fps")
    for row in summary.drop_duplicates(ROW).itertuples():
        named = (timed["method"].str.lower() == row.method.lower()) | (timed["title"] == row.title)
        if not row.options or not timed["options"].any():  # from the first release
            found = timed[named & (timed["variant"] == row.variant)]
        else:
            alike = timed["options"] == row.options
            found = timed[alike & (named | ((timed["weights"] == row.weights) & bool(row.weights)))]
        if len(found):
            speeds[row.method, row.variant] = found["fps"].iloc[0]
    return speeds


def _stand_in(one: ChosenMethod) -> Method | None:
    """The untrained network that can be timed where the weights are missing."""
    with suppress(SpikeReconError):
        return one.method.timing_stand_in() if one.obstacle and isinstance(one.method, Method) else None
    return None


def _ask(folder: Path, request: dict[str, Any]) -> dict[str, Any]:
    answer = folder / "answer.json"
    answer.unlink(missing_ok=True)
    (folder / "request.json").write_text(json.dumps(request), encoding="utf-8")
    # -P keeps the working folder, which may hold a `datasets` or a `random.py`, from coming first.
    done = subprocess.run(
        [sys.executable, "-P", "-m", stopwatch.__name__, folder], capture_output=True, check=False
    )
    if not answer.is_file():
        return {"error": f"failed: its process ended with status {done.returncode}"}
    return json.loads(answer.read_text(encoding="utf-8")) | {"date": now()}


def _figures(answer: dict[str, Any], untrained: bool) -> dict[str, Any]:
    per_frame = np.array(answer["times"]) / answer["frames"]
    is_busy = answer["other_load"] > _BUSY_CORES + _CLOCK_TICKS / sum(answer["times"])
    notes = ["timed with untrained weights"] * untrained + ["other programs were running"] * is_busy
    measured = {
        "ms_per_frame": 1000 * np.median(per_frame),
        "fps": 1 / np.median(per_frame),
        "fps_low": 1 / per_frame.max(),
        "fps_high": 1 / per_frame.min(),
        "start_up_s": answer["start_up"],
        "peak_mb": answer["peak_mb"],
        "other_load": answer["other_load"],
    }
    facts = {
        "frames": answer["frames"],
        "repeats": len(per_frame),
        "date": answer["date"],
        "note": "; ".join(notes),
    }
    return {name: float(f"{value:.5g}") for name, value in measured.items()} | facts
