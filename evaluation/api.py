"""`evaluate`: the one road from a data set and some methods to scores."""

import os
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..common.errors import SpikeReconError, SpikeReconWarning, require_integer, require_positive
from ..common.file_names import readable
from ..common.threads import thread_limit
from ..datasets.base import Dataset, Scene
from ..datasets.lookup import dataset_name, open_dataset
from .doubts import noting
from .identity import settings_of
from .methods import choose_methods
from .metrics import choose_metrics
from .pictures import Exposure
from .provenance import environment
from .results import PictureFiles, Results
from .scoring import Evaluation
from .selection import Frames, match_names
from .store import Store


class UnscoredWarning(SpikeReconWarning):
    """A method that was asked for has empty cells. The runners say so beneath their table instead."""


def evaluate(
    data: Dataset | str | os.PathLike[str] | Sequence[Scene],
    methods: Any = "all",
    *,
    metrics: Any = None,
    backend: str = "own",
    frames: Any = None,
    scenes: Any = None,
    gain: float | str | None = None,
    gamma: float = 1.0,
    window: int | None = None,
    quantise: bool = True,
    name: str | None = None,
    pictured: Any = 5,
    keep_pictures: bool = True,
    store: bool = True,
    threads: int | None = None,
    shards: int = 1,
    shard: int = 0,
    output: str | os.PathLike[str] | None = None,
) -> Results:
    """Reconstruct and score. A cell that cannot be computed is left empty, with its reason.

    Args:
        data: a `Dataset`, a preset's name, a folder of recordings, or a list of `Scene`s.
        methods: names, `Method`s and `Pictures`, in a list or in a dict whose keys are their titles.
        metrics: names, `Metric`s and functions, likewise; by default each of ours that applies.
        backend: who computes BRISQUE, NIQE and PI, "own" or "pyiqa".
        frames: numbers and ranges such as "10:50:5", or "all" for every truth; by default the middle.
        scenes: names, or patterns such as "car*"; by default all.
        gain: the rate of a white pixel; "auto" fits each scene; by default the data set's.
        gamma: a picture is `clip(rate / gain) ** (1 / gamma)`, for every method and for the truth.
        window: give each method only this many frames around a picture.
        quantise: False scores the pictures before they are rounded to 8 bits.
        name: what the tables call the data set.
        pictured: how many scenes the figure and the report show, or a list of them.
        keep_pictures: False keeps only the scores.
        store: False neither reads nor writes the result store.
        threads: by default every core.
        shards: split the scenes into this many parts, and run part number `shard`.
        output: also save the results in this folder.
    """
    for subject, flag in (("quantise", quantise), ("store", store), ("pictures", keep_pictures)):
        if not isinstance(flag, bool):
            raise SpikeReconError(f"{subject} must be true or false, not {flag!r}")
    require_positive("gamma", gamma)
    require_positive("gain, unless it is auto,", 1 if gain in (None, "auto") else gain)
    require_integer("window", 1 if window is None else window)
    require_integer("shards", shards)
    require_integer("shard", shard, least=0, most=shards - 1)
    wanted, exposure = Frames(frames), Exposure(1.0, float(gamma), window, quantise)
    doubts: list[str] = []
    with thread_limit(threads), noting(doubts):
        dataset: Any = open_dataset(data) if isinstance(data, str | os.PathLike) else data
        listed = _listed(dataset)
        names = [scene.name for scene in listed]
        kept = names if scenes is None else match_names("scene", names, scenes or ["(none)"])
        chosen = [scene for scene in listed if scene.name in kept]
        if isinstance(pictured, int | float):
            require_integer("pictured", pictured, least=0)
        else:
            match_names("scene", kept, pictured or [])
        files = PictureFiles()
        chosen_metrics, chosen_methods = choose_metrics(metrics, backend), choose_methods(methods)
        parts = chosen_methods, chosen_metrics, wanted, gain, exposure, Store(store)
        evaluation = Evaluation(*parts, files if keep_pictures else None)
        name, title = _names(dataset, name)
        evaluation.run(title or name, chosen[shard::shards], names)
        found = evaluation.checks.scene_doubts(lambda scene: _flip(dataset, listed[names.index(scene)]))
        for doubt in [*found, *evaluation.method_doubts()]:
            warnings.warn(doubt, SpikeReconWarning, stacklevel=2)

    doubts += [doubt for one in chosen_metrics for doubt in one.doubts]
    doubts += [doubt for one in chosen_methods for doubt in one.doubts]
    request = {
        "data": None if isinstance(dataset, Sequence) else settings_of(dataset),
        "metrics": None if metrics is None else {metric.name: metric.settings for metric in chosen_metrics},
        **{"backend": backend, "frames": wanted.setting, "gain": gain, "gamma": gamma, "window": window},
        **{"quantise": quantise, "pictured": pictured, "shards": shards, "shard": shard},
        "scenes": [scene.name for scene in chosen],
    }
    run = {
        "dataset": name,
        "simulated": any(scene.simulated for scene in chosen),
        "warnings": list(dict.fromkeys(doubts)),
        "methods": [method.record for method in chosen_methods],
        "evaluation": request,
        **environment(threads),
    }
    scores = pd.DataFrame(evaluation.scores).assign(dataset=name, dataset_title=title)
    results = Results(scores, pd.DataFrame(evaluation.times).assign(dataset=name), run, files, Store(store))
    for line in results.failures(unavailable=methods is not None and methods != "all"):
        warnings.warn(line, UnscoredWarning, stacklevel=2)
    if output is not None:
        results.save(output)
    return results


def _listed(dataset: Any) -> list[Scene]:
    if not isinstance(dataset, Sequence) and not hasattr(dataset, "scenes"):
        raise SpikeReconError(
            f"a {type(dataset).__name__} is not a data set; give a name, a folder, a Dataset or Scenes"
        )
    scenes = list(dataset if isinstance(dataset, Sequence) else dataset.scenes())
    if not scenes or not all(isinstance(scene, Scene) for scene in scenes):
        raise SpikeReconError(
            f"{type(dataset).__name__} must give at least one spikerecon.Scene, and nothing else"
        )
    scenes = [replace(scene, name=readable(str(scene.name))) for scene in scenes]
    for name, count in Counter(scene.name for scene in scenes).items():
        if count > 1:
            raise SpikeReconError(f"{count} scenes are called {name}; give each a name of its own")
    return scenes


def _names(dataset: Any, given: str | None) -> tuple[str, str]:
    """The value of the column `dataset`, and for a plain folder its own name as a title."""
    name = readable(str(given or ("scenes" if isinstance(dataset, Sequence) else dataset_name(dataset))))
    root = getattr(dataset, "root", None) if name == "folder" else None
    return name, readable(Path(root).expanduser().resolve().name) if root else ""


def _flip(dataset: Any, scene: Scene) -> str:
    """The setting that turns this scene over. Files differ in which way they are read by default."""
    with suppress(Exception):
        twin = next(it for it in _listed(replace(dataset, flip=False)) if it.name == scene.name)
        if twin.open()[:64].digest() == scene.open()[:64].digest():
            return "flip=true"
    return "flip=false"
