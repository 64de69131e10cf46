"""`runners.sweep`."""

import pandas as pd
from omegaconf import DictConfig

from ...atomic import write_text
from ...errors import SpikeReconError, require_integer
from ..eval.job import metrics_were_named, require_scores
from ..evaluation.methods import as_list, choose_contenders, plain
from ..evaluation.metrics import choose_judges
from ..evaluation.provenance import write_run
from ..evaluation.scoring import Evaluation
from ..evaluation.summary import summarise
from ..launch import limit_threads, output_folder
from ..markup import write_csv
from ..reports.labels import method_labels, method_notes, number
from ..reports.quality_table import shortfalls
from ..reports.table import EMPTY, Cell, Table
from .agreement import agreement_table, rank_agreement
from .figure import draw_sweep
from .scenes import AXES, Conditions, swept_scenes


def run(config: DictConfig) -> None:
    limit_threads(config.threads)
    for name, least in (("scenes", 1), ("length", 1), ("height", 16), ("width", 16), ("seed", 0)):
        require_integer(name, config[name], least)
    levels = {name: values for name in AXES if (values := as_list(config[name]))}
    if not levels:
        raise SpikeReconError("there is nothing to sweep; give levels, as in speed=[0,0.5]")
    filming = {name: config[name] for name in ("seed", "length", "height", "width")}
    scenes, settings = swept_scenes(
        Conditions(*(config.usual[name] for name in AXES)), levels, config.scenes, **filming
    )
    judges = choose_judges(as_list(config.metrics), config.backend, required=metrics_were_named())
    contenders, folder = choose_contenders(config), output_folder(config, "sweep")
    results = Evaluation("sweep", contenders, judges, folder, keeps_pictures=config.pictures).run(scenes)
    results.write()
    require_scores(results)

    scores = results.scores.merge(pd.DataFrame(settings))
    curves = pd.concat(
        summarise(own).assign(condition=condition, level=level)
        for (condition, level), own in scores.groupby(["condition", "level"])
    )
    write_csv(folder / "sweep.csv", curves[["condition", "level", *curves.columns[:-2]]])
    usual = ", ".join(f"{name} {value:g}" for name, value in config.usual.items())
    done = curves.dropna(subset="value")
    for metric, rows in done.groupby("metric"):
        draw_sweep(folder / f"sweep_{metric}", rows, {name: AXES[name] for name in levels}, usual)
    shown = done[done["metric"] == ("psnr" if "psnr" in set(done["metric"]) else done["metric"].iloc[0])]
    tables = [_levels_table(shown[shown["condition"] == name], name) for name in levels]
    agreement = rank_agreement(scores)
    write_csv(folder / "agreement.csv", agreement)
    if len(agreement):
        tables.append(agreement_table(agreement))
    tables[-1].notes = [*method_notes(shown), *shortfalls(summarise(results.scores), {})]
    write_text(folder / "sweep.tex", "\n".join(table.as_latex() for table in tables))
    write_run(folder, plain(config), simulated=True)
    print("\n".join(table.as_text() for table in tables) + f"\nResults are in {folder}")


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
    )
