"""Time TFSTP and SNM on a recording, or TFSTP's chunks on a long file made by repeating it.

python benchmarks/baselines.py car.dat
python benchmarks/baselines.py car.dat --long 200000 --rule offline2023
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from timeit import timeit

import numpy as np
import psutil
from yardstick import YARDSTICK_FRAMES, best_seconds

import spikerecon as sr


def processor_seconds(work: Callable[[], object], packed: np.ndarray, rounds: int) -> tuple[float, float]:
    """As `best_seconds`, but in processor time over all threads, which other programs hardly disturb."""
    jobs = (work, partial(np.unpackbits, np.ascontiguousarray(packed), bitorder="little"))
    work()
    times = [[timeit(job, timer=time.process_time, number=1) for job in jobs] for _ in range(rounds)]
    return tuple(np.min(times, axis=0))


def speeds(
    path: Path, measure: Callable[[Callable[[], object], np.ndarray, int], tuple[float, float]]
) -> None:
    clip = sr.load(path)
    stream = sr.SpikeStream.from_array(
        np.resize(clip[:YARDSTICK_FRAMES].to_array(), (YARDSTICK_FRAMES, *clip.shape[1:]))
    )
    for rule, display, rounds in (("offline", False, 9), ("offline2023", False, 2), ("offline2023", True, 1)):
        work = partial(sr.reconstruct, stream, "tfstp", rule=rule, display=display)
        seconds, yardstick = measure(work, stream.packed, rounds)
        speed = f"{len(stream) / seconds:.0f} frames/s, {yardstick / seconds:.3f} of the yardstick"
        print(f"tfstp {rule} {display=}: {speed}", flush=True)
    for display in (False, True):
        work = partial(sr.reconstruct, clip, "snm", frames=[len(clip) // 2], display=display)
        print(f"snm {display=}: {1000 * measure(work, clip.packed, 3)[0]:.0f} ms for one frame")


def long_run(path: Path, length: int, rule: str) -> None:
    """Eight pixels stay silent from the first repeat to the last, for offline2023 to look across."""
    frames = np.fromfile(path, np.uint8).reshape(len(sr.load(path)), -1)
    repeats = max(2, length // len(frames))
    with TemporaryDirectory() as folder:
        file = Path(folder) / "long.dat"
        with file.open("wb") as output:
            for repeat in range(repeats):
                frames[:, 0] = 255 if repeat in (0, repeats - 1) else 0
                output.write(frames.data)
        done, peak, started = 0, 0, time.process_time()
        for chunk in sr.reconstruct_chunks(sr.load(file), "tfstp", rule=rule):
            done, peak = done + len(chunk), max(peak, psutil.Process().memory_info().rss)
    print(f"{done} frames: {time.process_time() - started:.1f} processor s, {peak / 1e6:.0f} MB at most")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path, help="a .dat file")
    parser.add_argument("--long", type=int, metavar="FRAMES")
    parser.add_argument("--rule", default="offline")
    parser.add_argument("--processor-time", action="store_true", help="for a busy machine: speed per core")
    args = parser.parse_args()
    if args.long:
        long_run(args.recording, args.long, args.rule)
    else:
        speeds(args.recording, processor_seconds if args.processor_time else best_seconds)


if __name__ == "__main__":
    main()
