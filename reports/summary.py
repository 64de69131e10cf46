"""Means over scenes, with their counts, intervals, ranks and paired tests."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from .labels import first_and_more, is_near_ceiling
from .rows import ROW, in_order

_RESAMPLES, _FLIPS = 2000, 8192
#: With fewer scenes a bootstrap interval is far too narrow.
SCENES_FOR_INTERVAL = 10
#: With fewer, no difference can reach p < 0.05.
SCENES_FOR_TEST = 6
_COLUMNS = [
    *("dataset", "method", "metric", "value", "count", "ci_low", "ci_high", "rank", "note"),
    *("scored", "scenes", "variant", "simulated", "better", "title", "origin", "metric_title"),
    *("interval", "p_value", "differs_from_best", "cause"),
    *("options", "weights", "locally_trained", "dataset_title"),
    *("p_uncorrected", "truth", "ceiling", "near_ceiling", "enlarged"),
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


@lru_cache(maxsize=1)
def _sign_flips(count: int) -> np.ndarray:
    if 2**count <= _FLIPS:
        return np.array(list(product((1.0, -1.0), repeat=count)))
    signs = np.random.default_rng(0).choice([1.0, -1.0], (_FLIPS, count))
    signs[0] = 1
    return signs


def paired_test(differences: np.ndarray) -> float:
    """The two-sided p of a permutation test that flips each scene's sign: exact for a few, else seeded.

    `scipy.stats` would take 200 times as long on 248 scenes, for each cell of a table.
    """
    sums = _sign_flips(len(differences)) @ differences
    return float(np.mean(np.abs(sums) >= abs(differences.sum()) * (1 - 1e-9)))


def holm(p_values: pd.Series) -> pd.Series:
    """Corrected for the number of comparisons."""
    rising = p_values.sort_values(kind="stable")
    return (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1).reindex(p_values.index)


def independent(by_scene: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    """Scenes of one `scene_group` show the same thing, so intervals and tests count their mean once."""
    groups = scores.drop_duplicates("scene").set_index("scene")["scene_group"].reindex(by_scene.index)
    return by_scene.groupby(groups.where(groups != "", by_scene.index)).mean()


def scene_means(scores: pd.DataFrame) -> pd.DataFrame:
    """Of one set and metric, scenes by methods: means over the frames that all of a scene's methods have."""
    cells = scores.dropna(subset="value").pivot(index=["scene", "frame"], columns=ROW, values="value")
    takes_part = cells.notna().groupby("scene").transform("any")
    return cells[(cells.notna() == takes_part).all(axis=1)].groupby("scene").mean()


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """One row for each data set, method and metric.

    The methods with any score are averaged and ranked on the frames where all of them have a finite one, so
    that none gains by failing on a hard scene. `count` is those scenes, `scored` its own, and `scenes` all.
    """
    rows = [row for _, group in scores.groupby(["dataset", "metric"]) for row in _rank(group)]
    kinds = {
        "rank": "Int64",
        "value": float,
        "ceiling": float,
        "p_value": float,
        "p_uncorrected": float,
        "differs_from_best": "boolean",
    }
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(kinds)
    table["near_ceiling"] = is_near_ceiling(table)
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
    units, tests = independent(by_scene, group), {}
    if ranks is not None and len(ranks) > 1 and len(units) >= SCENES_FOR_TEST and len(finite):
        tests = _tests_against(ranks.idxmin(), units)
    infinite = completed.index.difference(common.index).unique("scene")
    shared = {
        "simulated": group["simulated"].any(),
        "scenes": group["scene"].nunique(),
        "truth": group["truth"].max(),
        "ceiling": group.groupby("scene")["ceiling"].mean().reindex(by_scene.index).mean(),
    }
    for key, own in group.groupby(ROW):
        failures = own[own["value"].isna()]
        row = own.iloc[0].to_dict() | shared | {"enlarged": own["enlarged"].any(), "interval": ""}
        row["cause"] = failures["cause"].iloc[0] if len(failures) else ""
        if key not in cells.columns:
            yield row | {"count": 0, "scored": 0, "note": f"unavailable: {failures['note'].iloc[0]}"}
            continue
        notes = []
        if len(failures):
            notes.append(f"{len(failures)} of {len(own)} not scored: {failures['note'].iloc[0]}")
        if len(infinite):
            scenes = first_and_more(infinite)
            notes.append(
                f"the mean leaves out {scenes}, where a picture equals its truth and scores infinity"
            )
        if not len(common):
            notes.append("not ranked, since no scene was completed by every method")
        elif len(completed) < own["value"].count():
            notes.append("averaged over the pictures that every method completed")
        if not better:
            notes.append("not ranked, since the metric does not set higher_is_better")
        values = by_scene[key].dropna().to_numpy()
        row |= {"count": len(values), "scored": own.dropna(subset="value")["scene"].nunique()}
        row |= {
            "value": values.mean(),
            "rank": None if ranks is None else ranks[key],
            "note": "; ".join(notes),
        }
        yield row | interval(units[key].dropna().to_numpy()) | tests.get(key, {})


def _tests_against(best: Any, units: pd.DataFrame) -> dict[Any, dict[str, Any]]:
    """Of every other method, one that ties with the best included."""
    p_values = units.drop(columns=[best]).apply(lambda values: paired_test((values - units[best]).to_numpy()))
    return {
        key: {"p_value": corrected, "p_uncorrected": p_values[key], "differs_from_best": corrected < 0.05}
        for key, corrected in holm(p_values).items()
    }
