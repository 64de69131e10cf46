"""The model's figures beside the paper's: Table III, and an overview for the terminal."""

from typing import Any

import pandas as pd

from ...fpga.design import TITLES, Design, Device
from ...fpga.model import estimate
from ...fpga.synthesised import module_luts
from ..table import Table

MEASURES = {"uram_mb": "URAM (Mb)", "bram_mb": "BRAM (Mb)", "luts": "LUTs", "fps": "Frames/s"}
#: Marks a row of `fpga.csv` whose design is Table III's, where the settings ask for another.
TABLE3_SOURCE = "table3_model"


def describe_design(figures: pd.DataFrame) -> str:
    ours = figures[figures["source"] == "model"].iloc[0]
    return (
        f"{ours.width}x{ours.height} pixels at {ours.frame_rate:,.10g} frames/s, "
        f"{ours.clock_mhz:g} MHz, {ours.modules} modules, {ours.device}"
    )


def _title(row: Any) -> str:
    return TITLES[row.method] + (f" ({row.variant})" if row.variant else "")


def table3_rows(figures: pd.DataFrame) -> pd.DataFrame:
    """One `model` and one `paper` row for each method."""
    merged = figures.replace({"source": {TABLE3_SOURCE: "model"}})
    return merged.drop_duplicates(["method", "source"], keep="last")


def table3(figures: pd.DataFrame) -> Table:
    """From the rows of `fpga.csv`."""
    figures = table3_rows(figures)
    cells, model = figures.set_index(["method", "source"]), figures[figures["source"] == "model"]
    columns = [(measure, source) for measure in MEASURES for source in ("model", "paper")]
    rows = [
        [
            _title(row),
            *(
                format(cells.loc[(row.method, source), measure], ".1f" if "_mb" in measure else ",")
                for measure, source in columns
            ),
        ]
        for row in model.itertuples()
    ]
    paper = Design()
    notes = [
        f"Paper: as reported by Zhang et al. for {paper.width}x{paper.height} pixels, at the camera's rate. "
        "Their TFI and TFP rows come from another design, which they do not describe.",
        "Model: LUTs follow from yosys, not Vivado, and frames/s is the most that the design sustains at "
        "this clock. Nothing was placed, routed or run on a board. 1 Mb is 1000 Kb.",
    ]
    if model["variant"].any():
        notes.append(
            "Causal TFI shows the last finished interval. TFP without end dividers is too dark in a "
            "recording's first and last frames. Verilog is of these designs only with causal=true ends=false."
        )
    if ("fsr", "paper") in cells.index:
        notes.append(_literal_module(int(figures.query("method == 'fsr'")["luts"].iloc[-1])))
    for note, same in model[model["note"] != ""].groupby("note", sort=False):
        notes.append(f"Model of {', '.join(TITLES[method] for method in same['method'])}: {note}.")
    caption = f"FPGA resources, modelled for {describe_design(figures)}."
    header = ["Method", *(source.title() for _, source in columns)]
    return Table(caption, header, rows, notes, ["", *(MEASURES[measure] for measure, _ in columns)])


def _literal_module(paper_luts: int) -> str:
    design, (ours, literal) = Design(), module_luts()
    share = design.modules * (literal - ours) / (paper_luts - estimate(design, "fsr").luts)
    return (
        f"A stability module built as the paper words it takes {literal} LUTs where ours takes {ours}, which "
        f"explains {share:.0%} of the difference in FSR's LUTs at the paper's sizes."
    )


def overview(figures: pd.DataFrame, device: Device) -> Table:
    """Every row of `fpga.csv`, with shares of the device, and a verdict on each model."""

    def cell(value: Any, form: str, capacity: int = 0) -> str:
        if pd.isna(value):
            return ""
        return format(value, form) + (f" ({value / capacity:.1%})" if capacity else "")

    rows, verdicts = [], []
    row: Any
    for row in figures.itertuples():
        ours = row.source != "paper"
        rows.append(
            [
                _title(row),
                "model" if ours else "paper",
                cell(row.uram_mb, ".1f"),
                cell(row.urams, ",", device.urams),
                cell(row.bram_mb, ".1f"),
                cell(row.brams, ",.10g", device.brams),
                cell(row.luts, ",", device.luts if ours else 0),
                cell(row.flip_flops, ",", device.flip_flops),
                cell(row.fps, ","),
                cell(row.delay_ms, ".1f"),
            ]
        )
        if ours:
            fits, pace = "fits" if row.fits else "too big", "keeps up" if row.keeps_up else "too slow"
            verdict = f"{_title(row)}: {fits}, {pace}, limited by the {row.limited_by}"
            fewest = "" if pd.isna(row.fewest_modules) else f"{row.fewest_modules} modules suffice"
            verdicts.append("; ".join(filter(None, [verdict, fewest, row.note])))
    groups = ["", "", "URAM", "URAM", "BRAM", "BRAM", "", "", "", "delay"]
    header = [
        "method",
        "source",
        "Mb",
        "blocks",
        "Mb",
        "blocks",
        "LUTs",
        "flip-flops",
        "frames/s",
        "ms",
    ]
    return Table(describe_design(figures), header, rows, verdicts, groups, text_columns=2)
