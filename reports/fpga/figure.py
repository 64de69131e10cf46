"""Resources and speed of one FPGA design as the sensor grows."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...fpga.design import TITLES, Design, Device
from ...fpga.memory import BRAM_MB, URAM_MB
from ...fpga.model import estimate
from ..style import COLOURS, PAGE_INCHES, drawing

# Methods often coincide, so each has dashes of its own.
_DASHES = {"tfi": "-", "tfp32": "-", "tfp64": (0, (4, 2)), "fsr": (0, (5, 3)), "ssr": (0, (1.5, 1.5))}
_MARKERS = {"tfi": "s", "tfp32": "v", "tfp64": "^", "fsr": "o", "ssr": "x"}


def draw_resolution(
    stem: Path, design: Design, device: Device, methods: list[str], paper: dict[str, dict[str, float]]
) -> None:
    """Square sensors up to 1000x1000, or up to the design's own area. Every other size stays as it is."""
    largest = max(1000, math.ceil(math.sqrt(design.pixels)))
    sides = [side for step in range(2, 41) if (side := round(largest * step / 40)) ** 2 >= design.modules]
    panels = {
        "uram_mb": ("URAM (Mb)", device.urams * URAM_MB, device.name),
        "bram_mb": ("BRAM (Mb)", device.brams * BRAM_MB, device.name),
        "luts": ("LUTs", device.luts, device.name),
        "fps": ("Frames/s sustained", design.frame_rate, "camera"),
    }
    with drawing(stem, PAGE_INCHES, 4.8) as figure:
        grid = figure.subplots(2, 2, sharex=True)
        axes = dict(zip(panels, grid.flat, strict=True))
        handles: list[Any] = []  # a pair draws a line and a marker as one entry
        for method in methods:
            colour = COLOURS[list(TITLES).index(method)]
            found = [estimate(replace(design, height=side, width=side), method) for side in sides]
            for measure, panel in axes.items():
                values = [getattr(one, measure) for one in found]
                lines = panel.plot(sides, values, color=colour, linestyle=_DASHES[method])
                at = math.sqrt(Design().pixels), paper[method][measure]
                marks = panel.plot(*at, _MARKERS[method], color=colour, fillstyle="none")
            handles.append((*lines, *marks))
        for measure, (title, limit, owner) in panels.items():
            panel = axes[measure]
            panel.set_ylabel(title)
            panel.axhline(limit, color="0.5", linewidth=0.7)
            place = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points", "color": "0.35"}
            right = measure == "fps"
            panel.annotate(
                owner, (0.99 if right else 0.01, limit), (0, 2), ha="right" if right else "left", **place
            )
            if measure in ("luts", "fps"):
                panel.set_yscale("log")
                panel.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
                panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
                panel.yaxis.set_minor_formatter(NullFormatter())
            panel.margins(y=0.08)
        for panel in grid[1]:
            panel.set_xlabel("Side of a square sensor (pixels)")
        figure.legend(
            handles,
            [design.title(method) for method in methods],
            title=f"Lines: the model. Markers: the paper's figures for {Design().width}x{Design().height}.",
            loc="outside lower center",
            ncols=len(methods),
            handlelength=3,
            columnspacing=1,
        )
        figure.suptitle(
            f"Model at {design.clock_mhz:g} MHz with {design.modules} modules, {design.bus} spikes a clock, "
            f"batches of {design.batch} frames and {design.record_depth} records a pixel"
        )
