"""Write the paper's tables and figures, and the page that shows them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...common.atomic import write_text
from ...reports.csv_files import write_csv
from ...reports.fpga.report import write_fpga_report
from ...reports.fpga.table import table3
from ...reports.frontier import draw_frontier
from ...reports.grid import draw_grid
from ...reports.page import Section
from ...reports.quality_table import console_notes
from ...reports.scene_pictures import Gallery
from ...reports.speed_table import speed_table
from ...reports.style import save_figure
from ...reports.table import Table
from ..folders import replacing_run
from ..reporting import plan_figure, write_grid, write_report_page
from ..results import Results
from .comparison import compare, comparison_tables
from .derived_ranking import ranking_tables
from .segmentation import draw_train
from .sets import PresentSet

_ASSUMPTION = (
    "The paper ran SNM and TFSTP with their defaults. We assume that this means the released programs' "
    "display forms, and TFSTP's offline2023 rule."
)
_PAIR = ["fsr", "ssr"]


def write_paper(
    folder: Path,
    results: Results,
    timings: pd.DataFrame,
    sets: list[PresentSet],
    pictured: Any,
    derived: Results,
) -> list[Table]:
    """Returns the tables for the console."""
    summary, labels = results.summary, {each.name: each.label for each in sets}
    missing = results.run["missing"]
    table1, table2 = results.table(keep_empty=True, titles=labels, label="tab:quality"), speed_table(timings)
    table1.notes, table2.label = [_ASSUMPTION], "tab:paper-speed"
    ranking = ranking_tables(derived, summary)
    comparison = compare(sets, summary, results.scores)
    beside = list(comparison_tables(comparison, summary))
    if not beside:
        missing.append("Nothing is set beside the paper's scores, since none of its data is present.")
    with replacing_run(folder, results.run, results) as staging:
        for name, data, tables in (
            ("table1", summary, [table1]),
            ("table2", timings, [table2]),
            ("comparison", comparison, beside),
            ("derived", derived.summary, ranking),
        ):
            if tables:
                write_csv(staging / f"{name}.csv", data)
                write_text(staging / f"{name}.tex", "\n".join(table.as_latex() for table in tables))
        fpga = table3(write_fpga_report(staging))
        table1.number, table2.number, fpga.number = "Table I. ", "Table II. ", "Table III. "
        has_frontier = draw_frontier(staging / "speed_quality", summary, timings, labels)
        frontier = staging / "speed_quality.png", "Speed against quality."
        sections: dict[str, Section] = {
            "Quality": [table1],
            "Beside the paper": beside,
            "Ranked by derived truth, which is not in the paper": ranking,
            "Speed": [table2, frontier] if has_frontier else [table2],
            "Pictures": _draw_pictures(staging, results, sets, pictured),
            "FPGA": [fpga, (staging / "fpga_resolution.png", "The model at other resolutions.")],
        }
        title = f"Zhang et al., arXiv 2412.11639, as run by spikerecon on {' and '.join(labels.values())}"
        gallery = Gallery(results.scores, results.files)
        write_report_page(staging, results, title, sections, gallery, pictured, _theirs(sets))
    return [replace(table1, comments=[*console_notes(summary), *missing]), table2, *ranking]


def _theirs(sets: list[PresentSet], *only: str) -> list[tuple[str, str]]:
    """Those of our scenes that the paper pictures."""
    pairs = ((each.name, *scene) for each in sets for scene in each.paper_scenes().items())
    return [(name, ours) for name, theirs, ours in pairs if theirs in only or not only]


def _draw_pictures(
    folder: Path, results: Results, sets: list[PresentSet], pictured: Any
) -> list[tuple[Path, str]]:
    if not write_grid(folder, results, plan_figure(results, pictured, preferred=_theirs(sets))):
        return []
    drawn = [(folder / "grid.png", "Methods by scenes.")]
    if not set(_PAIR) <= set(results.scores["method"]):
        return drawn
    # The paper enlarges two scenes that are not in its grid.
    pair, preferred = results.select(methods=_PAIR), _theirs(sets, "grocery", "truck") + _theirs(sets)
    scenes = min(pictured, 2) if isinstance(pictured, int) else pictured
    plan = plan_figure(
        pair, scenes=scenes, preferred=list(dict.fromkeys(preferred)), crops="auto", spikes=False
    )
    first = list(Gallery(pair.scores, pair.files).scenes([scene.key for scene in plan[:1]]))
    if first and len(first[0].methods) == len(_PAIR):
        (shown,) = first
        of_set = next(each.scenes for each in sets if each.name == shown.dataset)
        save_figure(draw_grid(plan[:2]), folder / "fsr_ssr")
        draw_train(
            folder / "segmentation",
            next(scene for scene in of_set if scene.name == shown.scene).open(),
            shown,
        )
        drawn += [
            (folder / "fsr_ssr.png", "FSR against SSR, enlarged where they differ most."),
            (folder / "segmentation.png", "One pixel, segmented."),
        ]
    return drawn
