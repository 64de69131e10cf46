"""The scores as a table of methods by metrics."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..common.errors import SpikeReconError, require_choice
from ..common.selection import as_list
from .causes import Cause
from .labels import (
    NEAR_CEILING,
    NEAR_MARK,
    counted,
    figure,
    method_labels,
    metric_label,
    number,
    set_labels,
    truth_notes,
    variant_notes,
)
from .rows import ROW
from .speeds import read_timings, speeds_of, timing_conditions
from .summary import SCENES_FOR_INTERVAL, SCENES_FOR_TEST, scene_means
from .table import EMPTY, Cell, Table

COSTS = {"parameters": ("Params (M)", 1e6), "multiply_adds": ("MACs (G)", 1e9), "fps": ("Frames/s ↑", 1)}
_MOST_SCENE_COLUMNS = 12
_UNAVAILABLE = (Cause.NO_METHOD, Cause.NO_METRIC)


class _Column(NamedTuple):
    group: str
    name: str
    #: By method and variant.
    cells: dict[Any, Cell]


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
    listed = _score_columns(scores, shown, sets, per_scene, intervals)
    notes = truth_notes(scores[scores["metric"].isin(shown["metric"])])
    for name in as_list(columns or ([] if timing is None else ["fps"])):
        require_choice("column", name, COSTS)
        column, note = _cost_column(summary, times, name, timing)
        listed.append(column)
        notes += [note] if note else []
    rows = shown.drop_duplicates(ROW)
    is_marked = (rows["origin"] != "paper") & mark_others
    keys = list(rows[ROW].itertuples(index=False, name=None))
    names = [labels[key] + (" †" if marked else "") for key, marked in zip(keys, is_marked, strict=True)]
    if is_marked.any():
        notes.append("† Not among the methods of Zhang et al.")
    if shown["enlarged"].any():
        notes.append(
            "+ bicubic: the method's pictures are enlarged so wherever the truth is larger than they are."
        )
    if "flicker" in set(shown["metric"]):
        notes.append("A frozen video has no flicker, so read that only beside a score of fidelity.")

    grid = [[column.cells.get(key, Cell(EMPTY)) for key in keys] for column in listed]
    if per_scene and len(listed) > _MOST_SCENE_COLUMNS:
        table = _scenes_as_rows(listed, names, grid)
    else:
        body = [[Cell(name), *cells] for name, *cells in zip(names, *grid, strict=True)]
        groups = [column.group for column in listed]
        table = Table(
            "",
            ["Method", *(column.name for column in listed)],
            body,
            groups=["", *groups] if any(groups) else [],
        )
    comments = [f"Warning: {warning}" for warning in warnings]
    return replace(
        table,
        caption=_caption(scores, shown, sets, intervals) if caption is None else caption,
        notes=notes,
        comments=[
            *comments,
            *shortfalls(summary, sets),
            *_paired_tests(summary, sets),
            *variant_notes(shown),
        ],
        label=_usual_label(summary, per_scene) if label is None else label,
    )


def _scenes_as_rows(columns: Sequence[_Column], methods: list[str], grid: list[list[Cell]]) -> Table:
    """The table turned over, with a rule between one metric and the next."""
    rows: list[list[Cell]] = []
    for place, (column, cells) in enumerate(zip(columns, grid, strict=True)):
        if place and column.group != columns[place - 1].group:
            rows.append([])
        rows.append([Cell(column.name), Cell(column.group), *cells])
    return Table("", ["Scene", "Metric", *methods], rows, text_columns=2)


def _usual_label(summary: pd.DataFrame, per_scene: bool) -> str:
    words = []
    for row in summary.drop_duplicates("dataset").itertuples():
        words += [row.dataset_title or row.dataset, "" if row.truth == "given" else row.truth]
    return "tab:" + "-".join(filter(None, [*words, "scenes" if per_scene else ""]))


def _available(summary: pd.DataFrame) -> pd.DataFrame:
    able = summary[~summary["cause"].isin(_UNAVAILABLE) | (summary["count"] > 0)]
    methods = pd.MultiIndex.from_frame(summary[ROW]).isin(pd.MultiIndex.from_frame(able[ROW]))
    lacking = summary.loc[summary["cause"] == Cause.NO_METRIC, "metric"]
    metrics = summary["metric"].isin(summary.loc[summary["count"] > 0, "metric"]) | ~summary["metric"].isin(
        lacking
    )
    return summary[methods & metrics] if (methods & metrics).any() else summary


def _score_columns(
    scores: pd.DataFrame, shown: pd.DataFrame, sets: Mapping[str, str], per_scene: bool, intervals: bool
) -> list[_Column]:
    columns = []
    for dataset, of_set in shown.groupby("dataset", sort=False):
        for metric, means in of_set.groupby("metric", sort=False):
            title = metric_label(next(means.itertuples()))
            cells = _cells(means, of_set["count"].max(), intervals)
            if not per_scene:
                columns.append(_Column(sets[dataset] if len(sets) > 1 else "", title, cells))
                continue
            group = f"{sets[dataset]}: {title}" if len(sets) > 1 else title
            own = scores[(scores["dataset"] == dataset) & (scores["metric"] == metric)]
            columns += [_Column(group, scene, cells) for scene, cells in _cells_by_scene(own)]
            columns.append(_Column(group, "Mean", cells))
    return columns


def _cells(means: pd.DataFrame, count: int, intervals: bool) -> dict[Any, Cell]:
    means, cells = means.dropna(subset="value"), {}
    for row in means.itertuples():
        low, high = (number(row.metric, end, means["value"]) for end in (row.ci_low, row.ci_high))
        details = [
            NEAR_MARK if row.near_ceiling else "",
            f"[{low}, {high}]" if intervals and row.interval else "",
            f"(n={row.count})" if row.count != count else "",
        ]
        cell = _cell(row, row.value, row.rank, means["value"])
        cells[row.method, row.variant] = cell._replace(detail=" ".join(filter(None, details)))
    return cells


def _cells_by_scene(scores: pd.DataFrame) -> Iterator[tuple[str, dict[Any, Cell]]]:
    """Of one set and metric."""
    first, ceilings = next(scores.itertuples()), scores.groupby("scene")["ceiling"].mean()
    means = scene_means(scores).reindex(ceilings.index)
    ranks = means.rank(axis=1, method="min", ascending=first.better == "lower")
    for scene, values, places in zip(means.index, means.to_numpy(), ranks.to_numpy(), strict=True):
        cells, present = {}, values[~np.isnan(values)]
        for key, value, rank in zip(means.columns, values, places, strict=True):
            if not np.isnan(value):
                is_near = first.metric == "psnr" and value > ceilings[scene] - NEAR_CEILING
                cells[key] = _cell(first, value, rank, present)._replace(detail=NEAR_MARK if is_near else "")
        yield scene, cells


def _cell(about: Any, value: float, rank: Any, column: Collection[float]) -> Cell:
    """`about` is any row of the metric."""
    place = int(rank) if about.better and len(column) > 1 and not pd.isna(rank) else 0
    merit = -value if about.better == "lower" else value
    return Cell(number(about.metric, value, column), best=place == 1, second=place == 2, merit=merit)


def _cost_column(
    summary: pd.DataFrame, times: pd.DataFrame, name: str, timing: str | os.PathLike[str] | None
) -> tuple[_Column, str]:
    """And a note on what it was measured with."""
    (title, unit), note = COSTS[name], ""
    if name == "fps":
        if timing is None:
            raise SpikeReconError(
                "frames/s must be measured apart; run spikerecon timing, and give its folder as timing"
            )
        values, note = (
            speeds_of(summary, timings := read_timings(timing)),
            f"Frames/s: {timing_conditions(timings)}.",
        )
    else:
        values = times.dropna(subset=name).groupby(ROW)[name].mean().to_dict()
        sizes = dict.fromkeys(
            f"{row.width}x{row.height}" for row in times.dropna(subset=[name, "width"]).itertuples()
        )
        if name == "multiply_adds" and sizes:
            note = f"MACs: for a frame of {' or '.join(sizes)}, as a mean over the scenes."
    sign = 1 if name == "fps" else -1
    cells = {key: Cell(figure(value / unit), merit=sign * value) for key, value in values.items()}
    return _Column("", title, cells), note


def _caption(scores: pd.DataFrame, shown: pd.DataFrame, sets: Mapping[str, str], intervals: bool) -> str:
    parts = []
    for dataset, rows in shown.groupby("dataset", sort=False):
        own = scores[scores["dataset"] == dataset]
        count, total = rows["count"].max(), rows["scenes"].max()
        facts = [counted(total, "scene") if count == total else f"{count} of {counted(total, 'scene')}"]
        if (pictures := len(own.dropna(subset="value").drop_duplicates(["scene", "frame"]))) > total:
            facts.append(counted(pictures, "frame"))
        for name in ("gain", "gamma"):
            low, high = own[name].min(), own[name].max()
            if low < high:
                facts.append(f"{name} {low:g} to {high:g} by scene")
            elif abs(low - 1) > 0:
                facts.append(f"{name} {low:g}")
        facts += [f"from {window} frames each" for window in own["window"].dropna().unique()]
        facts += [f"corrected for camera {name}" for name in own["camera"].unique() if name]
        if not own["quantised"].all():
            facts.append("unquantised")
        label = sets[dataset].replace(f"(excerpt: {facts[0]})", "(excerpt)")
        parts.append(f"{label}: {', '.join(facts)}")
    kinds = {
        "range": f"the range over scenes where there are fewer than {SCENES_FOR_INTERVAL}",
        "95% bootstrap": "a 95% bootstrap interval over scenes",
    }
    brackets = " or ".join(
        text for kind, text in kinds.items() if intervals and kind in set(shown["interval"])
    )
    caption = f"Mean scores on {'; and on '.join(parts)}."
    return f"{caption} Brackets give {brackets}." if brackets else caption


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
