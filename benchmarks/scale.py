"""Time and memory of `eval` on many simulated scenes, with an empty store and then with the filled one.

python benchmarks/scale.py FOLDER [25 248]
"""

import argparse
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from tqdm import trange

import spikerecon as sr
from spikerecon.common.atomic import write_bytes
from spikerecon.datasets.simulation.scenery import random_scene

LENGTH = 400


def film(folder: Path, count: int) -> None:
    for seed in trange(count, desc="filming"):
        path = folder / f"simulated_{seed:03d}.dat"
        if not path.exists():
            scenery = random_scene(np.random.default_rng(seed), objects=0)
            write_bytes(path, sr.Camera(seed=seed).record(scenery.film(LENGTH)).packed[:, ::-1].tobytes())


def evaluate(folder: Path, count: int, scratch: Path) -> str:
    names = ",".join(f"simulated_{seed:03d}" for seed in range(count))
    overrides = ["methods=[tfi,tfp32,tfp64,fsr,ssr]", "metrics=[brisque,niqe,te]", f"scenes=[{names}]"]
    overrides += ["dataset=folder", f"dataset.root='{folder}'", f"output='{scratch / 'out'}'"]
    environment = os.environ | {"SPIKERECON_STORE": str(scratch / "store")}
    started, peak = time.perf_counter(), 0
    job = psutil.Popen(
        [sys.executable, "-m", "spikerecon", "eval", *overrides], env=environment, stdout=subprocess.DEVNULL
    )
    while job.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, job.memory_info().rss)
        time.sleep(0.02)
    if job.returncode:
        sys.exit(job.returncode)
    return f"{time.perf_counter() - started:.1f} s, {peak / 1e6:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the scenes are kept, 5 MB each")
    parser.add_argument("counts", type=int, nargs="*", default=[25, 248])
    args = parser.parse_args()
    film(args.folder, max(args.counts))
    for count in args.counts:
        with TemporaryDirectory() as scratch:
            first, again = (evaluate(args.folder, count, Path(scratch)) for _ in range(2))
        print(f"{count} scenes: {first}; repeated: {again}", flush=True)


if __name__ == "__main__":
    main()
