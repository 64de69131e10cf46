"""The pictures of some scenes of the results, ready for a figure or the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter

from ..common.errors import SpikeReconError, require_integer, warn
from ..common.file_names import beside
from ..common.selection import match_names
from .labels import method_labels, number, set_labels
from .rows import ROW

MOST_PICTURED = 12
_CROP_SHARE = 5
Box = tuple[int, int, int, int]  # left, top, width, height


@dataclass(frozen=True)
class Shown:
    label: str
    path: Path
    #: Such as {"PSNR": "30.96"}.
    scores: dict[str, str]
    #: The value in the column `method`; empty for the spikes and the truth.
    method: str = ""


@dataclass(frozen=True)
class ScenePictures:
    """One frame of one scene."""

    dataset: str
    scene: str
    title: str
    frame: int
    spikes: Shown | None
    truth: Shown | None
    methods: list[Shown]


def choose_scenes(
    scores: pd.DataFrame,
    files: Mapping[str, Path],
    pictured: Any,
    preferred: Sequence[tuple[str, str]] = (),
    frame: int | None = None,
) -> list[ScenePictures]:
    """`pictured` is a list of scenes, or a number: the `preferred` first, then others evenly spaced."""
    kept = scores[scores["picture"].isin(list(files))]
    if frame is not None and (kept := kept[kept["frame"] == frame]).empty:
        raise SpikeReconError(f"frame {frame} has no pictures; choose one that was scored")
    shown = kept.groupby(["dataset", "scene"], sort=False)
    every = list(kept[["dataset", "scene"]].drop_duplicates().itertuples(index=False, name=None))
    if isinstance(pictured, int):
        require_integer("pictured", pictured, least=0)
        keys = [key for key in preferred if key in every][:pictured]
        others = [key for key in every if key not in keys]
        places = np.linspace(0, len(others) - 1, min(len(others), pictured - len(keys)))
        keys += [others[round(place)] for place in places]
    else:
        names = match_names("scene", list(scores["scene"].unique()), pictured)
        keys = [key for name in names for key in every if key[1] == name]
    if len(keys) > MOST_PICTURED:
        warn(f"only {MOST_PICTURED} of the {len(keys)} scenes are pictured, to keep the figures legible")
    labels, sets = method_labels(scores), set_labels(scores)
    return [
        _scene(files, shown.get_group(key), labels, f"{sets[key[0]]}: " * (len(sets) > 1))
        for key in keys[:MOST_PICTURED]
    ]


def _scene(
    files: Mapping[str, Path], scene: pd.DataFrame, labels: dict[Any, str], prefix: str
) -> ScenePictures:
    frames = scene["frame"].unique()
    rows = scene[scene["frame"] == frames[len(frames) // 2]]
    first, methods = rows.iloc[0], []
    for key, own in rows.groupby(ROW, sort=False):
        scores = {
            row.metric_title: number(row.metric, row.value) for row in own.dropna(subset="value").itertuples()
        }
        methods.append(Shown(labels[key], files[own["picture"].iloc[0]], scores, key[0]))
    spikes, truth = (
        Shown(name.title(), path, {}) if (path := files.get(beside(first["picture"], name))) else None
        for name in ("spikes", "truth")
    )
    title = prefix + first["scene"] + " (simulated)" * bool(first["simulated"] and not prefix)
    return ScenePictures(first["dataset"], first["scene"], title, int(first["frame"]), spikes, truth, methods)


def where_most_unlike(pictures: Sequence[np.ndarray]) -> Box:
    """The box, a fifth of each side, in which the pictures differ most."""
    stack = np.array([it.mean(axis=2) if it.ndim == 3 else it for it in pictures], np.float32)
    shape = stack.shape[1:]
    size = [max(1, side // _CROP_SHARE) for side in shape]
    # A difference in overall brightness, as of a display form, is no detail to enlarge.
    spread = (stack - stack.mean(axis=(1, 2), keepdims=True)).std(axis=0)
    unlike = uniform_filter(spread, size, mode="constant")
    centre = np.unravel_index(unlike.argmax(), shape)
    top, left = np.clip(np.subtract(centre, np.floor_divide(size, 2)), 0, np.subtract(shape, size))
    return int(left), int(top), size[1], size[0]
