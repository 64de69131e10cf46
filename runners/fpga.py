"""The `fpga` runner's work: the report, a verdict on the terminal, and Verilog if asked for."""

from pathlib import Path
from typing import Any

import pandas as pd

from spikerecon.common.atomic import write_text
from spikerecon.common.console import progress, tell
from spikerecon.common.errors import SpikeReconError, require_integer
from spikerecon.common.folder_swap import replacing_files
from spikerecon.datasets.files.formats import load
from spikerecon.datasets.stream import SpikeStream
from spikerecon.fpga.bench import bench_files
from spikerecon.fpga.design import Design
from spikerecon.fpga.hardware import yosys
from spikerecon.fpga.settings import Settings, read_settings
from spikerecon.fpga.vectors import cropped, simulated, vectors
from spikerecon.reports.csv_files import write_csv
from spikerecon.reports.fpga.buffer import buffer_row, buffer_table
from spikerecon.reports.fpga.report import write_fpga_report
from spikerecon.reports.fpga.table import overview
from spikerecon.runners.job import Job
from spikerecon.runners.launch import launch


def run(job: Job) -> None:
    config = job.settings
    for key in sorted(job.typed - {"method.causal"}):
        if key.startswith("method."):
            raise SpikeReconError(
                f"the hardware has no {key}; its settings are max_duration=, causal= and ends="
            )
    settings = read_settings(config)
    design, device, methods = settings
    if not isinstance(config["verilog"], bool):
        raise SpikeReconError(
            f"verilog must be true or false, not {config['verilog']!r}; output= names the folder"
        )
    require_integer("bench_frames", config["bench_frames"])
    if config["verilog"]:
        yosys.require_tools()
    recording = _open_recording(config, design)
    with replacing_files(folder := job.output_folder()) as staging:
        print(overview(write_fpga_report(staging, config), device).as_text())
        if recording is not None:
            _report_buffer(staging, Path(str(config["recording"])).name, recording, settings)
        if config["verilog"]:
            length = config["bench_frames"]
            spikes = simulated(design, length) if recording is None else recording[:length]
            for method in methods:
                _write_verilog(staging, design, method, spikes)
    print(f"\nThe paper's rows are for its own design. Results are in {folder}")


def _open_recording(config: dict[str, Any], design: Design) -> SpikeStream | None:
    if config["recording"] is None:
        return None
    path = Path(str(config["recording"])).expanduser()
    layout = {name: value for name, value in config["layout"].items() if value is not None}
    return cropped(load(path, **layout), design, str(path))


def _report_buffer(folder: Path, name: str, recording: SpikeStream, settings: Settings) -> None:
    design, device, methods = settings
    buffered = progress(list(filter(design.has_records, methods)), "counting records")
    rows = [buffer_row(name, recording, design, device, method) for method in buffered]
    if not rows:
        print("\nThese designs have no record buffer for the recording to fill.")
        return
    write_csv(folder / "record_buffer.csv", pd.DataFrame(rows).convert_dtypes())
    print(f"\n{buffer_table(rows, design).as_text()}")


def _write_verilog(folder: Path, design: Design, method: str, spikes: SpikeStream) -> None:
    from spikerecon.fpga.hardware.build import netlist, pipeline

    tell(f"writing {method}.v, which is {design.title(method)}, and its test bench")
    text = yosys.verilog(netlist(pipeline(design, method), f"spikerecon_{method}"))
    fitting = vectors(spikes, design, method)
    if len(fitting.spikes) < len(spikes):
        tell(
            f"{method}_tb.v has {len(fitting.spikes)} frames, since {len(spikes)} could overflow "
            f"record_depth={design.record_depth}"
        )
    files = {f"{method}.v": f"// {design.title(method)} for {design}\n{text}"}
    for name, content in (files | bench_files(design, method, fitting)).items():
        write_text(folder / name, content)


if __name__ == "__main__":
    launch("fpga")
