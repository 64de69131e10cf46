"""The `fpga` runner's work: the report, a verdict on the terminal, and Verilog if asked for."""

from pathlib import Path

import pandas as pd

from ...atomic import write_text
from ...errors import SpikeReconError
from ...fpga.design import TITLES, Design
from ...fpga.hardware import yosys
from ..console import tell
from ..job import Job
from .report import write_fpga_report
from .settings import read_settings
from .table import describe_design

_HEADINGS = {
    "method": "method",
    "source": "source",
    "uram_mb": "URAM Mb",
    "bram_mb": "BRAM Mb",
    "luts": "LUTs",
    "fps": "frames/s",
    "delay_ms": "delay ms",
    "fewest_modules": "fewest modules",
}


def run(job: Job) -> None:
    config = job.settings
    for override in job.overrides:
        if override.lstrip("+").startswith("method."):
            raise SpikeReconError(f"the hardware has no {override}; its one such setting is max_duration=")
    design, _, methods = read_settings(config)
    if not isinstance(config["verilog"], bool):
        raise SpikeReconError(
            f"verilog must be true or false, not {config['verilog']!r}; output= names the folder"
        )
    if config["verilog"]:
        yosys.require_tools()
    folder = job.output_folder()
    table = write_fpga_report(folder, config)
    print(f"{describe_design(table)}\n\n{_figures(table)}\n")
    for row in table.query("source == 'model'").to_dict("records"):
        fits, pace = "fits" if row["fits"] else "too big", "keeps up" if row["keeps_up"] else "too slow"
        verdict = f"{TITLES[row['method']]}: {fits}, {pace}, limited by the {row['limited_by']}"
        print("; ".join(filter(None, [verdict, row["note"]])))
    if config["verilog"]:
        for method in methods:
            _write_verilog(folder / f"{method}.v", design, method)
    print(f"\nThe paper's rows are for its own design. Results are in {folder}")


def _figures(table: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        if value is None or value is pd.NA or value != value:
            return ""
        return format(value, ".1f" if isinstance(value, float) else "")

    shown = {heading: [cell(value) for value in table[name]] for name, heading in _HEADINGS.items()}
    return "\n".join(line.rstrip() for line in pd.DataFrame(shown).to_string(index=False).splitlines())


def _write_verilog(path: Path, design: Design, method: str) -> None:
    from ...fpga.hardware.build import netlist, pipeline

    tell(f"writing {path.name}")
    text = yosys.verilog(netlist(pipeline(design, method), f"spikerecon_{method}"))
    write_text(path, f"// {TITLES[method]} for {design}\n{text}")
