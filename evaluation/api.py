"""`evaluate`: the one road from a data set and some methods to scores."""

import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..common.devices import device_name
from ..common.errors import (
    SpikeReconError,
    SpikeReconWarning,
    require_flag,
    require_integer,
    require_positive,
)
from ..common.file_names import readable
from ..common.selection import as_list, match_names, parse_frames
from ..common.threads import thread_limit
from ..datasets.base import Dataset, Scene
from ..datasets.lookup import dataset_name, list_scenes
from ..datasets.simulation.camera import CameraLike, as_camera
from .checks import Checks
from .finished_pictures import Pictures
from .identity import as_plain, settings_of
from .kept_warnings import keeping_warnings
from .made_truths import choose_truth
from .methods import ChosenMethod, choose_methods
from .metrics import ChosenMetric, choose_metrics
from .open_scene import Protocol
from .provenance import environment
from .results import PictureFiles, Results
from .scoring import Evaluator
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
    truth: str | None = None,
    camera: CameraLike | None = None,
    device: str | None = None,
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
        gain: the rate of a white pixel; "auto" fits each scene; by default the data set's. A number is
            also the truth's gain, unless the data set states its own.
        gamma: a picture is `clip(rate / gain) ** (1 / gamma)`, for every method and for the truth.
        window: give each method only this many frames around a picture.
        quantise: False scores the pictures before they are rounded to 8 bits.
        truth: "derived" or "still" makes one from each recording; `derive` has the former's settings.
        camera: a `Camera` or its file, for which every method is corrected.
        device: where networks and pyiqa's metrics run, such as "cuda"; by default where each says.
        name: what the tables call the data set.
        pictured: how many scenes the figure and the report show, or a list of them.
        keep_pictures: False keeps only the scores.
        store: False neither reads nor writes the result store.
        threads: by default every core.
        shards: split the scenes into this many parts, and run part number `shard`.
        output: also save the results in this folder.
    """
    for subject, flag in (("quantise", quantise), ("store", store), ("pictures", keep_pictures)):
        require_flag(subject, flag)
    require_positive("gamma", gamma)
    require_positive("gain, unless it is auto,", 1 if gain in (None, "auto") else gain)
    require_integer("window", 1 if window is None else window)
    require_integer("shards", shards)
    require_integer("shard", shard, least=0, most=shards - 1)
    device = None if device is None else device_name(device)
    is_keyword = frames is None or (isinstance(frames, str) and frames == "all")
    frames = frames if is_keyword or isinstance(frames, str) else as_list(frames)
    protocol = Protocol(
        frames=frames if is_keyword else parse_frames("frames", frames),
        gain=gain,
        gamma=float(gamma),
        window=window,
        quantised=quantise,
        camera=None if camera is None else as_camera(camera),
    )
    kept_warnings: list[str] = []
    with thread_limit(threads), keeping_warnings(kept_warnings):
        dataset, truth_choice = choose_truth(data, truth)
        name, title = _names(dataset, name)
        listed = list_scenes(dataset)
        chosen = _chosen_scenes(listed, scenes, pictured)
        truth_choice.require_fit(chosen)
        chosen_metrics, chosen_methods = (
            choose_metrics(metrics, backend, device),
            choose_methods(methods, device),
        )
        if camera is not None:
            _require_correctable(truth_choice.kind, chosen, chosen_methods)
        checks, files = Checks(partial(_flip_setting, dataset)), PictureFiles()
        evaluator = Evaluator(
            methods=chosen_methods,
            metrics=chosen_metrics,
            protocol=protocol,
            scene_names=[scene.name for scene in listed],
            store=Store(store),
            checks=checks,
            files=files if keep_pictures else None,
        )
        own_share = chosen[shard::shards]
        evaluator.run(title or name, map(truth_choice.scene, own_share), len(own_share))
        for line in [*checks.warnings(chosen_methods), *_flicker_alone(evaluator.scores, chosen_metrics)]:
            warnings.warn(line, SpikeReconWarning, stacklevel=2)

    kept_warnings += [line for metric in chosen_metrics for line in metric.warnings]
    kept_warnings += [line for method in chosen_methods for line in method.warnings]
    request = {
        "data": None if isinstance(dataset, Sequence) else settings_of(dataset),
        "metrics": None if metrics is None else {metric.name: metric.settings for metric in chosen_metrics},
        "backend": backend,
        "frames": as_plain(frames),
        "gain": gain,
        "gamma": gamma,
        "window": window,
        "quantise": quantise,
        "truth": truth_choice.kind,
        "derive": truth_choice.derivation and asdict(truth_choice.derivation),
        "camera": as_plain(camera),
        "device": device,
        "pictured": pictured,
        "shards": shards,
        "shard": shard,
        "scenes": [scene.name for scene in chosen],
    }
    run = {
        "dataset": name,
        "simulated": any(scene.simulated for scene in chosen),
        "warnings": list(dict.fromkeys(kept_warnings)),
        "methods": [method.record for method in chosen_methods],
        "evaluation": request,
        "left_out": [scene.name for scene in listed if scene.name not in request["scenes"]],
        **environment(threads),
    }
    scores = pd.DataFrame(evaluator.scores).assign(dataset=name, dataset_title=title)
    results = Results(scores, pd.DataFrame(evaluator.times).assign(dataset=name), run, files, Store(store))
    for line in results.failures(unavailable=methods is not None and methods != "all"):
        warnings.warn(line, UnscoredWarning, stacklevel=2)
    if output is not None:
        results.save(output)
    return results


def _chosen_scenes(listed: list[Scene], scenes: Any, pictured: Any) -> list[Scene]:
    """A wrong name in `pictured` is refused now, rather than after the work."""
    names = [scene.name for scene in listed]
    if scenes is not None:
        names = match_names("scene", names, scenes or ["(none)"])
    if isinstance(pictured, int | float):
        require_integer("pictured", pictured, least=0)
    else:
        match_names("scene", names, pictured or [])
    return [scene for scene in listed if scene.name in names]


def _require_correctable(truth: str | None, scenes: list[Scene], methods: list[ChosenMethod]) -> None:
    for made in {truth, *(scene.truth_source for scene in scenes)} - {None, "given"}:
        raise SpikeReconError(
            f"{made} truth is made from the recording and holds its fixed pattern, so a correction would "
            "count as an error; leave out camera, or score with no such truth"
        )
    for method in methods:
        if isinstance(method.method, Pictures):
            raise SpikeReconError(
                f"{method.title} is finished pictures, which cannot be corrected like the other methods; "
                "score them in a run without camera"
            )


def _flicker_alone(scores: list[dict[str, Any]], metrics: list[ChosenMetric]) -> list[str]:
    computed = {row["metric"] for row in scores if "value" in row}
    if "flicker" not in computed or any(
        metric.needs_reference and metric.name in computed for metric in metrics
    ):
        return []
    return [
        "flicker alone favours a frozen video; add psnr or tpsnr, with truth=derived if there is no truth"
    ]


def _names(dataset: Any, given: str | None) -> tuple[str, str]:
    """The value of the column `dataset`, and for a plain folder its own name as a title."""
    name = readable(str(given or ("scenes" if isinstance(dataset, Sequence) else dataset_name(dataset))))
    root = getattr(dataset, "root", None) if name == "folder" else None
    return name, readable(Path(root).expanduser().resolve().name) if root else ""


def _flip_setting(dataset: Any, scene: Scene) -> str:
    """The setting that turns this scene over. Files differ in which way they are read by default."""
    with suppress(Exception):
        twin = next(other for other in list_scenes(replace(dataset, flip=False)) if other.name == scene.name)
        if twin.open()[:64].digest() == scene.open()[:64].digest():
            return "flip=true"
    return "flip=false"
