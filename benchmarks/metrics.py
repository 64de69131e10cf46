"""Time the metrics on varied reconstructions and, if pyiqa is installed, compare ours with its.

OMP_NUM_THREADS=1 python benchmarks/metrics.py FOLDER_OF_RECORDINGS
"""

import argparse
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

import spikerecon as sr
from spikerecon.datasets.discovery import is_recording
from spikerecon.metrics.api import get_metric

METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    **{name: (name, {}) for name in ("tfi", "tfp32", "tfp64", "fsr", "ssr", "tfstp", "snm")},
    "tfstp display": ("tfstp", {"rule": "offline2023", "display": True}),
    "snm display": ("snm", {"display": True}),
}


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


def measure(name: str, backend: str, pictures: Iterable[np.ndarray]) -> tuple[np.ndarray, float]:
    """The scores, and the median processor time of one in ms, which leaves loading out."""
    metric, values, times = get_metric(name, backend), [], []
    for picture in pictures:
        started = time.process_time()
        values.append(metric(picture))
        times.append(time.process_time() - started)
    return np.array(values), 1000 * float(np.median(times))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    recordings = recordings_in(parser.parse_args().folder)
    if not recordings:
        parser.error("that folder holds no recordings")
    pictures = varied_reconstructions(recordings)
    print(f"{len(pictures)} reconstructions of {', '.join(recordings)}")
    print(f"te: {measure('te', 'own', pictures.values())[1]:.1f} ms")
    for name in ("brisque", "niqe"):
        ours, our_time = measure(name, "own", pictures.values())
        print(f"{name}: {our_time:.1f} ms, scores from {ours.min():.1f} to {ours.max():.1f}")
        try:
            theirs, their_time = measure(name, "pyiqa", pictures.values())
        except sr.SpikeReconError as error:
            print(f"  {error}")
            continue
        differences = np.abs(ours - theirs)
        print(
            f"  pyiqa: {their_time:.1f} ms; median difference {np.median(differences):.3f}, "
            f"largest {differences.max():.3f} ({list(pictures)[differences.argmax()]})"
        )


if __name__ == "__main__":
    main()
