"""The summary as a table of methods by metrics."""

from collections.abc import Mapping

import pandas as pd

from ..evaluation.results import in_order
from .labels import method_labels, method_notes, metric_label, number, set_label
from .table import EMPTY, Cell, Table


def quality_table(summary: pd.DataFrame, caption: str, set_labels: Mapping[str, str] | None = None) -> Table:
    labels = method_labels(summary)
    simulated = summary.groupby("dataset")["simulated"].any()
    sets = {name: (set_labels or {}).get(name) or set_label(name, flag) for name, flag in simulated.items()}
    columns = list(in_order(summary.drop_duplicates(["dataset", "metric"]), "dataset", "metric").itertuples())
    found = {(row.dataset, row.metric, row.method, row.variant): row for row in summary.itertuples()}

    def cell(key: tuple[str, str, str, str]) -> Cell:
        row = found.get(key)
        if row is None or pd.isna(row.value):
            return Cell(EMPTY)
        bounds = (
            ""
            if pd.isna(row.ci_low)
            else f"[{number(row.metric, row.ci_low)}, {number(row.metric, row.ci_high)}]"
        )
        is_best = len(labels) > 1 and not pd.isna(row.rank) and bool(row.rank == 1)
        return Cell(f"{number(row.metric, row.value)} ({row.count})", is_best, bounds)

    rows = [
        [Cell(label), *(cell((column.dataset, column.metric, *contender)) for column in columns)]
        for contender, label in labels.items()
    ]
    if len(sets) == 1:
        caption = f"{caption} on {next(iter(sets.values()))}"
    return Table(
        f"{caption}: means, with the number of scenes.",
        ["Method", *map(metric_label, columns)],
        rows,
        [*method_notes(summary), *shortfalls(summary, sets)],
        ["", *(sets[column.dataset] for column in columns)] if len(sets) > 1 else [],
    )


def shortfalls(summary: pd.DataFrame, sets: Mapping[str, str]) -> list[str]:
    """Each reason for an empty cell or a short count once, with what it concerns."""
    labels, lines = method_labels(summary), []
    scored = summary[summary["count"] > 0]
    able = set(zip(scored["method"], scored["variant"], strict=True)) or set(labels)
    for note, rows in summary[summary["note"] != ""].groupby("note", sort=False):
        contenders = dict.fromkeys(zip(rows["method"], rows["variant"], strict=True))
        metrics = rows["metric_title"].unique()
        subjects = []
        if len(rows["dataset"].unique()) < len(sets):
            subjects.append(", ".join(sets[name] for name in rows["dataset"].unique()))
        if not able <= set(contenders):
            subjects.append(", ".join(labels[contender] for contender in contenders))
        if len(metrics) < summary["metric"].nunique():
            subjects.append(", ".join(metrics))
        lines.append(f"{' / '.join(subjects) or 'All'}: {note}")
    return lines
