"""What the comparison figure shows: from the options of `Results.grid` to pictures, scores and boxes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..common.errors import SpikeReconError, require_choice, warn
from ..common.selection import match_names
from .crops import Box, boxes_of
from .labels import method_labels
from .rows import select_rows
from .scene_pictures import Gallery, SceneKey, Shown

_MOST_SCENES = 12
_ROOM_FOR_CROPS = 32  # pictures
_PREFERRED = ("psnr", "ssim", "brisque", "te")


@dataclass(frozen=True)
class GridScene:
    key: SceneKey
    title: str
    pictures: list[Shown]
    shape: tuple[int, int]
    boxes: list[Box]
    #: What the error maps are measured from, if there are any.
    truth: Shown | None


def plan_grid(
    scores: pd.DataFrame,
    files: Mapping[str, Path],
    *,
    scenes: Any = 5,
    methods: Any = None,
    metrics: Any = None,
    crops: Any = None,
    headings: Mapping[str, str] | None = None,
    errors: bool = False,
    spikes: bool = True,
    frame: int | None = None,
    preferred: Sequence[SceneKey] = (),
) -> list[GridScene]:
    gallery = Gallery(select_rows(scores, methods=methods or None), files, frame)
    if len(keys := gallery.choose(scenes, preferred)) > _MOST_SCENES:
        warn(f"the figure shows only {_MOST_SCENES} of the {len(keys)} scenes, to stay legible")
    chosen, titles = list(gallery.scenes(keys[:_MOST_SCENES])), _metric_titles(scores, metrics)
    if crops is None:
        crops = "auto" if sum(len(scene.methods) + 2 for scene in chosen) <= _ROOM_FOR_CROPS else False
    if isinstance(crops, Mapping):
        known = list(scores["scene"].unique())
        crops = {
            name: box for pattern, box in crops.items() for name in match_names("scene", known, str(pattern))
        }
    if errors and chosen and not any(scene.truth for scene in chosen):
        warn("the figure has no error maps, since these scenes have no ground truth")
    headings = _checked_headings(scores, headings)
    plan = []
    for scene in chosen:
        shown_titles = [title for title in titles if any(title in method.scores for method in scene.methods)][
            :2
        ]
        scored = [
            replace(method, scores={title: method.scores.get(title, "–") for title in shown_titles})
            for method in scene.methods
        ]
        pictures = [
            replace(
                shown, label=headings.get(shown.label, headings.get(shown.method or shown.kind, shown.label))
            )
            for shown in (scene.spikes if spikes else None, *scored, scene.truth)
            if shown
        ]
        plan.append(
            GridScene(
                key=(scene.dataset, scene.scene),
                title=headings[scene.scene] + scene.remarks if scene.scene in headings else scene.title,
                pictures=pictures,
                shape=scene.shape,
                boxes=boxes_of(
                    scene, crops.get(scene.scene, "auto") if isinstance(crops, Mapping) else crops
                ),
                truth=scene.truth if errors else None,
            )
        )
    return plan


def _metric_titles(scores: pd.DataFrame, metrics: Any) -> list[str]:
    if metrics is None:
        titles = dict(scores.dropna(subset="value")[["metric", "metric_title"]].drop_duplicates().to_numpy())
        return [titles[name] for name in dict.fromkeys([*_PREFERRED, *titles]) if name in titles]
    chosen = list(select_rows(scores, metrics=metrics)["metric_title"].unique()) if metrics else []
    if len(chosen) > 2:
        raise SpikeReconError(f"the figure has room for two scores, not {len(chosen)}; choose among them")
    return chosen


def _checked_headings(scores: pd.DataFrame, headings: Any) -> dict[str, str]:
    if not isinstance(headings, Mapping | None):
        raise SpikeReconError(f"headings must map names to text, as in {{ssr: Ours}}, not {headings!r}")
    known = ["spikes", "truth", *scores["method"], *method_labels(scores).values(), *scores["scene"]]
    for name in headings or {}:
        require_choice("name for a heading", str(name), dict.fromkeys(known))
    return {str(name): str(text) for name, text in (headings or {}).items()}
