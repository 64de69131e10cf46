"""A sweep's tables, and plots of each method's quality against each condition."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..common.atomic import write_text
from ..common.file_names import file_name
from .agreement import agreement_table, rank_agreement
from .csv_files import write_csv
from .labels import method_labels, metric_label, number, variant_notes
from .quality_table import console_notes, shortfalls
from .style import COLOURS, COLUMN_INCHES, drawing
from .summary import summarise
from .table import EMPTY, Cell, Table

_LEGEND_COLUMNS = 3
_MARKERS = "osD^vP<X>*h"


def _draw(stem: Path, curves: pd.DataFrame, axis_titles: Mapping[str, str], usual: str) -> None:
    """Levels are spaced evenly, since they grow by factors yet may begin at 0."""
    labels, first = method_labels(curves), curves.iloc[0]
    height = 0.6 + 1.9 * len(axis_titles) + 0.16 * -(-len(labels) // _LEGEND_COLUMNS)
    with drawing(stem, COLUMN_INCHES, height, dpi=300) as figure:
        panels, lines = figure.subplots(len(axis_titles), squeeze=False)[:, 0], {}
        for axes, (condition, title) in zip(panels, axis_titles.items(), strict=True):
            own = curves[curves["condition"] == condition]
            levels = sorted(set(own["level"]))
            for place, ((method, _), label) in enumerate(labels.items()):
                values = own[own["method"] == method].set_index("level")["value"].reindex(levels)
                style = {"color": COLOURS[place % len(COLOURS)], "marker": _MARKERS[place % len(_MARKERS)]}
                (lines[label],) = axes.plot(
                    values.to_numpy(), "--" if place >= len(COLOURS) else "-", ms=3, lw=1, **style
                )
            axes.set_xticks(range(len(levels)), [f"{level:g}" for level in levels])
            axes.set(xlabel=title, ylabel=metric_label(first))
            axes.grid(axis="y", lw=0.3)
        figure.suptitle(f"Simulated, n = {curves['count'].max()}.\nUnless varied: {usual}.")
        figure.legend(lines.values(), lines, loc="outside lower center", ncols=_LEGEND_COLUMNS)


def write_sweep(
    folder: Path, scores: pd.DataFrame, summary: pd.DataFrame, axis_titles: Mapping[str, str], usual: str
) -> list[Table]:
    """`scores` has each scene's `condition` and `level`. Returns the tables for the console."""
    curves = pd.concat(
        summarise(own).assign(condition=condition, level=level)
        for (condition, level), own in scores.groupby(["condition", "level"])
    )
    done = curves.dropna(subset="value")
    shown = done[done["metric"] == ("psnr" if "psnr" in set(done["metric"]) else done["metric"].iloc[0])]
    agreement = rank_agreement(scores)
    tables = [
        _levels_table(shown[shown["condition"] == name], name, title) for name, title in axis_titles.items()
    ]
    tables += [agreement_table(agreement)] if len(agreement) else []
    tables[-1].comments = [*variant_notes(shown), *shortfalls(summary, {})]
    write_csv(folder / "sweep.csv", curves[["condition", "level", *curves.columns[:-2]]])
    write_csv(folder / "agreement.csv", agreement)
    write_text(folder / "sweep.tex", "\n".join(table.as_latex() for table in tables))
    for metric, rows in done.groupby("metric"):
        _draw(folder / f"sweep_{file_name(metric)}", rows, axis_titles, usual)
    tables[-1].comments = console_notes(summary)
    return tables


def _levels_table(rows: pd.DataFrame, condition: str, title: str) -> Table:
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
        f"{subject} on simulated scenes. Columns: {title}.",
        ["Method", *(f"{level:g}" for level in levels)],
        body,
        label=f"tab:sweep-{condition}",
    )
