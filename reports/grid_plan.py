"""What the comparison figure shows: from the options of `Results.grid` to pictures, scores and boxes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from ..common.errors import SpikeReconError, warn
from ..common.selection import match_names
from ..datasets.pictures import read_picture
from .rows import select_rows
from .scene_pictures import Box, ScenePictures, Shown, choose_scenes, where_most_unlike

_ROOM_FOR_CROPS = 32  # pictures
_PREFERRED = ("psnr", "ssim", "brisque", "te")


@dataclass(frozen=True)
class GridScene:
    title: str
    pictures: list[Shown]
    box: Box | None
    #: What the error maps are measured from, if there are any.
    truth: Shown | None


def plan_grid(
    scores: pd.DataFrame,
    files: Mapping[str, Path],
    *,
    scenes: Any = None,
    methods: Any = None,
    metrics: Any = None,
    crops: Any = None,
    errors: bool = False,
    spikes: bool = True,
    frame: int | None = None,
    preferred: Sequence[tuple[str, str]] = (),
) -> list[GridScene]:
    chosen = choose_scenes(select_rows(scores, methods=methods or None), files, scenes, preferred, frame)
    done = scores.dropna(subset="value")
    if metrics is None:
        titles = dict(done[["metric", "metric_title"]].drop_duplicates().to_numpy())
        names = [titles[name] for name in dict.fromkeys([*_PREFERRED, *titles]) if name in titles]
    else:
        names = list(select_rows(scores, metrics=metrics)["metric_title"].unique()) if metrics else []
        if len(names) > 2:
            raise SpikeReconError(f"the figure has room for two scores, not {len(names)}; choose among them")
    if crops is None:
        crops = "auto" if sum(len(scene.methods) + 2 for scene in chosen) <= _ROOM_FOR_CROPS else False
    if isinstance(crops, Mapping):
        known = list(scores["scene"].unique())
        crops = {name: box for pattern, box in crops.items() for name in match_names("scene", known, pattern)}
    if errors and chosen and not any(scene.truth for scene in chosen):
        warn("the figure has no error maps, since these scenes have no ground truth")
    plan = []
    for scene in chosen:
        own = [name for name in names if any(name in method.scores for method in scene.methods)][:2]
        scored = [
            replace(it, scores={name: it.scores.get(name, "–") for name in own}) for it in scene.methods
        ]
        pictures = [*[scene.spikes] * spikes, *scored, scene.truth]
        box = _box(scene, crops.get(scene.scene, "auto") if isinstance(crops, Mapping) else crops)
        title = f"{scene.title}, frame {scene.frame}"
        plan.append(GridScene(title, list(filter(None, pictures)), box, scene.truth if errors else None))
    return plan


def _box(scene: ScenePictures, given: Any) -> Box | None:
    if given is False:
        return None
    first = read_picture(scene.methods[0].path)
    if given is True or (isinstance(given, str) and given == "auto"):
        others = scene.methods[1:] or [it for it in (scene.truth, scene.spikes) if it][:1]
        return where_most_unlike([first, *(read_picture(other.path) for other in others)])
    height, width = first.shape[:2]
    if isinstance(given, Sequence) and len(given) == 4 and all(isinstance(it, Integral) for it in given):
        left, top, wide, high = map(int, given)
        if 0 <= left < left + wide <= width and 0 <= top < top + high <= height:
            return left, top, wide, high
    raise SpikeReconError(
        f"the crop {given!r} is no box within {scene.scene}, which is {width}x{height}; "
        "give auto, or [left,top,width,height] in pixels"
    )
