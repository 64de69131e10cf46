"""The counts that yosys gave, and the LUT prices that follow from them."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.optimize import nnls

from ..errors import SpikeReconError
from .design import Design
from .parts import Part, parts

PATH = Path(__file__).with_name("synthesised.json")
VERSION = 1
COMMAND = "python -m spikerecon.fpga.hardware.calibrate"


@dataclass(frozen=True)
class Synthesis:
    """One run of yosys on a part, or on a whole "pipeline", which only checks the model."""

    part: str
    method: str
    design: Design
    netlist_hash: str
    luts: int
    flip_flops: int
    brams: float
    urams: int


@cache
def syntheses() -> list[Synthesis]:
    stored = json.loads(PATH.read_text(encoding="utf-8"))
    if stored["version"] != VERSION:
        raise SpikeReconError(f"{PATH} has version {stored['version']}, not {VERSION}; run {COMMAND}")
    return [Synthesis(**{**run, "design": Design(**run["design"])}) for run in stored["runs"]]


@cache
def prices(name: str, method: str) -> dict[str, float]:
    """LUTs for each of a part's sizes and for "constant": least relative error, and none negative."""
    runs = [run for run in syntheses() if run.part == name and method in ("", run.method)]
    sizes = [
        {"constant": 1, **[part for part in parts(run.design, run.method) if part.name == name][-1].sizes}
        for run in runs
    ]
    relative = np.array([list(row.values()) for row in sizes]) / [[run.luts] for run in runs]
    return dict(zip(sizes[0], nnls(relative, np.ones(len(runs)))[0].tolist(), strict=True))


def luts_of_one(part: Part) -> float:
    price = prices(part.name, part.method)
    return price["constant"] + sum(price[name] * size for name, size in part.sizes.items())
