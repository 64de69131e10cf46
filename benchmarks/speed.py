"""The five physical methods against the `numpy.unpackbits` yardstick.

python benchmarks/speed.py CAR.dat [DARK.npz]
"""

import argparse
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from yardstick import YARDSTICK_FRAMES, best_seconds

import spikerecon as sr
from spikerecon.compiled import thread_count
from spikerecon.datasets.stream import InMemory

METHODS = ("tfp32", "tfp64", "tfi", "fsr", "ssr")
PUSH_FRAMES = 32


def repeated(stream: sr.SpikeStream, length: int) -> sr.SpikeStream:
    return sr.SpikeStream(InMemory(stream.packed[np.arange(length) % len(stream)], stream.shape[2]))


def live(stream: sr.SpikeStream, method: str) -> None:
    """Pushes of a camera's bytes, the pictures dropped as they come."""
    session = sr.Live(method, height=stream.shape[1], width=stream.shape[2])
    as_stored = stream.packed[:, ::-1].reshape(len(stream), -1)
    for start in range(0, len(stream), PUSH_FRAMES):
        session.push(as_stored[start : start + PUSH_FRAMES])
    session.finish()


def inputs(car: Path, dark: Path | None, folder: Path) -> Iterator[tuple[str, sr.SpikeStream, int]]:
    """Each case's name, stream and threads."""

    def mapped(times: int) -> sr.SpikeStream:
        path = folder / f"{times}.dat"
        path.write_bytes(car.read_bytes() * times)
        return sr.load(path)

    threads, times = thread_count(), -(-YARDSTICK_FRAMES // len(sr.load(car)))
    usual, long = mapped(times), mapped(10 * times)
    yield "car", usual, threads
    if dark:
        yield "dark", repeated(sr.load(dark), YARDSTICK_FRAMES), threads
    noise = np.random.default_rng(0).integers(0, 256, (YARDSTICK_FRAMES, 250, 50), np.uint8)
    yield "noise", sr.SpikeStream(InMemory(noise, 400)), threads
    yield "car, one thread", usual, 1
    yield "car, ten times as long", long, threads
    yield "live", long, threads


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("car", type=Path, help="a standard .dat file, which is repeated to 800 frames")
    parser.add_argument("dark", type=Path, nargs="?", help="a second recording")
    parser.add_argument("--only", help="run just the case of this name")
    args = parser.parse_args()
    print(f"Ratio to the yardstick (frames/s), on {thread_count()} threads\n")
    print(f"| Input | {' | '.join(METHODS)} | Yardstick |\n{'|---' * (len(METHODS) + 2)}|")
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for name, stream, threads in inputs(args.car, args.dark, Path(folder)):
            if args.only not in (None, name):
                continue
            os.environ["SPIKERECON_THREADS"] = str(threads)
            cells, yardsticks = [], []
            for method in METHODS:
                work = partial(live if name == "live" else sr.reconstruct, stream, method)
                seconds, unpacking = best_seconds(work, stream[:YARDSTICK_FRAMES].packed)
                yardsticks.append(YARDSTICK_FRAMES / unpacking)
                fps = len(stream) / seconds
                cells.append(f"{fps / yardsticks[-1]:.2f} ({round(fps, -2):,.0f})")
            print(f"| {name} | {' | '.join(cells)} | {round(np.median(yardsticks), -2):,.0f} |", flush=True)


if __name__ == "__main__":
    main()
