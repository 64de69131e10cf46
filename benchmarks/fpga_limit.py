"""What `max_duration` costs in PSNR, on Spike-REDS and on a recording of a still scene.

python benchmarks/fpga_limit.py REDS_ROOT STILL_RECORDING
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import spikerecon as sr
from spikerecon.common.console import plain_errors
from spikerecon.datasets.published import Reds

#: A name, a stream, the frames to score, their true brightness from 0 to 1, and the rate of white.
Case = tuple[str, sr.SpikeStream, list[int], np.ndarray, float]


def cases(reds: Path, still: Path) -> Iterator[Case]:
    for scene in Reds(root=str(reds)).scenes():
        for frame, truth in scene.truths.items():
            yield scene.name, scene.open(), [frame], truth() / 255, scene.gain
    stream = sr.load(still)
    length = len(stream)
    # The truth is the mean of the frames that the method does not see. Only the longer input can reach 255,
    # and all its frames are scored, since the cost falls on those in a segment that the limit cut short.
    short, long = length // 5, 3 * length // 5
    for seen, frames in ((short, [short // 2]), (long, list(range(long)))):
        start = (length - seen) // 2
        part = stream[start : start + seen]
        truth = (stream.counts() - part.counts()) / (length - seen)
        yield f"{still.stem}, {len(frames)} of {seen} frames", part, frames, truth, 1.0


def psnr(case: Case, method: str, max_duration: int | None) -> float:
    _, stream, frames, truth, gain = case
    rates = sr.reconstruct(stream, method, frames=frames, dtype="float32", max_duration=max_duration)
    return float(-10 * np.log10(np.mean((np.clip(rates / gain, 0, 1) - truth) ** 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reds", type=Path)
    parser.add_argument("still", type=Path)
    parser.add_argument("--limits", nargs="+", type=int, default=[255, 64, 32], help="values of max_duration")
    args = parser.parse_args()
    rows = []
    for case in cases(args.reds, args.still):
        for method in ("tfi", "fsr", "ssr"):
            free = psnr(case, method, None)
            changes = {f"change at {limit}": psnr(case, method, limit) - free for limit in args.limits}
            rows.append({"scene": case[0], "method": method, "dB without limit": free, **changes})
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.3f}".format))


if __name__ == "__main__":
    with plain_errors():
        main()
