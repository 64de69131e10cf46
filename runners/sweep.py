"""Score the methods on simulated scenes while speed, light and noise vary."""

import pandas as pd

from spikerecon.common.atomic import write_text
from spikerecon.common.errors import SpikeReconError, require_integer
from spikerecon.common.file_names import file_name
from spikerecon.datasets.simulation.conditions import AXES, Conditions, swept_scenes
from spikerecon.evaluation.folders import replacing_run
from spikerecon.evaluation.selection import as_list
from spikerecon.reports.agreement import agreement_table, rank_agreement
from spikerecon.reports.csv_files import write_csv
from spikerecon.reports.labels import method_labels, number, variant_notes
from spikerecon.reports.quality_table import console_notes, shortfalls
from spikerecon.reports.summary import summarise
from spikerecon.reports.sweep import draw_sweep
from spikerecon.reports.table import EMPTY, Cell, Table
from spikerecon.runners.choices import chosen_methods, chosen_metrics, evaluated
from spikerecon.runners.job import Job
from spikerecon.runners.launch import launch


def run(job: Job) -> None:
    config = job.settings
    for name, least in (("scenes", 1), ("length", 1), ("height", 16), ("width", 16), ("seed", 0)):
        require_integer(name, config[name], least)
    levels = {name: as_list(config[name]) for name in AXES if config[name] not in (None, [])}
    if not levels:
        raise SpikeReconError("there is nothing to sweep; give levels, as in speed=[0,0.5]")
    filming = {name: config[name] for name in ("seed", "length", "height", "width")}
    scenes, settings = swept_scenes(Conditions(**config["usual"]), levels, config["scenes"], **filming)
    metrics, methods = chosen_metrics(job), chosen_methods(job)
    results = evaluated(job, scenes, methods, metrics, name="sweep", keep_pictures=config["pictures"])
    results.require_scores()

    scores = results.scores.merge(pd.DataFrame(settings))
    curves = pd.concat(
        summarise(own).assign(condition=condition, level=level)
        for (condition, level), own in scores.groupby(["condition", "level"])
    )
    usual = ", ".join(f"{name} {value:g}" for name, value in config["usual"].items())
    done = curves.dropna(subset="value")
    shown = done[done["metric"] == ("psnr" if "psnr" in set(done["metric"]) else done["metric"].iloc[0])]
    agreement = rank_agreement(scores)
    tables = [_levels_table(shown[shown["condition"] == name], name) for name in levels]
    tables += [agreement_table(agreement)] if len(agreement) else []
    tables[-1].comments = [*variant_notes(shown), *shortfalls(results.summary, {})]
    with replacing_run(folder := job.output_folder(), results.run, results) as staging:
        write_csv(staging / "sweep.csv", curves[["condition", "level", *curves.columns[:-2]]])
        write_csv(staging / "agreement.csv", agreement)
        write_text(staging / "sweep.tex", "\n".join(table.as_latex() for table in tables))
        for metric, rows in done.groupby("metric"):
            draw_sweep(
                staging / f"sweep_{file_name(metric)}", rows, {name: AXES[name] for name in levels}, usual
            )
    tables[-1].comments = console_notes(results.summary)
    print("\n\n".join(table.as_text() for table in tables) + f"\nResults are in {folder}")


def _levels_table(rows: pd.DataFrame, condition: str) -> Table:
    cells = {
        (row.method, row.level): Cell(
            number(row.metric, row.value), not pd.isna(row.rank) and bool(row.rank == 1)
        )
        for row in rows.itertuples()
    }
    levels = sorted(set(rows["level"]))
    body = [
        [Cell(label), *(cells.get((method, level), Cell(EMPTY)) for level in levels)]
        for (method, _), label in method_labels(rows).items()
    ]
    subject = f"{rows['metric_title'].iloc[0]}, n = {rows['count'].max()}," if len(rows) else "No scores"
    return Table(
        f"{subject} on simulated scenes. {AXES[condition]}:",
        ["Method", *(f"{level:g}" for level in levels)],
        body,
        label=f"tab:{condition}",
    )


if __name__ == "__main__":
    launch("sweep")
