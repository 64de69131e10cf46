"""Our scores beside those that the paper reports, where the data is the same set."""

from collections.abc import Iterator

import pandas as pd

from ...reports.labels import SET_TITLES, method_labels, metric_label, number
from ...reports.reported import reported
from ...reports.table import EMPTY, Table
from .sets import PresentSet

_COLUMNS = [
    *("dataset", "scene", "subject", "excerpt", "method", "metric"),
    *("ours", "paper", "difference", "spearman", "note"),
]
_LEAST_RANKED = 3


def compare(sets: list[PresentSet], summary: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    """`spearman` ranks the methods that have both values. `scene` is empty for a mean over scenes."""
    paper = reported().rename(columns={"value": "paper"})
    parts = []
    for present in (present for present in sets if present.is_the_papers):
        theirs = paper[paper["dataset"] == present.name]
        subject = f"{present.label} against the paper's mean over the whole set"
        about = {"scene": "", "subject": subject, "excerpt": present.is_excerpt}
        pairs = [
            (summary[summary["dataset"] == present.name].assign(**about), theirs[theirs["table"] == "table1"])
        ]
        for their_name, our_name in present.paper_scenes().items():
            own = scores[(scores["dataset"] == present.name) & (scores["scene"] == our_name)]
            own = own.groupby(["dataset", "scene", "method", "metric"], as_index=False, sort=False).agg(
                {"value": "mean", "note": "max"}
            )
            subject = f"{our_name} of {SET_TITLES[present.name]} against the paper's scene '{their_name}'"
            own = own.assign(subject=subject, excerpt="excerpt" in our_name.lower())
            pairs.append((own, theirs[theirs["scene"] == their_name]))
        for own, figures in pairs:
            both = own.rename(columns={"value": "ours"}).merge(figures[["method", "metric", "paper"]])
            both["difference"] = both["ours"] - both["paper"]
            both["spearman"] = both["metric"].map(
                {metric: _agreement(rows) for metric, rows in both.groupby("metric")}
            )
            parts.append(both[_COLUMNS])
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_COLUMNS)


def _agreement(rows: pd.DataFrame) -> float:
    return rows[["ours", "paper"]].corr("spearman", min_periods=_LEAST_RANKED).iloc[0, 1]


def comparison_tables(comparison: pd.DataFrame, summary: pd.DataFrame) -> Iterator[Table]:
    labels = {method: label for (method, _), label in method_labels(summary).items()}
    titles = {row.metric: metric_label(row) for row in summary.itertuples()}
    for subject, own in comparison.groupby("subject", sort=False):
        metrics = list(own["metric"].unique())
        rows = []
        for method, values in own.groupby("method", sort=False):
            rows.append([labels[method]])
            for row in values.itertuples():
                ours = (
                    [EMPTY, EMPTY]
                    if pd.isna(row.ours)
                    else [number(row.metric, row.ours), f"{row.difference:+.1f}"]
                )
                rows[-1] += [ours[0], f"{row.paper:.1f}", ours[1]]
        agreement = ["Rank agreement"]
        for _, values in own.groupby("metric", sort=False):
            rho = values["spearman"].iloc[0]
            agreement += ["", "", EMPTY if pd.isna(rho) else f"{rho:.2f} ({values['ours'].count()})"]
        notes = ["Rank agreement is Spearman's, over that many methods. The paper's frames are unknown."]
        notes += ["Ours is an excerpt, so differences are to be expected."] if own["excerpt"].iloc[0] else []
        header = ["Method", *["Ours", "Paper", "Diff."] * len(metrics)]
        groups = ["", *(titles[metric] for metric in metrics for _ in range(3))]
        yield Table(f"{subject}.", header, [*rows, [], agreement], notes, groups)
