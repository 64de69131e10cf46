"""What the report's scripts draw from: each scene's scores, the paired tests, and some scenes' pictures."""

import base64
import json
from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from .comparison import pair_p_value
from .labels import NEAR_CEILING, decimals, main_metric, method_labels, metric_label, set_labels, truth_notes
from .scene_pictures import ScenePictures
from .summary import SCENES_FOR_TEST, independent, scene_means


def data_address(content: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def page_data(scores: pd.DataFrame, scenes: Iterable[ScenePictures], room: int) -> dict[str, Any]:
    """`room` is in bytes of JSON."""
    done = scores.dropna(subset="value")
    able = method_labels(done)
    labels = {key: label for key, label in method_labels(scores).items() if key in able}
    titles = set_labels(scores)
    sets = {
        name: _set(titles[name], scores[scores["dataset"] == name], labels)
        for name in done["dataset"].unique()
    }
    data = {"methods": list(labels.values()), "sets": list(sets.values()), "scenesForTest": SCENES_FOR_TEST}
    room -= len(json.dumps(data))
    for scene in (scene for scene in scenes if scene.dataset in sets):
        pictures = _pictures(scene)
        room -= len(json.dumps(pictures))
        if room < 0:
            break
        next(entry for entry in sets[scene.dataset]["scenes"] if entry["name"] == scene.scene).update(
            pictures
        )
    return data | {"nearCeiling": NEAR_CEILING}


def _set(title: str, scores: pd.DataFrame, labels: dict[Any, str]) -> dict[str, Any]:
    ceilings, metrics = scores.groupby("scene", sort=False)["ceiling"].mean(), []
    for name, rows in scores.groupby("metric", sort=False):
        if not rows["value"].count():
            continue
        means, first = scene_means(rows).reindex(ceilings.index), next(rows.itertuples())
        units, keys = independent(means, rows), [key for key in labels if key in means.columns]
        metrics.append(
            {
                "name": name,
                "title": metric_label(first),
                "sign": {"higher": 1, "lower": -1}.get(first.better, 0),
                "decimals": decimals(name, rows["value"].dropna()),
                "values": [[labels[key], _numbers(means[key])] for key in keys],
                "tests": [
                    [labels[a], labels[b], *_numbers([pair_p_value(units, a, b)])]
                    for a, b in combinations(keys, 2)
                ],
            }
        )
    return {
        "title": title,
        "notes": truth_notes(scores),
        "scenes": [
            {"name": name, "ceiling": ceiling}
            for name, ceiling in zip(ceilings.index, _numbers(ceilings), strict=True)
        ],
        "metrics": metrics,
        "mainMetric": main_metric(scores),
    }


def _numbers(values: Iterable[float]) -> list[float | str | None]:
    """JSON has no NaN and no infinity."""
    return [
        None if np.isnan(value) else json.dumps(value) if np.isinf(value) else float(value)
        for value in values
    ]


def _pictures(scene: ScenePictures) -> dict[str, Any]:
    pictures = [
        {
            "kind": shown.kind,
            "label": shown.label,
            "scores": list(shown.scores.items()),
            "source": data_address(shown.path.read_bytes()),
        }
        for shown in (*scene.methods, scene.truth, scene.spikes)
        if shown
    ]
    return {"title": scene.title, "pictures": pictures}
