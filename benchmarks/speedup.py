"""Print each method's speed as a multiple of an earlier version's, which takes turns with this one.

python benchmarks/speedup.py CAR.dat FOLDER
"""

import argparse
import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from speed import METHODS, header, live, repeated, row
from yardstick import EARLIER_HELP, YARDSTICK_FRAMES, best_seconds, environment_for

import spikerecon as sr

TURNS = 3
LITE_FRAMES = range(80, 120)


def speeds(car: Path) -> dict[str, float]:
    """Frames a second in this process."""
    stream, long = (repeated(sr.load(car), times * YARDSTICK_FRAMES) for times in (1, 4))
    cases = {method: (partial(sr.reconstruct, stream, method), len(stream), 9) for method in METHODS}
    cases["realtime, live"] = partial(live, long, "realtime"), len(long), 3
    cases["lite"] = partial(sr.reconstruct, stream, "lite", frames=LITE_FRAMES), len(LITE_FRAMES), 1
    measured = {"yardstick": 0.0}
    for name, (work, frames, rounds) in cases.items():
        seconds, unpacking = best_seconds(work, stream.packed, rounds)
        measured[name] = frames / seconds
        measured["yardstick"] = max(measured["yardstick"], len(stream) / unpacking)
    return measured


def speeds_of(car: Path, earlier: Path | None) -> dict[str, float]:
    command = [sys.executable, __file__, str(car)]
    return json.loads(subprocess.check_output(command, env=environment_for(earlier)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("car", type=Path, help="a standard .dat file, which is repeated to 800 frames")
    parser.add_argument("earlier", type=Path, nargs="?", help=f"{EARLIER_HELP}; without it, print JSON")
    args = parser.parse_args()
    if args.earlier is None:
        print(json.dumps(speeds(args.car)))
        return
    turns = [[speeds_of(args.car, version) for version in (None, args.earlier)] for _ in range(TURNS)]
    header("Method", "Frames/s", "Earlier", "Multiple")
    for name in turns[0][0]:
        now, before = np.max([[version[name] for version in turn] for turn in turns], axis=0)
        row(name, f"{now:,.1f}", f"{before:,.1f}", f"{now / before:.2f}")


if __name__ == "__main__":
    main()
