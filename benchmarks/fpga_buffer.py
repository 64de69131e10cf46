"""The FPGA's record buffer on several recordings and limits, each with the paper's timing and cost.

python benchmarks/fpga_buffer.py RECORDING... [--csv FILE]
"""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import pandas as pd

import spikerecon as sr
from spikerecon.fpga.design import Design
from spikerecon.fpga.state import record_store
from spikerecon.runners.console import plain_errors, progress
from spikerecon.runners.csv_files import write_csv
from spikerecon.runners.fpga.buffer import fullness


def buffer_urams(design: Design, depth: int) -> int:
    return round(design.channels * record_store(replace(design, record_depth=max(2, depth))).blocks)


def measure(path: Path, method: str, max_duration: int) -> dict[str, object]:
    stream = sr.load(path)
    frames, height, width = stream.shape
    # The paper's design, with the frame rate scaled so that its stages are as busy on this sensor.
    paper = Design(max_duration=max_duration)
    scale = height * width / paper.pixels
    design = replace(paper, height=height, width=width, frame_rate=paper.frame_rate / scale)
    found = fullness(stream, design, method)
    over, overflow = found.pop("percent_over"), found.pop("overflows_by_frame")
    return {
        "recording": path.stem,
        "frames": frames,
        "method": method,
        "max_duration": max_duration,
        **found,
        "urams_400x250": buffer_urams(paper, found["fullest_ring"]),
        "safe_urams_400x250": buffer_urams(paper, found["safe_depth"]),
        "percent_over_32": over,
        "overflows_32_by_frame": overflow,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--methods", nargs="+", default=["fsr", "ssr"])
    parser.add_argument("--limits", nargs="+", type=int, default=[255, 64, 32], help="values of max_duration")
    parser.add_argument("--csv", type=Path)
    args = parser.parse_args()
    cases = list(product(args.recordings, args.methods, args.limits))
    table = pd.DataFrame([measure(*case) for case in progress(cases, "measuring")])
    table = table.astype({"overflows_32_by_frame": "Int64"})
    print(table.to_string(index=False))
    if args.csv:
        write_csv(args.csv, table)


if __name__ == "__main__":
    with plain_errors():
        main()
