"""Print the tables of docs/speed.md: each method against `numpy.unpackbits` on the same bytes.

python benchmarks/speed.py CAR.dat [DARK.npz]
"""

import argparse
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from yardstick import YARDSTICK_FRAMES, best_seconds

import spikerecon as sr
from spikerecon.datasets.stream import InMemory

METHODS = ("tfp32", "tfp64", "tfi", "fsr", "ssr", "realtime")
PUSH_FRAMES = 32
LARGE_SIDE, LARGE_FRAMES = 1000, 400
CAMERA_RATE = 20_000


def repeated(stream: sr.SpikeStream, length: int) -> sr.SpikeStream:
    return sr.SpikeStream(InMemory(stream.packed[np.arange(length) % len(stream)], stream.shape[2]))


def live(stream: sr.SpikeStream, method: str) -> None:
    """Pushes of a camera's bytes, the pictures dropped as they come."""
    session = sr.Live(method, height=stream.shape[1], width=stream.shape[2])
    as_stored = stream.packed[:, ::-1].reshape(len(stream), -1)
    for start in range(0, len(stream), PUSH_FRAMES):
        session.push(as_stored[start : start + PUSH_FRAMES])
    session.finish()


def inputs(
    car: Path, dark: Path | None, folder: Path, threads: int
) -> Iterator[tuple[str, sr.SpikeStream, int]]:
    """Each case's name, stream and threads."""

    def mapped(times: int) -> sr.SpikeStream:
        path = folder / f"{times}.dat"
        path.write_bytes(car.read_bytes() * times)
        return sr.load(path)

    times = -(-YARDSTICK_FRAMES // len(sr.load(car)))
    usual, long = mapped(times), mapped(10 * times)
    yield "car", usual, threads
    yield "car, with out=", usual, threads
    if dark:
        yield "dark", repeated(sr.load(dark), YARDSTICK_FRAMES), threads
    noise = np.random.default_rng(0).integers(0, 256, (YARDSTICK_FRAMES, 250, 50), np.uint8)
    yield "noise", sr.SpikeStream(InMemory(noise, 400)), threads
    yield "car, one thread", usual, 1
    yield "car, ten times as long", long, threads
    yield "live", long, threads
    tiled = np.tile(usual.packed[:LARGE_FRAMES], (1, 4, 3))[:, :, : LARGE_SIDE // 8]
    large = sr.SpikeStream(InMemory(np.ascontiguousarray(tiled), LARGE_SIDE))
    yield "1000x1000", large, threads
    yield "1000x1000, one thread", large, 1


def header(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n{'|---' * len(titles)}|")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def fast_methods(name: str, stream: sr.SpikeStream) -> None:
    cells, yardsticks, speeds = [], [], []
    keywords: dict[str, Any] = {"out": np.empty(stream.shape, np.uint8)} if "out=" in name else {}
    for method in METHODS:
        work = partial(live if name == "live" else sr.reconstruct, stream, method, **keywords)
        packed = stream[:YARDSTICK_FRAMES].packed
        seconds, unpacking = best_seconds(work, packed)
        yardsticks.append(len(packed) / unpacking)
        fps = len(stream) / seconds
        speeds.append(fps)
        cells.append(f"{fps / yardsticks[-1]:.2f} ({round(fps, -2):,.0f})")
    row(name, *cells, f"{round(np.median(yardsticks), -2):,.0f}")
    if name == "1000x1000, one thread":
        row(f"cores for {CAMERA_RATE:,} frames/s, at least", *(f"{CAMERA_RATE / fps:.1f}" for fps in speeds))


def few_frames(stream: sr.SpikeStream) -> None:
    def seconds(method: str, frames: slice | int) -> float:
        return best_seconds(partial(sr.reconstruct, stream, method, frames=frames), stream.packed)[0]

    header("Frames asked for, share of the time for all", *METHODS)
    wholes = {method: seconds(method, slice(None)) for method in METHODS}
    for name, frames in (("one", len(stream) // 2), ("every hundredth", slice(0, None, 100))):
        row(name, *(f"{seconds(method, frames) / whole:.2f}" for method, whole in wholes.items()))


def slower_methods(stream: sr.SpikeStream) -> None:
    header("Method", "Ratio", "Frames/s")
    lite = partial(sr.reconstruct, stream, "lite")
    for name, work, frames, rounds in (
        ("asr", partial(sr.reconstruct, stream, "asr"), len(stream), 9),
        ("tfi_gauss", partial(sr.reconstruct, stream, "tfi_gauss"), len(stream), 3),
        ("motion_mask", partial(sr.motion_mask, stream), len(stream), 3),
        ("lite, 40 consecutive frames", partial(lite, frames=range(80, 120)), 40, 2),
        ("lite, one key frame", partial(lite, frames=99), 1, 9),
        ("lite, one other frame", partial(lite, frames=100), 1, 9),
    ):
        seconds, unpacking = best_seconds(work, stream.packed, rounds)
        fps = frames / seconds
        row(name, f"{fps * unpacking / len(stream):.2g}", f"{fps:,.{0 if fps > 100 else 1}f}")


def main() -> None:
    # Not at the top, since speedup.py imports this file under versions that keep it elsewhere.
    from spikerecon.common.compiled import thread_count

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("car", type=Path, help="a standard .dat file, which is repeated to 800 frames")
    parser.add_argument("dark", type=Path, nargs="?", help="a second recording")
    parser.add_argument("--only", help="print just this row of the first table")
    args = parser.parse_args()
    threads = thread_count()
    print(f"Ratio to numpy.unpackbits (frames/s), on {threads} threads")
    header("Input", *METHODS, "numpy.unpackbits")
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for name, stream, own_threads in inputs(args.car, args.dark, Path(folder), threads):
            if args.only in (None, name):
                os.environ["SPIKERECON_THREADS"] = str(own_threads)
                fast_methods(name, stream)
    if args.only is None:
        os.environ["SPIKERECON_THREADS"] = str(threads)
        car = repeated(sr.load(args.car), YARDSTICK_FRAMES)
        few_frames(car)
        slower_methods(car)


if __name__ == "__main__":
    main()
