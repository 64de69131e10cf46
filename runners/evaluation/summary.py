"""Means over scenes, with their counts, bootstrap intervals and ranks."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .results import in_order

_RESAMPLES = 2000
_COLUMNS = [
    *("dataset", "method", "metric", "value", "count", "ci_low", "ci_high", "rank", "note"),
    *("scored", "scenes", "variant", "simulated", "better", "title", "origin", "metric_title"),
]


def interval(values: np.ndarray) -> tuple[float, float]:
    """The seeded 95% percentile bootstrap interval of the mean; undefined for a single value."""
    if len(values) < 2 or not np.isfinite(values).all():
        return np.nan, np.nan
    means = np.random.default_rng(0).choice(values, (_RESAMPLES, len(values))).mean(axis=1)
    low, high = np.percentile(means, [2.5, 97.5])
    return low, high


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """One row for each data set, method and metric.

    The methods with any score are averaged and ranked on the frames that all of them completed, so that none
    gains by failing on a hard scene. `count` is those scenes, `scored` the method's own, `scenes` all.
    """
    rows = [row for _, group in scores.groupby(["dataset", "metric"]) for row in _rank(group)]
    table = pd.DataFrame(rows, columns=_COLUMNS).astype({"rank": "Int64", "value": float})
    return in_order(table, "dataset", "method", "variant", "metric")


def _rank(group: pd.DataFrame) -> Iterator[dict[str, Any]]:
    done = group.dropna(subset="value")
    cells = done.pivot(index=["scene", "frame"], columns=["method", "variant"], values="value")
    common = cells.dropna()
    by_scene = (common if len(common) else cells).groupby("scene").mean()
    ranks = by_scene.mean().rank(method="min", ascending=group["better"].iloc[0] == "lower")
    scenes = group["scene"].nunique()
    for contender, own in group.groupby(["method", "variant"]):
        failures = own[own["value"].isna()]
        row = own.iloc[0].to_dict() | {"simulated": own["simulated"].any(), "scenes": scenes}
        if contender not in cells.columns:
            yield row | {"count": 0, "scored": 0, "note": f"unavailable: {failures['note'].iloc[0]}"}
            continue
        values = by_scene[contender].dropna().to_numpy()
        scored = own.dropna(subset="value")["scene"].nunique()
        notes = (
            [f"{len(failures)} of {len(own)} not scored: {failures['note'].iloc[0]}"] if len(failures) else []
        )
        if not len(common):
            notes.append("not ranked, since no scene was completed by every method")
        elif len(values) < scored:
            notes.append(f"averaged over the {len(values)} scenes that every method completed")
        low, high = interval(values)
        yield row | {
            "value": values.mean(),
            "count": len(values),
            "ci_low": low,
            "ci_high": high,
            "rank": ranks[contender] if len(common) else None,
            "scored": scored,
            "note": "; ".join(notes),
        }
