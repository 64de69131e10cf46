"""The viewer's first picture, jumps and memory on a long file, and the speed of writing an MP4.

    python benchmarks/viewer.py RECORDING

The recording is repeated to 200,000 frames in a temporary file, 2.5 GB for 400x250. Times are those of
whole requests to the server, without a browser's drawing. Jumps begin while the timeline is being measured.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import numpy as np
import psutil
from long_recording import write_long

_COMMAND = [sys.executable, "-m", "spikerecon"]
_METHODS = ("tfp32", "ssr", "tfi", "tfp64", "fsr")
_LOOK = {"gain": 1, "gamma": 1, "motion": "false", "balance": "false", "flip": "true", "lane": "benchmark"}
_VIDEO_FRAMES = 20_000


@contextmanager
def viewer(path: Path) -> Iterator[tuple[HTTPConnection, psutil.Process]]:
    with subprocess.Popen([*_COMMAND, "view", path, "--no-browser"], stdout=subprocess.PIPE) as process:
        assert process.stdout
        try:
            address = urlsplit(process.stdout.readline().decode().strip())
            yield HTTPConnection(address.netloc), psutil.Process(process.pid)
        finally:
            process.terminate()


def ask(server: HTTPConnection, route: str, **query: object) -> bytes:
    server.request("GET", f"/api/{route}?{urlencode({'recording': 0, **_LOOK, **query})}")
    answer = server.getresponse()
    body = answer.read()
    assert answer.status == 200, body
    return body


def measure_viewer(path: Path, length: int) -> None:
    with viewer(path) as (server, _):  # compiles the kernels, if they are not yet cached
        for method in _METHODS:
            ask(server, "picture", method=method, frame=0)
    started = time.perf_counter()
    with viewer(path) as (server, process):
        for method in _METHODS:
            ask(server, "picture", method=method, frame=length // 2)
            print(f"first {method} picture after {time.perf_counter() - started:.2f} s")
        random, peak, is_measured = np.random.default_rng(0), 0, False
        jumps: dict[str, list[float]] = {method: [] for method in _METHODS}
        while not is_measured or len(jumps["ssr"]) < 100:
            for method, times in jumps.items():
                before = time.perf_counter()
                ask(server, "picture", method=method, frame=random.integers(length))
                times.append(1000 * (time.perf_counter() - before))
                peak = max(peak, process.memory_info().rss)
            timeline = json.loads(ask(server, "timeline", start=0, stop=length, bins=1000))
            if not is_measured and (is_measured := timeline["measured"] == length):
                print(f"timeline complete after {time.perf_counter() - started:.0f} s")
    for method, times in jumps.items():
        print(f"{method}, {len(times)} jumps: median {np.median(times):.0f} ms, slowest {max(times):.0f} ms")
    print(f"most resident memory seen: {peak / 1e6:.0f} MB")


def measure_video(path: Path) -> None:
    for flags in ([], ["--fast"]):
        video, started = path.with_suffix(".mp4"), time.perf_counter()
        arguments = ["reconstruct", str(path), "-o", str(video), *flags]
        subprocess.run([*_COMMAND, *arguments], check=True, capture_output=True)
        speed = _VIDEO_FRAMES / (time.perf_counter() - started)
        print(f"MP4 {' '.join(flags)}: {speed:,.0f} frames/s, {video.stat().st_size / 1e6:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recording", type=Path)
    parser.add_argument("--length", type=int, default=200_000)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        write_long(args.recording, path := Path(folder, "long.dat"), args.length)
        measure_viewer(path, args.length)
        write_long(args.recording, path := Path(folder, "second.dat"), _VIDEO_FRAMES)
        measure_video(path)


if __name__ == "__main__":
    main()
