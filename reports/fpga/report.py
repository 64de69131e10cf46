"""The FPGA model's tables and plot."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from ...common.atomic import write_text
from ...fpga.design import Device
from ...fpga.memory import BRAM_MB, URAM_MB
from ...fpga.model import Estimate, estimate, fewest_modules
from ...fpga.settings import CURES, read_settings
from ...fpga.timing import safe_depth
from ..csv_files import write_csv
from ..reported import reported
from .buffer import depth_caveat
from .figure import draw_resolution
from .table import MEASURES, TABLE3_SOURCE, table3, table3_rows

_WHOLE = ["luts", "fps", "flip_flops", "urams", "fewest_modules", "safe_record_depth"]


def write_fpga_report(folder: Path, config: Mapping[Any, Any] | None = None) -> pd.DataFrame:
    """Write fpga.csv, fpga_breakdown.csv, table3.csv/.tex and fpga_resolution.png/.pdf; return the first.

    `config` holds settings of `conf/fpga.yaml`. Those left out are the paper's.
    """
    settings = read_settings(config)
    estimates = [estimate(settings.design, method) for method in settings.methods]
    paper = _paper_figures()
    compared, rows = settings.design.as_in_table3(), []
    for found in estimates:
        rows.append(_model_row(found, settings.device))
        if compared.variant(found.method) != settings.design.variant(found.method):
            rows.append(
                _model_row(estimate(compared, found.method), settings.device) | {"source": TABLE3_SOURCE}
            )
        rows.append(_paper_row(found.method, paper[found.method]))
    table = pd.DataFrame(rows)
    whole = [name for name, value in rows[0].items() if name in _WHOLE or type(value) is int]
    table = table.astype(dict.fromkeys(whole, "Int64"))

    write_csv(folder / "fpga.csv", table)
    write_csv(folder / "table3.csv", table3_rows(table)[["method", "source", *MEASURES, "variant"]])
    write_csv(folder / "fpga_breakdown.csv", _breakdown(estimates))
    write_text(folder / "table3.tex", table3(table).as_latex())
    draw_resolution(folder / "fpga_resolution", compared, settings.device, settings.methods, paper)
    return table


def _paper_figures() -> dict[str, dict[str, float]]:
    rows = reported().query("table == 'table3'")
    return {
        str(method): dict(zip(own["metric"], own["value"].astype(float), strict=True))
        for method, own in rows.groupby("method")
    }


def _model_row(found: Estimate, device: Device) -> dict[str, object]:
    design, method = found.design, found.method
    shortages = found.shortages(device)
    safe = safe_depth(design, method) if design.has_records(method) and found.keeps_up else None
    notes = [f"does not fit: {', '.join(shortages)}"] if shortages else []
    if not found.keeps_up:
        cure = CURES[min(found.stage_fps, key=found.stage_fps.__getitem__)]
        notes.append(f"falls behind, so its delay has no bound: {cure}")
    fewest = fewest_modules(design, method)
    if fewest is None and design.has_records(method):
        notes.append("no number of modules suffices")
    if safe and safe > design.record_depth:
        caveat = depth_caveat(design, method, safe, device)
        notes.append(f"record_depth={design.record_depth} can overflow; {safe} cannot{caveat}")
    return {
        "method": method,
        "source": "model",
        "uram_mb": round(found.uram_mb, 3),
        "bram_mb": round(found.bram_mb, 3),
        "luts": found.luts,
        "fps": math.floor(found.fps),
        "urams": found.urams,
        "brams": found.brams,
        "fits": not shortages,
        "keeps_up": found.keeps_up,
        "limited_by": found.limited_by,
        "delay_ms": None if found.delay_ms is None else round(found.delay_ms, 4),
        "fewest_modules": fewest,
        "safe_record_depth": safe,
        "note": "; ".join(notes),
        "device": device.name,
        **asdict(design),
        "decoder_pixels": design.channels // design.decoders,
        "flip_flops": found.flip_flops,
        "variant": design.variant(method),
    }


def _paper_row(method: str, figures: dict[str, float]) -> dict[str, object]:
    own = method in ("fsr", "ssr")
    note = "as reported for the paper's own sizes" if own else "quoted by the paper from another design"
    return {"method": method, "source": "paper", **figures, "note": note, "variant": ""}


def _breakdown(estimates: list[Estimate]) -> pd.DataFrame:
    rows = [
        {
            "method": found.method,
            "component": cost.part,
            "count": cost.count,
            "count_basis": cost.count_basis,
            "urams": round(cost.urams),
            "uram_mb": round(cost.urams * URAM_MB, 3),
            "brams": cost.brams,
            "bram_mb": round(cost.brams * BRAM_MB, 3),
            "memory_basis": cost.memory_basis,
            "luts": cost.luts,
            "luts_basis": "synthesised",
            "fps": math.floor(found.stage_fps[cost.stage]) if cost.stage else None,
            "flip_flops": cost.flip_flops,
        }
        for found in estimates
        for cost in found.costs
    ]
    return pd.DataFrame(rows).astype({"fps": "Int64"})
