"""Our scores beside Spike-Zoo's published table, where the data set is the same."""

from pathlib import Path

import pandas as pd

from ..common.atomic import write_text
from ..common.console import tell
from .csv_files import write_csv
from .labels import counted, method_labels, metric_label, number
from .reported import reported
from .table import EMPTY, Table

_WINDOW = 41
_VIDEOS = 30  # that the test split was simulated from, so fewer clips cannot be all of it


def write_comparison(folder: Path, scores: pd.DataFrame, summary: pd.DataFrame, split: str) -> list[Table]:
    summary = summary.dropna(subset="value")
    is_protocol = set(scores["window"].fillna(0)) == {_WINDOW} and not scores["quantised"].any()
    exposures = set(scores[["gain", "gamma"]].dropna().itertuples(index=False, name=None))
    if set(scores["dataset"]) != {"reds"} or split != "test" or not is_protocol or exposures != {(0.6, 1)}:
        tell("Spike-Zoo's table is not shown: it is of Spike-REDS's test split, under its own protocol")
        return []
    theirs = reported("spikezoo").rename(columns={"value": "spikezoo", "method": "title"})
    both = summary.rename(columns={"value": "ours"}).merge(theirs[["title", "metric", "spikezoo"]])
    if both.empty:
        return []
    clips, labels = int(both["count"].max()), method_labels(summary)
    both = both.assign(excerpt=clips < _VIDEOS)
    write_csv(folder / "comparison.csv", both[["method", "metric", "ours", "spikezoo", "count", "excerpt"]])
    metrics = list(both.drop_duplicates("metric").itertuples())
    rows = []
    for key, own in both.groupby(["method", "variant"], sort=False):
        values = own.set_index("metric")[["ours", "spikezoo"]].reindex([it.metric for it in metrics]).stack()
        rows.append(
            [labels[key], *(EMPTY if pd.isna(it) else number(name, it) for (name, _), it in values.items())]
        )
    ours = f"an excerpt of {counted(clips, 'clip')}" if clips < _VIDEOS else counted(clips, "clip")
    table = Table(
        f"Spike-REDS (simulated): ours on {ours}, and what Spike-Zoo publishes for the whole test split.",
        ["Method", *["Ours", "Spike-Zoo"] * len(metrics)],
        rows,
        ["Spike-Zoo retrained its networks, and its TFI differs from ours at the window's ends."],
        ["", *(metric_label(metric) for metric in metrics for _ in range(2))],
        label="tab:spikezoo",
    )
    write_text(folder / "comparison.tex", table.as_latex())
    return [table]
