"""The columns of the result tables, and what makes two rows the same method."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..common.catalogue import flattened
from ..common.selection import match_names

_ABOUT_METHOD = ("options", "weights", "locally_trained")
#: The columns that the first release wrote come first, and the later ones are optional in a file.
SCORE_COLUMNS = [
    *("dataset", "scene", "frame", "method", "metric", "value", "note"),
    *("variant", "simulated", "gain", "gamma", "implementation", "better"),
    *("title", "origin", "metric_title", "picture"),
    *("cause", *_ABOUT_METHOD, "dataset_title", "window", "quantised"),
    *("truth", "ceiling", "enlarged", "recording", "truth_digest", "source", "scene_group", "camera"),
]
TIME_COLUMNS = [
    *("dataset", "scene", "method", "variant", "simulated", "frames", "seconds", "stored"),
    *("reused", "parameters", "multiply_adds", "options", "weights", "height", "width"),
]
ROW = ["method", "variant"]
CELL = ["dataset", "scene", "frame", *ROW, "metric"]
WHOLE = ("frame", "window", "frames", "reused", "parameters", "multiply_adds", "height", "width")
REAL = ("value", "gain", "gamma", "seconds", "ceiling")
FLAGS = ("simulated", "locally_trained", "quantised", "stored", "enlarged", "untrained")
#: Options that do not make a method another one.
NO_DIFFERENCE = ("device", "batch", "title")


def typed(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Exactly these columns, each of its own type whatever it holds. Missing text is empty."""
    table = table.reindex(columns=columns)
    for name in columns:
        if name in FLAGS:
            table[name] = table[name].astype(str).str.lower() == "true"
        elif name in WHOLE or name in REAL:
            table[name] = table[name].astype("Int64" if name in WHOLE else float)
        else:
            table[name] = table[name].astype(object).fillna("").astype(str)
    return table


def in_order(table: pd.DataFrame, *columns: str, like: pd.DataFrame | None = None) -> pd.DataFrame:
    """Scenes by name and frames by number. Sets, methods and metrics stay as they first come in `like`."""
    like, places = table if like is None else like, {}
    for column in columns:
        if column in ("scene", "frame"):
            places[column] = table[column].array
        else:
            names = ROW if column == "method" else [column]
            first = pd.MultiIndex.from_frame(like[names]).unique()
            places[column] = first.get_indexer(pd.MultiIndex.from_frame(table[names]))
    order = pd.DataFrame(places).sort_values(list(columns), kind="stable").index
    return table.iloc[order].reset_index(drop=True)


def select_rows(
    scores: pd.DataFrame, *, methods: Any = None, metrics: Any = None, scenes: Any = None
) -> pd.DataFrame:
    """Methods and metrics come in the order given, and their titles count as names."""
    if scenes is not None:
        scores = scores[scores["scene"].isin(match_names("scene", list(scores["scene"].unique()), scenes))]
    for column, title, given in (("metric", "metric_title", metrics), ("method", "title", methods)):
        if given is not None:
            names = list(dict.fromkeys([*scores[column], *scores[title]]))
            places = {name: place for place, name in enumerate(match_names(column, names, given))}
            order = scores[column].map(places).fillna(scores[title].map(places)).dropna()
            scores = scores.loc[order.sort_values(kind="stable").index]
    return scores


def differences(methods: Sequence[tuple[Mapping[str, Any], str]]) -> list[str]:
    """For each method's options and weights, the text that tells it from the others, such as `reach=4`."""
    flat = [{key: _as_text(value) for key, value in flattened(options).items()} for options, _ in methods]
    hashes = {weights for _, weights in methods}
    has_same_weights = len(hashes) == 1 and "" not in hashes
    ignored = (*NO_DIFFERENCE, "checkpoint") if has_same_weights else NO_DIFFERENCE
    keys = [
        key
        for key in dict.fromkeys(key for options in flat for key in options)
        if key not in ignored and len({options[key] for options in flat if key in options}) > 1
    ]
    texts = [", ".join(f"{key}={options[key]}" for key in keys if key in options) for options in flat]
    labels = []
    for text, (_, weights) in zip(texts, methods, strict=True):
        rivals = {other for same, (_, other) in zip(texts, methods, strict=True) if same == text and other}
        parts = [text, f"weights {weights[:8]}" if weights and len(rivals) > 1 else ""]
        labels.append(", ".join(filter(None, parts)))
    return labels


def row_differences(rows: pd.DataFrame) -> list[str]:
    return differences([(json.loads(row.options or "{}"), row.weights) for row in rows.itertuples()])


def _as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def told_apart(scores: pd.DataFrame) -> dict[tuple[str, ...], str]:
    """A variant for each method, variant, options and weights, such that only like rows share one."""
    names, variants = [*ROW, "options", "weights"], {}
    for _, namesakes in scores.drop_duplicates(names).groupby("method"):
        longest = namesakes.groupby(["options", "weights"])["variant"].transform(
            lambda own: max(own, key=len)
        )
        for variant, alike in namesakes.groupby(
            longest.where(namesakes["options"] != "", namesakes["variant"])
        ):
            for key, text in zip(alike[names].itertuples(index=False), row_differences(alike), strict=True):
                variants[tuple(key)] = ", ".join(filter(None, [variant, text]))
    return variants
