"""Time the metrics on varied reconstructions and, if pyiqa is installed, compare ours with its.

OMP_NUM_THREADS=1 python benchmarks/metrics.py FOLDER_OF_RECORDINGS [--table] [--pyiqa-pi]

Without the published forest, PI runs on three made-up ones of 2,000 trees, whose scores mean nothing.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
import warnings
from collections.abc import Iterable
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.io import savemat

import spikerecon as sr
from spikerecon.datasets.discovery import is_recording
from spikerecon.metrics.api import get_metric, model_files
from spikerecon.metrics.nrqm.features import features
from spikerecon.metrics.pi import FOREST, studio_luma

METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    **{name: (name, {}) for name in ("tfi", "tfp32", "tfp64", "fsr", "ssr", "tfstp", "snm")},
    "tfstp display": ("tfstp", {"rule": "offline2023", "display": True}),
    "snm display": ("snm", {"display": True}),
}
TABLE_PICTURES = 248 * 9
#: Run in a process of its own, so that the memory is PI's alone. Linux only.
_REPEATED_CALLS = """
import re, sys, time, warnings, numpy as np, spikerecon as sr
warnings.simplefilter("ignore")
picture, times = np.load(sys.argv[1]), []
for _ in range(21):
    started = time.process_time()
    sr.score(picture, "pi")
    times.append(time.process_time() - started)
memory = dict(re.findall(r"(Vm\\w+):\\s+(\\d+)", open("/proc/self/status").read()))
print(f"  sr.score: {times[0]:.2f} s for the first call, then {1000 * np.median(times):.0f} ms; "
      f"{int(memory['VmRSS']) / 1024:.0f} MB, and {int(memory['VmHWM']) / 1024:.0f} MB at the peak")
"""


def recordings_in(folder: Path) -> dict[str, sr.SpikeStream]:
    found = {}
    for path in sorted(filter(is_recording, folder.rglob("*"))):
        with suppress(sr.SpikeReconError):  # not spikes
            found[path.stem] = sr.load(path)
    return found


def varied_reconstructions(recordings: dict[str, sr.SpikeStream]) -> dict[str, np.ndarray]:
    """The middle frame of each recording by each method."""
    return {
        f"{name}, {label}": sr.reconstruct(stream, method, frames=[len(stream) // 2], **options)[0]
        for name, stream in recordings.items()
        for label, (method, options) in METHODS.items()
    }


def made_up_forest(examples: np.ndarray, trees: int, splits: int) -> dict[str, Any]:
    """Full trees in the published layout, whose thresholds lie in the range of the examples' features."""
    random, shape = np.random.default_rng(0), (2 * splits + 1, trees)
    node = np.broadcast_to(np.arange(1, shape[0] + 1, dtype=np.int32)[:, None], shape)
    inner = node <= splits
    feature = random.integers(examples.shape[1], size=shape, dtype=np.int32)
    return {
        "lDau": 2 * node * inner,
        "rDau": (2 * node + 1) * inner,
        "nodestatus": np.where(inner, -3, -1).astype(np.int8),
        "nrnodes": shape[0],
        "upper": random.uniform(examples.min(axis=0)[feature], examples.max(axis=0)[feature]) * inner,
        "avnode": random.uniform(0, 10, shape),
        "mbest": (feature + 1) * inner,
    }


def write_made_up_forests(path: Path, pictures: Iterable[np.ndarray], trees: int, splits: int) -> None:
    groups = zip(*(features(studio_luma(picture)) for picture in pictures), strict=True)
    forests = np.empty((1, 3), object)
    forests[0] = [made_up_forest(np.array(examples), trees, splits) for examples in groups]
    savemat(path, {"model": {"linear": [[0.1], [0.2], [0.3], [0.5]], "rf": forests}})


def measure(name: str, backend: str, pictures: Iterable[np.ndarray]) -> tuple[np.ndarray, float]:
    """The scores, and the median processor time of one in ms, which leaves loading out."""
    metric, values, times = get_metric(name, backend), [], []
    for picture in pictures:
        started = time.process_time()
        values.append(metric(picture))
        times.append(time.process_time() - started)
    return np.array(values), 1000 * float(np.median(times))


def compare(name: str, pictures: dict[str, np.ndarray], with_pyiqa: bool) -> None:
    ours, our_time = measure(name, "own", pictures.values())
    print(f"{name}: {our_time:.1f} ms")
    if not with_pyiqa:
        return
    try:
        theirs, their_time = measure(name, "pyiqa", pictures.values())
    except sr.SpikeReconError as error:
        print(f"  {error}")
        return
    differences = np.abs(ours - theirs)
    print(
        f"  pyiqa: {their_time:.1f} ms; median difference {np.median(differences):.1g}, "
        f"largest {differences.max():.2g} ({list(pictures)[differences.argmax()]})"
    )


def gather_files(folder: Path, pictures: Iterable[np.ndarray]) -> None:
    """Make `folder` the one with the parameter files."""
    for _, file in model_files():
        try:
            shutil.copy(file.locate(), folder)
        except sr.SpikeReconError:
            if file != FOREST:
                raise
            print("PI runs on made-up forests: 3 x 2,000 trees of 1,023 nodes")
            warnings.filterwarnings("ignore", ".*lacks the SHA-256")
            write_made_up_forests(folder / FOREST.name, pictures, 2000, 511)
    os.environ["SPIKERECON_MODELS"] = str(folder)


def time_table(pictures: list[np.ndarray]) -> None:
    metrics, started = [get_metric(name) for name in ("brisque", "niqe", "pi", "te")], time.process_time()
    for picture in islice(cycle(pictures), TABLE_PICTURES):
        for metric in metrics:
            metric(picture)
    print(f"Table I, {TABLE_PICTURES} pictures of 400x250: {time.process_time() - started:.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--table", action="store_true", help="score as many pictures as Table I has")
    parser.add_argument("--pyiqa-pi", action="store_true", help="compare PI too, at some 3 s a picture")
    options = parser.parse_args()
    recordings = recordings_in(options.folder)
    pictures = varied_reconstructions(recordings)
    standard = [picture for picture in pictures.values() if picture.shape == (250, 400)]
    if not standard:
        parser.error("that folder holds no recording of 400x250")
    print(f"{len(pictures)} reconstructions of {', '.join(recordings)}")
    with TemporaryDirectory() as folder:
        gather_files(Path(folder), pictures.values())
        if options.table:  # before pyiqa, which changes how memory is allocated
            time_table(standard)
        for name, with_pyiqa in (("te", False), ("brisque", True), ("niqe", True), ("pi", options.pyiqa_pi)):
            compare(name, pictures, with_pyiqa)
        if sys.platform == "linux":
            np.save(Path(folder, "picture.npy"), standard[0])
            sys.stdout.flush()
            subprocess.run([sys.executable, "-c", _REPEATED_CALLS, Path(folder, "picture.npy")], check=True)


if __name__ == "__main__":
    main()
