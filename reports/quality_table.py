"""The scores as a table of methods by metrics."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..common.errors import SpikeReconError, require_choice
from ..common.selection import as_list
from .causes import Cause
from .labels import counted, figure, method_labels, metric_label, number, set_labels, variant_notes
from .rows import ROW
from .speeds import read_timings, speeds_of
from .summary import SCENES_FOR_INTERVAL, SCENES_FOR_TEST, summarise
from .table import EMPTY, Cell, Table

COSTS = {"parameters": ("Params (M)", 1e6), "multiply_adds": ("MACs (G)", 1e9), "fps": ("Frames/s ↑", 1)}
_UNAVAILABLE = (Cause.NO_METHOD, Cause.NO_METRIC)


def quality_table(
    scores: pd.DataFrame,
    summary: pd.DataFrame,
    times: pd.DataFrame,
    warnings: Sequence[str],
    *,
    caption: str | None = None,
    label: str | None = None,
    per_scene: bool = False,
    intervals: bool = False,
    columns: Sequence[str] | None = None,
    timing: str | os.PathLike[str] | None = None,
    mark_others: bool = False,
    keep_empty: bool = False,
    titles: Mapping[str, str] | None = None,
) -> Table:
    """`Results.latex` explains the options. `keep_empty` keeps the methods and metrics that lack a file."""
    sets, labels = set_labels(summary) | dict(titles or {}), method_labels(summary)
    shown = summary if keep_empty else _available(summary)
    cells, heads = _cells(scores, shown, sets, per_scene, intervals)
    for name in as_list(columns or ["fps"] * (timing is not None)):
        require_choice("column", name, COSTS)
        values = _costs(summary, times, name, timing)
        cells.append({key: Cell(figure(value / COSTS[name][1])) for key, value in values.items()})
        heads.append(("", COSTS[name][0]))
    rows, marked = [], False
    for row in shown.drop_duplicates(ROW).itertuples():
        key, mark = (row.method, row.variant), mark_others and row.origin != "paper"
        rows.append([Cell(labels[key] + " †" * mark), *(column.get(key, Cell(EMPTY)) for column in cells)])
        marked |= mark
    comments = [f"Warning: {warning}" for warning in warnings]
    return Table(
        _caption(scores, shown, sets, intervals) if caption is None else caption,
        ["Method", *(name for _, name in heads)],
        rows,
        ["† Not among the methods of Zhang et al."] * marked,
        ["", *(group for group, _ in heads)] if any(group for group, _ in heads) else [],
        comments=[
            *comments,
            *shortfalls(summary, sets),
            *_paired_tests(summary, sets),
            *variant_notes(shown),
        ],
        label=f"tab:{'-'.join(sets)}{'-scenes' * bool(per_scene)}" if label is None else label,
    )


def _available(summary: pd.DataFrame) -> pd.DataFrame:
    able = summary[~summary["cause"].isin(_UNAVAILABLE) | (summary["count"] > 0)]
    methods = pd.MultiIndex.from_frame(summary[ROW]).isin(pd.MultiIndex.from_frame(able[ROW]))
    lacking = summary.loc[summary["cause"] == Cause.NO_METRIC, "metric"]
    metrics = summary["metric"].isin(summary.loc[summary["count"] > 0, "metric"]) | ~summary["metric"].isin(
        lacking
    )
    return summary[methods & metrics] if (methods & metrics).any() else summary


def _cells(
    scores: pd.DataFrame, shown: pd.DataFrame, sets: Mapping[str, str], per_scene: bool, intervals: bool
) -> tuple[list[dict[Any, Cell]], list[tuple[str, str]]]:
    """Each column's cells by method, and each column's group and heading."""
    cells, heads = [], []
    for dataset, of_set in shown.groupby("dataset", sort=False):
        group = sets[dataset] if len(sets) > 1 else ""
        for metric, means in of_set.groupby("metric", sort=False):
            title = metric_label(next(means.itertuples()))
            if per_scene:
                group = f"{sets[dataset]}: {title}" if len(sets) > 1 else title
                own = scores[(scores["dataset"] == dataset) & (scores["metric"] == metric)]
                for scene, rows in own.groupby("scene"):
                    cells.append(_column(summarise(rows), 1, False))
                    heads.append((group, scene))
            cells.append(_column(means, of_set["count"].max(), intervals))
            heads.append((group, "Mean" if per_scene else title))
    return cells, heads


def _column(means: pd.DataFrame, count: int, intervals: bool) -> dict[Any, Cell]:
    means, cells = means.dropna(subset="value"), {}
    for row in means.itertuples():
        low, value, high = (
            number(row.metric, it, means["value"]) for it in (row.ci_low, row.value, row.ci_high)
        )
        details = [f"[{low}, {high}]"] * bool(intervals and row.interval) + [f"(n={row.count})"] * bool(
            row.count != count
        )
        rank = 0 if pd.isna(row.rank) else int(row.rank)
        is_best, is_second = rank == 1 and len(means) > 1, rank == 2 and len(means) > 1
        cells[row.method, row.variant] = Cell(value, is_best, " ".join(details), is_second)
    return cells


def _costs(
    summary: pd.DataFrame, times: pd.DataFrame, name: str, timing: str | os.PathLike[str] | None
) -> dict[Any, float]:
    if name != "fps":
        return times.dropna(subset=name).groupby(ROW)[name].mean().to_dict()
    if timing is None:
        raise SpikeReconError(
            "frames/s must be measured apart; run spikerecon timing, and give its folder as timing"
        )
    return speeds_of(summary, read_timings(timing))


def _caption(scores: pd.DataFrame, shown: pd.DataFrame, sets: Mapping[str, str], intervals: bool) -> str:
    parts = []
    for dataset, rows in shown.groupby("dataset", sort=False):
        own = scores[scores["dataset"] == dataset]
        count, total = rows["count"].max(), rows["scenes"].max()
        facts = [f"{count} of " * bool(count != total) + counted(total, "scene")]
        pictures = len(own.dropna(subset="value").drop_duplicates(["scene", "frame"]))
        facts += [counted(pictures, "frame")] * bool(pictures > total)
        for name in ("gain", "gamma"):
            low, high = own[name].min(), own[name].max()
            facts += (
                [f"{name} {low:g} to {high:g} by scene"]
                if low < high
                else [f"{name} {low:g}"] * bool(abs(low - 1) > 0)
            )
        facts += [f"from {window} frames each" for window in own["window"].dropna().unique()]
        facts += ["unquantised"] * (not own["quantised"].all())
        label = sets[dataset].replace(f"(excerpt: {facts[0]})", "(excerpt)")
        parts.append(f"{label}: {', '.join(facts)}")
    kinds = {
        "range": f"the range over scenes where there are fewer than {SCENES_FOR_INTERVAL}",
        "95% bootstrap": "a 95% bootstrap interval over scenes",
    }
    brackets = " or ".join(
        text for kind, text in kinds.items() if intervals and kind in set(shown["interval"])
    )
    return f"Mean scores on {'; and on '.join(parts)}." + f" Brackets give {brackets}." * bool(brackets)


def _paired_tests(summary: pd.DataFrame, sets: Mapping[str, str]) -> list[str]:
    """What the tests found, for the columns that were tested and for no others."""
    labels, findings = method_labels(summary), defaultdict(list)
    for (dataset, _), rows in summary[summary["count"] > 0].groupby(["dataset", "metric"], sort=False):
        tested = rows.dropna(subset="p_value")
        close = [labels[row.method, row.variant] for row in tested.itertuples() if not row.differs_from_best]
        if tested.empty:
            finding = "not tested"
        elif len(close) == len(tested):
            finding = "no method can be told from the best"
        else:
            finding = (
                f"{', '.join(close)} cannot be told from the best" if close else "all differ from the best"
            )
        if len(rows) > 1:
            findings[finding].append(
                rows["metric_title"].iloc[0] + (f" on {sets[dataset]}" if len(sets) > 1 else "")
            )
    if set(findings) <= {"not tested"}:
        return (
            [f"A paired test against the best needs {SCENES_FOR_TEST} different scenes."] if findings else []
        )
    lines = [f"{', '.join(columns)}: {finding}." for finding, columns in findings.items()]
    return [f"Paired tests over scenes, with Holm's correction, at p < 0.05. {' '.join(lines)}"]


def shortfalls(summary: pd.DataFrame, sets: Mapping[str, str]) -> list[str]:
    """Each reason for an empty cell or a short count once, with what it concerns."""
    labels, lines = method_labels(summary), []
    able = set(summary.loc[summary["count"] > 0, ROW].itertuples(index=False, name=None)) or set(labels)
    for note, rows in summary[summary["note"] != ""].groupby("note", sort=False):
        methods = dict.fromkeys(rows[ROW].itertuples(index=False, name=None))
        metrics = rows["metric_title"].unique()
        subjects = []
        if len(rows["dataset"].unique()) < len(sets):
            subjects.append(", ".join(sets[name] for name in rows["dataset"].unique()))
        if not able <= set(methods):
            subjects.append(", ".join(labels[method] for method in methods))
        if len(metrics) < summary["metric"].nunique():
            subjects.append(", ".join(metrics))
        lines.append(f"{' / '.join(subjects) or 'All'}: {note}")
    return lines


def console_notes(summary: pd.DataFrame) -> list[str]:
    """Short, since the files have every reason in full."""
    lacks_file = summary["cause"].isin(_UNAVAILABLE) & (summary["count"] == 0)
    is_listed = (summary["cause"] == Cause.NO_METRIC) | summary["origin"].isin(["paper", "published"])
    listed = summary[lacks_file & is_listed]
    names = [
        *listed.loc[listed["cause"] == Cause.NO_METRIC, "metric_title"].unique(),
        *listed.loc[listed["cause"] == Cause.NO_METHOD, "title"].unique(),
    ]
    rest = summary.drop(listed.index)
    notes = shortfalls(rest, set_labels(summary)) if len(rest) else []
    if summary["p_value"].count():
        notes += _paired_tests(summary, set_labels(summary))
    if names:
        notes += [f"Not computed, for want of a file or a package: {', '.join(names)}."]
        notes += ["spikerecon models shows what is missing and downloads it; summary.csv has each reason."]
    return notes
