"""The paper's Table III, with the model's figures beside the paper's."""

import pandas as pd

from ...fpga.design import TITLES, Design
from ..reports.table import Table

MEASURES = {"uram_mb": "URAM (Mb)", "bram_mb": "BRAM (Mb)", "luts": "LUTs", "fps": "Frames/s"}


def describe_design(figures: pd.DataFrame) -> str:
    ours = figures[figures["source"] == "model"].iloc[0]
    return (
        f"{ours.width}x{ours.height} pixels at {ours.frame_rate:,.10g} frames/s, "
        f"{ours.clock_mhz:g} MHz, {ours.modules} modules, {ours.device}"
    )


def table3(figures: pd.DataFrame) -> Table:
    """From the rows of `fpga.csv`."""
    cells, model = figures.set_index(["method", "source"]), figures[figures["source"] == "model"]
    columns = [(measure, source) for measure in MEASURES for source in ("model", "paper")]
    rows = [
        [
            TITLES[method],
            *(
                format(cells.loc[(method, source), measure], ".1f" if "_mb" in measure else ",")
                for measure, source in columns
            ),
        ]
        for method in model["method"]
    ]
    paper = Design()
    notes = [
        f"Paper: as reported by Zhang et al. for {paper.width}x{paper.height} pixels, at the camera's rate. "
        "Their TFI and TFP rows come from another design, which they do not describe.",
        "Model: LUTs follow from yosys, not Vivado, and frames/s is the most that the design sustains at "
        "this clock. Nothing was placed, routed or run on a board. 1 Mb is 1000 Kb.",
    ]
    for note, same in model[model["note"] != ""].groupby("note", sort=False):
        notes.append(f"Model of {', '.join(TITLES[method] for method in same['method'])}: {note}.")
    caption = f"FPGA resources, modelled for {describe_design(figures)}."
    header = ["Method", *(source.title() for _, source in columns)]
    return Table(caption, header, rows, notes, ["", *(MEASURES[measure] for measure, _ in columns)])
