"""Time one method in a process of its own, so that its start-up and its memory are its alone."""

import json
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from ..common.errors import SpikeReconError, describe
from ..datasets.simulation.camera import Camera
from ..datasets.stream import InMemory, SpikeStream
from ..methods.api import reconstruct
from ..methods.lookup import build_method
from ..methods.networks.runtime import has_torch

_LEAST_REPEATS = 3


def peak_megabytes() -> float:
    """The most resident memory that this process has had."""
    with suppress(OSError):  # on Linux, `getrusage` would count the parent's memory too
        for line in Path("/proc/self/status").read_text(encoding="utf-8").splitlines():
            if line.startswith("VmHWM"):
                return int(line.split()[1]) * 1024 / 1e6
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )


def gpu_name(device: object) -> str:
    """Empty unless a method's option `device` names an accelerator."""
    if not isinstance(device, str) or device.startswith("cpu") or not has_torch():
        return ""
    import torch

    return (
        torch.cuda.get_device_name(device)
        if device.startswith("cuda") and torch.cuda.is_available()
        else device
    )


def gpu_peak_megabytes(device: str) -> float | None:
    """Of torch's tensors in this process. Apple's GPU shares the memory that `peak_megabytes` counts."""
    if not device.startswith("cuda"):
        return None
    import torch

    return torch.cuda.max_memory_allocated(device) / 1e6


def _others_seconds() -> float:
    """Processor time of everything else on the machine."""
    times = psutil.cpu_times()
    return times.user + times.system + getattr(times, "nice", 0) - time.process_time()


def measure(request: dict[str, Any], packed: np.ndarray) -> dict[str, Any]:
    stream = SpikeStream(InMemory(packed, request["width"])).with_bayer(request["bayer"])
    started = time.perf_counter()
    method = build_method(request["name"], request["settings"])
    if request["untrained"]:
        method = method.timing_stand_in() or method
    camera = Camera.load(request["camera"]) if request.get("camera") else None

    def seconds(source: SpikeStream, count: int) -> float:
        own = camera[: source.shape[1], : source.shape[2]] if camera and camera.shape else camera
        begun = time.perf_counter()
        video = reconstruct(source, method, frames=range(count), camera=own)
        elapsed = time.perf_counter() - begun
        del video
        return elapsed

    # A corner is enough to compile and to load, where a whole frame may take a network half a minute.
    corner = SpikeStream(InMemory(packed[:48, :32, :4], min(request["width"], 32))).with_bayer(
        request["bayer"]
    )
    seconds(corner, 1)
    start_up = max(time.perf_counter() - started - seconds(corner, 1), 0.0)

    others, begun = _others_seconds(), time.perf_counter()
    count, taken = 1, seconds(stream, 1)
    # The cost of a call is not proportional to its frames, so grow by steps that cannot overshoot.
    allowed = request["budget"] / min(_LEAST_REPEATS, request["repeats"])
    while (more := min(len(stream), int(count * allowed / taken))) >= min(2 * count, len(stream)) > count:
        count, taken = more, seconds(stream, more)
    # That run was the warm-up, unless it used so much of the budget that it must count.
    times = [taken] if 2 * taken > request["budget"] else [seconds(stream, count)]
    while len(times) < request["repeats"] and sum(times) + times[-1] <= request["budget"]:
        times.append(seconds(stream, count))
    other_load = max(_others_seconds() - others, 0) / (time.perf_counter() - begun)
    return {
        "frames": count,
        "times": times,
        "start_up": start_up,
        "peak_mb": peak_megabytes(),
        "gpu_peak_mb": gpu_peak_megabytes(request["gpu"]),
        "other_load": other_load,
    }


def main(folder: Path) -> None:
    request = json.loads((folder / "request.json").read_text(encoding="utf-8"))
    try:
        answer = measure(request, np.load(folder / "input.npy"))
    except Exception as error:
        answer = {
            "error": describe(error) if isinstance(error, SpikeReconError) else f"failed: {describe(error)}"
        }
    (folder / "answer.json").write_text(json.dumps(answer), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
