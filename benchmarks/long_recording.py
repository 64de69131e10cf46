"""Peak resident memory and time for reconstructing every frame of a long `.dat` file.

    python benchmarks/long_recording.py RECORDING

The recording is repeated to each length in a temporary file, 2.5 GB for 200,000 frames of 400x250. Some
pixels are made dead and some saturated, so that silences and segments span the whole file. Each method runs
in a process of its own, and its output is discarded.
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import spikerecon as sr


def write_long(recording: Path, path: Path, length: int) -> None:
    rows = sr.load(recording)[:1000].packed[:, ::-1].copy()
    rows[:, ::50, 0], rows[:, ::50, 1] = 0, 255
    with path.open("wb") as file:
        for start in range(0, length, len(rows)):
            file.write(rows[: length - start].data)


def peak_bytes() -> int:
    """The most that was resident at once, mapped pages included."""
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def measure(path: Path, height: int, width: int, method: str) -> tuple[int, float, float]:
    stream = sr.load(path, height=height, width=width, padding=-width % 8)
    for _ in sr.reconstruct_chunks(stream[:64], method):  # loads the kernels
        pass
    wall, processor = time.perf_counter(), time.process_time()
    frames = sum(len(chunk) for chunk in sr.reconstruct_chunks(stream, method))
    assert frames == len(stream)
    return peak_bytes(), time.perf_counter() - wall, time.process_time() - processor


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recording", type=Path)
    parser.add_argument("--lengths", type=int, nargs="+", default=[20_000, 200_000])
    parser.add_argument("--methods", nargs="+", default=["tfi", "tfp32", "tfp64", "fsr", "ssr", "tfstp"])
    args = parser.parse_args()
    _, height, width = sr.load(args.recording).shape
    print(f"{'method':<8}{'frames':>9}{'peak MB':>9}{'wall s':>9}{'CPU s':>9}{'CPU us/frame':>14}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.dat")
        for length in args.lengths:
            write_long(args.recording, path, length)
            for method in args.methods:
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                    peak, wall, processor = fresh.submit(measure, path, height, width, method).result()
                figures = f"{peak / 1e6:>9.0f}{wall:>9.1f}{processor:>9.1f}{processor / length * 1e6:>14.0f}"
                print(f"{method:<8}{length:>9}{figures}", flush=True)


if __name__ == "__main__":
    main()
