"""Each method's speed on a colour recording, as a share of its speed on the same spikes as grey.

python benchmarks/colour.py CAR.dat [METHOD ...]
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import spikerecon as sr
from spikerecon.common.compiled import thread_count

ROUNDS = 7


def in_chunks(stream: sr.SpikeStream, method: str) -> None:
    for _ in sr.reconstruct_chunks(stream, method):
        pass


def ways(stream: sr.SpikeStream, method: str) -> dict[str, Callable[[], object]]:
    out = sr.reconstruct(stream, method)
    return {
        "whole": partial(sr.reconstruct, stream, method),
        "chunks": partial(in_chunks, stream, method),
        "`out=`": partial(sr.reconstruct, stream, method, out=out),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("car", type=Path, help="a 400x250 recording; its content need not be a mosaic")
    parser.add_argument("methods", nargs="*", default=["ssr"])
    parser.add_argument("--frames", type=int, default=800, help="the recording is repeated to this length")
    parser.add_argument("--cpu", action="store_true", help="count CPU time, for a machine that is not idle")
    args = parser.parse_args()
    clock = time.process_time if args.cpu else time.perf_counter
    car = sr.load(args.car)
    grey = sr.SpikeStream.from_array(car[np.arange(args.frames) % len(car)])
    print(f"Frames/s, the best of {ROUNDS}, on {thread_count()} threads\n")
    print("| Method | Call | Grey | Colour | Share |\n|---|---|---|---|---|")
    for method in args.methods:
        in_grey, in_colour = ways(grey, method), ways(grey.with_bayer("bggr"), method)
        for way in in_grey:
            seconds = np.empty((ROUNDS, 2))
            for row in seconds:  # in turns, so that a busy moment slows both
                for column, work in enumerate((in_grey[way], in_colour[way])):
                    start = clock()
                    work()
                    row[column] = clock() - start
            plain, colour = len(grey) / seconds.min(axis=0)
            print(f"| `{method}` | {way} | {plain:,.0f} | {colour:,.0f} | {colour / plain:.2f} |", flush=True)


if __name__ == "__main__":
    main()
