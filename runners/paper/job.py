"""`runners.paper`."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from omegaconf import DictConfig

from ...atomic import write_text
from ...errors import SpikeReconError
from ..eval.job import chosen_frames, metrics_were_named, require_scores
from ..evaluation.methods import as_list, choose_contenders, plain
from ..evaluation.metrics import choose_judges
from ..evaluation.provenance import write_run
from ..evaluation.results import Results
from ..evaluation.scoring import Evaluation
from ..evaluation.store import Store
from ..evaluation.summary import summarise
from ..evaluation.timings import Rules, time_methods
from ..fpga.report import write_fpga_report
from ..fpga.table import table3
from ..launch import limit_threads, output_folder
from ..markup import write_csv
from ..reports.frontier import draw_frontier
from ..reports.page import write_report
from ..reports.quality_table import quality_table, shortfalls
from ..reports.scene_pictures import Sheet, check_pictured, choose_sheets
from ..reports.speed_table import speed_table
from ..reports.stored_grid import write_grid
from ..reports.table import Table
from .comparison import compare, comparison_tables
from .figures import draw_crops, draw_train
from .sets import PresentSet, find_sets

_ASSUMPTION = (
    "The paper ran SNM and TFSTP with their defaults. We assume that this means the released programs' "
    "display forms, and TFSTP's offline2023 rule."
)
_CROPPED_SCENES = 2


def run(config: DictConfig) -> None:
    limit_threads(config.threads)
    rules, frames = (
        Rules(config.timing.length, config.timing.repeats, config.timing.budget),
        chosen_frames(config),
    )
    sets, missing = find_sets(config)
    check_pictured([scene.name for present in sets for scene in present.scenes], config.pictured)
    judges = choose_judges(as_list(config.metrics), config.backend, required=metrics_were_named())
    contenders = choose_contenders(config)
    if strangers := [each.name for each in contenders if each.columns["origin"] != "paper"]:
        raise SpikeReconError(f"{', '.join(strangers)} is not from the paper; compare it with runners.eval")
    folder = output_folder(config, "paper")

    parts = [Evaluation(each.name, contenders, judges, folder, frames).run(each.scenes) for each in sets]
    results = Results(
        folder, pd.concat([part.scores for part in parts]), pd.concat([part.times for part in parts])
    )
    results.write()
    require_scores(results)
    scored = set(results.scores.dropna(subset="value")["dataset"])
    timed_on = next(each for each in sets if each.name in scored)
    timings = time_methods(contenders, timed_on.name, timed_on.scenes, rules, reuse=True)

    summary, labels = summarise(results.scores), {each.name: each.label for each in sets}
    missing += shortfalls(summary, labels)
    table1, table2 = quality_table(summary, "Quality", labels), speed_table(timings)
    table1.notes = [*table1.notes, _ASSUMPTION]
    comparison = compare(sets, summary, results.scores)
    beside = list(comparison_tables(comparison, summary))
    if not beside:
        missing.append("Nothing is set beside the paper's scores, since none of its data is present.")
    for name, data, tables in (
        ("table1", summary, [table1]),
        ("table2", timings, [table2]),
        ("comparison", comparison, beside),
    ):
        if tables:
            write_csv(folder / f"{name}.csv", data)
            write_text(folder / f"{name}.tex", "\n".join(table.as_latex() for table in tables))
        else:  # an earlier run's, in the same folder, would pass for this one's
            for suffix in ("csv", "tex"):
                (folder / f"{name}.{suffix}").unlink(missing_ok=True)
    fpga = table3(write_fpga_report(folder))
    table1.number, table2.number, fpga.number = "Table I. ", "Table II. ", "Table III. "

    preferred = [(each.name, scene) for each in sets for scene in each.paper_scenes().values()]
    sheets = choose_sheets(results, config.pictured, preferred)
    has_frontier = draw_frontier(folder / "speed_quality", summary, timings, labels)
    sections: dict[str, Sequence[Table | tuple[Path, str]]] = {
        "Quality": [table1],
        "Beside the paper": beside,
        "Speed": [table2, *[(folder / "speed_quality.png", "Speed against quality.")] * has_frontier],
        "Pictures": _draw_pictures(results, sets, sheets, config.pictured),
        "FPGA": [fpga, (folder / "fpga_resolution.png", "The model at other resolutions.")],
    }
    provenance = write_run(folder, plain(config), data=list(labels.values()), missing=missing)
    write_report(folder / "report.html", " and ".join(labels.values()), missing, sections, sheets, provenance)
    table1.notes = [note for note in table1.notes if note not in missing]
    print("\n\n".join(table.as_text() for table in (table1, table2)))
    print("\nMissing:" + "".join(f"\n- {line}" for line in missing) if missing else "\nNothing was missing.")
    print(f"\nOpen {folder / 'report.html'}; the tables and figures are beside it.")


def _draw_pictures(
    results: Results, sets: list[PresentSet], sheets: list[Sheet], pictured: object
) -> list[tuple[Path, str]]:
    folder = results.folder
    write_grid(folder, sheets, Store())
    if not sheets:
        return []
    drawn = [(folder / "grid.png", "Methods by scenes.")]
    # The paper enlarges two scenes that are not in its grid.
    own = [
        (each.name, ours)
        for each in sets
        for theirs, ours in each.paper_scenes().items()
        if theirs in ("grocery", "truck")
    ]
    cropped = choose_sheets(results, _CROPPED_SCENES, own) if own and isinstance(pictured, int) else sheets
    cropped = [sheet for sheet in cropped if {"FSR", "SSR"} <= set(sheet.pictures)][:_CROPPED_SCENES]
    if cropped:
        first = cropped[0]
        scene = next(
            s for each in sets if each.name == first.dataset for s in each.scenes if s.name == first.scene
        )
        draw_crops(folder / "fsr_ssr", cropped)
        draw_train(folder / "segmentation", scene.open(), first)
        drawn += [
            (folder / "fsr_ssr.png", "FSR against SSR."),
            (folder / "segmentation.png", "One pixel, segmented."),
        ]
    return drawn
