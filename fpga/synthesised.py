"""The counts that yosys gave, and the prices in LUTs and flip-flops that follow from them."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
from scipy.optimize import nnls

from ..common.errors import SpikeReconError
from .design import Design
from .parts import Part, parts

PATH = Path(__file__).with_name("synthesised.json")
VERSION = 1
COMMAND = "python -m spikerecon.fpga.hardware.calibrate"
Cells = Literal["luts", "flip_flops"]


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
def prices(name: str, method: str, cells: Cells) -> dict[str, float]:
    """Cells for each of a part's sizes and for "constant": least relative error, and none negative."""
    runs = [run for run in syntheses() if run.part == name and method in ("", run.method)]
    sizes = [
        {"constant": 1, **[part for part in parts(run.design, run.method) if part.name == name][-1].sizes}
        for run in runs
    ]
    relative = np.array([list(row.values()) for row in sizes]) / [[getattr(run, cells)] for run in runs]
    return dict(zip(sizes[0], nnls(relative, np.ones(len(runs)))[0].tolist(), strict=True))


def _cells_of_one(part: Part, cells: Cells) -> float:
    price = prices(part.name, part.method, cells)
    return price["constant"] + sum(price[name] * size for name, size in part.sizes.items())


def luts(part: Part) -> float:
    """Of all the part's copies."""
    return part.count * _cells_of_one(part, "luts")


def flip_flops(part: Part) -> float:
    """Of all the part's copies."""
    return part.count * _cells_of_one(part, "flip_flops") - (part.count - 1) * part.shared_flip_flops


def module_luts() -> tuple[int, int]:
    """FSR's stability module at the paper's sizes: ours, and the one that follows the paper's words."""
    found = {run.part: run.luts for run in syntheses() if (run.method, run.design) == ("fsr", Design())}
    return found["stability module"], found["literal module"]
