"""Means over scenes, with their counts, intervals, ranks and paired tests."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from .rows import ROW, in_order

_RESAMPLES = 2000
#: With fewer scenes a bootstrap interval is far too narrow.
SCENES_FOR_INTERVAL = 10
#: With fewer, no difference can reach p < 0.05.
SCENES_FOR_TEST = 6
_COLUMNS = [
    *("dataset", "method", "metric", "value", "count", "ci_low", "ci_high", "rank", "note"),
    *("scored", "scenes", "variant", "simulated", "better", "title", "origin", "metric_title"),
    *("interval", "p_value", "differs_from_best", "cause"),
    *("options", "weights", "locally_trained", "dataset_title"),
]


def interval(values: np.ndarray) -> dict[str, Any]:
    """The seeded 95% percentile bootstrap interval of the mean, or for a few values their range."""
    if len(values) < 2 or not np.isfinite(values).all():
        return {"ci_low": np.nan, "ci_high": np.nan, "interval": ""}
    if len(values) < SCENES_FOR_INTERVAL:
        return {"ci_low": values.min(), "ci_high": values.max(), "interval": "range"}
    means = np.random.default_rng(0).choice(values, (_RESAMPLES, len(values))).mean(axis=1)
    low, high = np.percentile(means, [2.5, 97.5])
    return {"ci_low": low, "ci_high": high, "interval": "95% bootstrap"}


def paired_test(differences: np.ndarray) -> float:
    """The two-sided p of a permutation test that flips each scene's sign: exact for a few, else seeded."""
    if 2 ** len(differences) <= 2 * _RESAMPLES:
        signs = np.array(list(product((1, -1), repeat=len(differences))))
    else:
        signs = np.random.default_rng(0).choice(np.array([1, -1], np.int8), (_RESAMPLES, len(differences)))
        signs[0] = 1
    return float(np.mean(np.abs(signs @ differences) >= abs(differences.sum()) * (1 - 1e-9)))


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """One row for each data set, method and metric.

    The methods with any score are averaged and ranked on the frames where all of them have a finite one, so
    that none gains by failing on a hard scene. `count` is those scenes, `scored` its own, and `scenes` all.
    """
    rows = [row for _, group in scores.groupby(["dataset", "metric"]) for row in _rank(group)]
    kinds = {"rank": "Int64", "value": float, "p_value": float, "differs_from_best": "boolean"}
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(kinds)
    return in_order(table, "dataset", "method", "metric", like=scores)


def _rank(group: pd.DataFrame) -> Iterator[dict[str, Any]]:
    cells = group.dropna(subset="value").pivot(index=["scene", "frame"], columns=ROW, values="value")
    completed = cells.dropna()
    finite = completed[np.isfinite(completed).all(axis=1)]
    common = finite if len(finite) else completed
    by_scene = (common if len(common) else cells).groupby("scene").mean()
    better = group["better"].iloc[0]
    ranks = (
        by_scene.mean().rank(method="min", ascending=better == "lower") if better and len(common) else None
    )
    infinite = completed.index.difference(common.index).unique("scene")
    shared = {"simulated": group["simulated"].any(), "scenes": group["scene"].nunique(), "interval": ""}
    for key, own in group.groupby(ROW):
        failures = own[own["value"].isna()]
        row = own.iloc[0].to_dict() | shared | {"cause": failures["cause"].iloc[0] if len(failures) else ""}
        if key not in cells.columns:
            yield row | {"count": 0, "scored": 0, "note": f"unavailable: {failures['note'].iloc[0]}"}
            continue
        values = by_scene[key].dropna().to_numpy()
        notes = (
            [f"{len(failures)} of {len(own)} not scored: {failures['note'].iloc[0]}"] if len(failures) else []
        )
        if len(infinite):
            some = infinite[0] + (f" and {len(infinite) - 1} more" if len(infinite) > 1 else "")
            notes.append(f"the mean leaves out {some}, where a picture equals its truth and scores infinity")
        if not len(common):
            notes.append("not ranked, since no scene was completed by every method")
        elif len(completed) < own["value"].count():
            notes.append("averaged over the pictures that every method completed")
        if not better:
            notes.append("not ranked, since the metric does not set higher_is_better")
        if ranks is not None:
            row["rank"] = ranks[key]
            if ranks[key] > 1 and len(values) >= SCENES_FOR_TEST and len(finite):
                row["p_value"] = paired_test(values - by_scene[ranks.idxmin()].to_numpy())
                row["differs_from_best"] = row["p_value"] < 0.05
        counts = {"count": len(values), "scored": own.dropna(subset="value")["scene"].nunique()}
        yield row | counts | interval(values) | {"value": values.mean(), "note": "; ".join(notes)}
