"""Write the tables and figures of Zhang et al., and a report."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from spikerecon.common.atomic import write_text
from spikerecon.common.errors import SpikeReconError
from spikerecon.common.threads import thread_limit
from spikerecon.evaluation.folders import replacing_run
from spikerecon.evaluation.joining import join
from spikerecon.evaluation.paper.comparison import compare, comparison_tables
from spikerecon.evaluation.paper.figures import draw_train
from spikerecon.evaluation.paper.sets import PresentSet, find_sets
from spikerecon.evaluation.report_files import write_grid
from spikerecon.evaluation.results import Results
from spikerecon.evaluation.selection import match_names
from spikerecon.evaluation.store import Store
from spikerecon.evaluation.timings import Rules, time_methods
from spikerecon.reports.csv_files import write_csv
from spikerecon.reports.fpga.report import write_fpga_report
from spikerecon.reports.fpga.table import table3
from spikerecon.reports.frontier import draw_frontier
from spikerecon.reports.grid import draw_grid
from spikerecon.reports.grid_plan import plan_grid
from spikerecon.reports.page import write_page
from spikerecon.reports.quality_table import console_notes
from spikerecon.reports.scene_pictures import choose_scenes
from spikerecon.reports.speed_table import speed_table
from spikerecon.reports.style import save_figure
from spikerecon.reports.table import Table
from spikerecon.runners.choices import chosen_methods, chosen_metrics, evaluated
from spikerecon.runners.job import Job
from spikerecon.runners.launch import launch

_ASSUMPTION = (
    "The paper ran SNM and TFSTP with their defaults. We assume that this means the released programs' "
    "display forms, and TFSTP's offline2023 rule."
)
_PAIR = ["fsr", "ssr"]


def run(job: Job) -> None:
    settings, store = job.settings, Store(job.settings["store"])
    rules, pictured = Rules(**settings["timing"]), settings["pictured"]
    sets, missing = find_sets(settings)
    if not isinstance(pictured, int):
        match_names("scene", [scene.name for each in sets for scene in each.scenes], pictured)
    metrics, methods = chosen_metrics(job), chosen_methods(job)
    if strangers := [method.name for method in methods if method.origin != "paper"]:
        raise SpikeReconError(f"{', '.join(strangers)} is not from the paper; compare it with runners.eval")

    parts = [
        evaluated(job, it.scenes, methods, metrics, name=it.name, frames=settings["frames"]) for it in sets
    ]
    results = join(parts, [each.name for each in sets], "the data sets")
    results.require_scores()
    summary, labels = results.summary, {each.name: each.label for each in sets}
    timed_on = next(each for each in sets if each.name in set(summary.dropna(subset="value")["dataset"]))
    with thread_limit(job.threads):
        timings = time_methods(methods, timed_on.name, timed_on.scenes, rules, store, reuse=True)

    table1, table2 = results.table(keep_empty=True, titles=labels, label="tab:quality"), speed_table(timings)
    table1.notes = [_ASSUMPTION]
    comparison = compare(sets, summary, results.scores)
    beside = list(comparison_tables(comparison, summary))
    if not beside:
        missing.append("Nothing is set beside the paper's scores, since none of its data is present.")
    folder = job.output_folder()
    results.run |= {"data": list(labels.values()), "missing": missing, "config": settings}
    del results.run["merged"]
    with replacing_run(folder, results.run, results) as staging:
        for name, data, tables in (
            ("table1", summary, [table1]),
            ("table2", timings, [table2]),
            ("comparison", comparison, beside),
        ):
            if tables:
                write_csv(staging / f"{name}.csv", data)
                write_text(staging / f"{name}.tex", "\n".join(table.as_latex() for table in tables))
        fpga = table3(write_fpga_report(staging))
        table1.number, table2.number, fpga.number = "Table I. ", "Table II. ", "Table III. "
        has_frontier = draw_frontier(staging / "speed_quality", summary, timings, labels)
        sections: dict[str, Sequence[Table | tuple[Path, str]]] = {
            "Quality": [table1],
            "Beside the paper": beside,
            "Speed": [table2, *[(staging / "speed_quality.png", "Speed against quality.")] * has_frontier],
            "Pictures": _draw_pictures(staging, results, sets, pictured, store),
            "FPGA": [fpga, (staging / "fpga_resolution.png", "The model at other resolutions.")],
        }
        title = f"Zhang et al., arXiv 2412.11639, as run by spikerecon on {' and '.join(labels.values())}"
        write_page(
            staging / "report.html",
            title,
            results.run,
            sections,
            choose_scenes(results, pictured, _theirs(sets)),
        )
    table1.comments = [*console_notes(summary), *missing]
    print("\n\n".join(table.as_text(details=True) for table in (table1, table2)))
    print(f"\nOpen {folder / 'report.html'}; the tables and figures are beside it.")


def _theirs(sets: list[PresentSet], *only: str) -> list[tuple[str, str]]:
    """Those of our scenes that the paper pictures."""
    pairs = ((each.name, *scene) for each in sets for scene in each.paper_scenes().items())
    return [(name, ours) for name, theirs, ours in pairs if theirs in only or not only]


def _draw_pictures(
    folder: Path, results: Results, sets: list[PresentSet], pictured: Any, store: Store
) -> list[tuple[Path, str]]:
    if not write_grid(folder, plan_grid(results, scenes=pictured, preferred=_theirs(sets)), store):
        return []
    drawn = [(folder / "grid.png", "Methods by scenes.")]
    if not set(_PAIR) <= set(results.scores["method"]):
        return drawn
    # The paper enlarges two scenes that are not in its grid.
    pair, preferred = results.select(methods=_PAIR), _theirs(sets, "grocery", "truck") + _theirs(sets)
    scenes = min(pictured, 2) if isinstance(pictured, int) else pictured
    plan = plan_grid(
        pair, scenes=scenes, preferred=list(dict.fromkeys(preferred)), crops="auto", spikes=False
    )
    first = choose_scenes(pair, scenes, list(dict.fromkeys(preferred)))[:1]
    if first and len(first[0].methods) == len(_PAIR):
        (shown,) = first
        of_set = next(each.scenes for each in sets if each.name == shown.dataset)
        save_figure(draw_grid(plan[:2]), folder / "fsr_ssr")
        draw_train(folder / "segmentation", next(it for it in of_set if it.name == shown.scene).open(), shown)
        drawn += [
            (folder / "fsr_ssr.png", "FSR against SSR, enlarged where they differ most."),
            (folder / "segmentation.png", "One pixel, segmented."),
        ]
    return drawn


if __name__ == "__main__":
    launch("paper")
