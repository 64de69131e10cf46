"""Time methods one after another, under the rules in docs/benchmark.md."""

import json
import platform
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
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
from ..datasets.simulation.camera import Camera, CameraLike, as_camera, require_fit
from ..datasets.stream import SpikeStream
from ..methods.base import Method
from ..methods.correction import correction_name
from ..reports.speeds import TIMING_COLUMNS
from . import stopwatch
from .identity import key_of
from .methods import ChosenMethod
from .provenance import now, processor, versions
from .source import module_source
from .store import Entry, Store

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
    methods: list[ChosenMethod],
    dataset: str,
    scenes: list[Scene],
    rules: Rules,
    store: Store,
    reuse: bool,
    camera: CameraLike | None = None,
) -> pd.DataFrame:
    """One row for each method. With `reuse`, this machine's stored timing stands in for a new one."""
    scene, stream = first_that_opens(scenes)
    stream = stream[: rules.length]
    if camera is not None:
        camera = as_camera(camera)
        require_fit(camera, stream.shape[1:], scene.name)
    about = {
        "dataset": dataset,
        "scene": readable(scene.name),
        "simulated": scene.simulated,
        "input_frames": rules.length,
    }
    about |= {"recorded_frames": len(stream), "height": stream.shape[1], "width": stream.shape[2]}
    machine = {"threads": thread_count(), "processor": processor()}
    terms = stream.digest(), asdict(rules), machine, platform.node(), versions(), camera
    rows = []
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        np.save(folder / "input.npy", stream.packed[np.arange(rules.length) % len(stream)])
        camera_file = folder / "camera.npz"
        if camera:
            camera.save(camera_file)
        for chosen in progress(methods, "timing", unit="method"):
            stand_in = _stand_in(chosen)
            row: dict[str, Any] = about | machine | chosen.columns | {"untrained": stand_in is not None}
            if (chosen.unavailable_reason and stand_in is None) or not isinstance(chosen.method, Method):
                rows.append(
                    row | {"note": f"unavailable: {chosen.unavailable_reason or 'pictures are not a method'}"}
                )
                continue
            device = chosen.options.get("device")
            gpu, source = stopwatch.gpu_name(device), module_source(stopwatch.__name__).key
            key = key_of(chosen.key, *terms, gpu, source) if chosen.is_known else ""
            entry = store.get("timings", key) if reuse else None
            request = {"name": chosen.name, "settings": chosen.settings, "untrained": stand_in is not None}
            request |= asdict(rules) | {
                "width": stream.shape[2],
                "bayer": stream.bayer,
                "gpu": gpu and device,
                "camera": camera and str(camera_file),
            }
            answer = entry.facts if entry else _ask(folder, request)
            if "error" in answer:
                rows.append(row | {"note": answer["error"]})
                continue
            if entry is None:
                store.put("timings", key, Entry(answer))
            row |= replace(chosen, method=stand_in or chosen.method).cost(*stream.shape[1:])
            rows.append(
                row
                | _figures(answer, stand_in is not None, camera)
                | {"stored": entry is not None, "gpu": gpu}
            )
    whole = dict.fromkeys(("frames", "repeats", "parameters", "multiply_adds"), "Int64")
    return pd.DataFrame(rows, columns=TIMING_COLUMNS).astype(whole | {"fps": "float"})


def _stand_in(chosen: ChosenMethod) -> Method | None:
    """The untrained network that can be timed where the weights are missing."""
    with suppress(SpikeReconError):
        return (
            chosen.method.timing_stand_in()
            if chosen.unavailable_reason and isinstance(chosen.method, Method)
            else None
        )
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


def _figures(answer: dict[str, Any], untrained: bool, camera: Camera | None) -> dict[str, Any]:
    per_frame = np.array(answer["times"]) / answer["frames"]
    is_busy = answer["other_load"] > _BUSY_CORES + _CLOCK_TICKS / sum(answer["times"])
    notes = [
        "timed with untrained weights" if untrained else "",
        f"corrected for camera {correction_name(camera)}" if camera else "",
        "other programs were running" if is_busy else "",
    ]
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
        "gpu_peak_mb": answer["gpu_peak_mb"],
        "note": "; ".join(filter(None, notes)),
    }
    return {name: float(f"{value:.5g}") for name, value in measured.items()} | facts
