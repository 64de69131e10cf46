"""The networks' cost and speed on a CPU, and SSIR's scores by warm-up.

python benchmarks/networks.py speed [NAME ...]
python benchmarks/networks.py warm-up REDS_FOLDER
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import torch

import spikerecon as sr
from spikerecon.common import catalogue
from spikerecon.common.compiled import thread_count
from spikerecon.methods.lookup import get_method

NETWORKS = ("spikeclip", "ssir", "stir", "ssml", "wgse", "bsf", "spk2img")
HEIGHT, WIDTH = 250, 400


def timed(work: Callable[[], Any]) -> tuple[float, float]:
    """The seconds of the clock and of the CPU."""
    clock, cpu = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - clock, time.process_time() - cpu


def speed(names: list[str]) -> None:
    torch.set_num_threads(thread_count())
    square = torch.rand(2048, 2048)
    seconds = min(timed(lambda: square @ square)[0] for _ in range(3))
    print(f"{thread_count()} threads; a matrix product does {2048**3 / seconds / 1e9:.0f} G multiply-adds/s")
    print("network   parameters  G multiply-adds  seconds (CPU)")
    stream = sr.Camera().record(np.tile(np.random.default_rng(0).random((HEIGHT, WIDTH)), (41, 1, 1)))
    corner = sr.SpikeStream.from_array(stream.to_array()[:, :64, :64])
    for name in names:
        torch.manual_seed(0)
        method: Any = get_method(name).timing_stand_in()
        parameters, multiply_adds = method.cost(HEIGHT, WIDTH)
        sr.reconstruct(corner, method, frames=[20])
        clock, cpu = timed(partial(sr.reconstruct, stream, method, frames=[20], dtype="float32"))
        print(f"{name:9} {parameters:10,} {multiply_adds / 1e9:16.1f} {clock:7.1f} ({cpu:4.1f})", flush=True)


def warm_up(root: str) -> None:
    """PSNR at each clip's middle frame, without rounding to 8 bits."""
    scenes = catalogue.create("dataset", "reds", {"root": root}).scenes()
    print("warm_up", *(scene.name for scene in scenes))
    for steps in (0, 1, 3):
        method, scores = get_method("ssir", warm_up=steps), []
        for scene in scenes:
            ((frame, truth),) = scene.truths.items()
            rates = sr.reconstruct(scene.open(), method, frames=[frame], dtype="float32")[0]
            scores.append(-10 * np.log10(np.square((rates / scene.gain).clip(0, 1) - truth() / 255).mean()))
        print(steps, *(f"{score:.2f}" for score in scores), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    tasks = parser.add_subparsers(dest="task", required=True)
    tasks.add_parser("speed").add_argument("names", nargs="*", default=NETWORKS)
    tasks.add_parser("warm-up").add_argument("root")
    arguments = parser.parse_args()
    speed(arguments.names) if arguments.task == "speed" else warm_up(arguments.root)
