"""Run an evaluation again from its `run.yaml`, and say what has changed since."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..common.errors import SpikeReconError, require_choice
from ..common.folder_swap import recover
from ..datasets.derived.scenes import derive
from ..datasets.lookup import build_dataset
from ..datasets.simulation.camera import Camera
from ..reports.labels import counted, first_and_more
from .folders import RUN_FILE, read_folder, read_run
from .identity import as_plain
from .methods import from_settings
from .metrics import choose_metrics
from .results import Results

_CELL = ["scene", "frame", "method", "metric"]
_ROUNDING = 1e-5  # relative; processors round differently


class EarlierRun:
    def __init__(self, path: Path) -> None:
        self._path = path / RUN_FILE if path.is_dir() else path
        recover(self._path.parent)
        self._run = read_run(self._path)
        if "evaluation" not in self._run:
            raise SpikeReconError(
                f"{self._path} does not record a single evaluation; give the settings under its config again"
            )
        self._scores = None
        with suppress(SpikeReconError):  # the record may have been passed on alone
            self._scores = read_folder(self._path.parent).scores

    @property
    def method_names(self) -> list[str]:
        return [record["name"] for record in self._run["methods"]]

    def arguments(
        self,
        data_paths: Mapping[str, Any],
        method_paths: Mapping[str, Mapping[str, Any]],
        device: str | None,
        camera: str | None = None,
    ) -> dict[str, Any]:
        """Those of `evaluate`, with new places for the files that have moved."""
        keywords, records = dict(self._run["evaluation"]), self._run["methods"]
        data, metrics = keywords.pop("data"), keywords.pop("metrics")
        parts = {
            "its data set": data,
            **{record["name"]: record["settings"] for record in records},
            **(metrics or {}),
        }
        for name in (name for name, settings in parts.items() if settings is None):
            raise SpikeReconError(
                f"{self._path}: {name} was an object in a Python program; run that program again"
            )
        if camera is not None:
            if keywords.get("camera") is None:
                raise SpikeReconError(f"{self._path} records a run with no camera; leave camera= out")
            keywords["camera"] = camera
        if keywords.get("camera") == as_plain(Camera()):
            raise SpikeReconError(
                f"{self._path}: its camera was an object in a Python program; save it, and give camera=FILE"
            )
        for name in method_paths:
            require_choice("method of the earlier run", name, self.method_names)
        keywords["device"] = device = device or keywords.get("device")
        methods = []
        for record in records:
            settings = _moved(record["settings"], method_paths.get(record["name"], {}))
            method = from_settings(record["name"], settings, device, required=False)
            methods.append(replace(method, title=record["title"]))
        chosen = []
        for name, settings in (metrics or {}).items():
            (metric,) = choose_metrics([settings], keywords["backend"], device, required=False)
            chosen.append(metric if metric.name == name else replace(metric, name=name, title=name))
        dataset = build_dataset(self._run["dataset"], _moved(data, data_paths))
        if derivation := keywords.pop("derive", None):
            dataset = derive(dataset, **derivation)
        return keywords | {
            "data": dataset,
            "methods": methods,
            "metrics": chosen or None,
            "name": self._run["dataset"],
        }

    def changes(self, results: Results) -> list[str]:
        """What differs from the earlier run, among the things that scores depend on."""
        then, now = self._run.get("versions", {}), results.run["versions"]
        upgrades = [
            f"{name} {then[name]} is now {now[name]}"
            for name in now
            if then.get(name, now[name]) != now[name]
        ]
        lines = [", ".join(upgrades)] if upgrades else []
        for old, new in zip(self._run["methods"], results.run["methods"], strict=True):
            if new["weights"] and new["weights"] != old["weights"]:
                lines.append(f"{new['title']} has other weights than in {self._path}")
            # A method's code includes ours, so after an upgrade its hash says nothing more.
            if (
                new["source"]
                and new["source"] != old["source"]
                and then.get("spikerecon") == now["spikerecon"]
            ):
                lines.append(f"the code of {new['title']} has changed")
        if self._scores is not None:
            both = self._scores.merge(results.scores, on=_CELL, suffixes=("_then", ""))
            for column, subject in (("recording", "recording"), ("truth_digest", "truth")):
                is_known = (both[f"{column}_then"] != "") & (both[column] != "")
                if len(changed := both[is_known & (both[f"{column}_then"] != both[column])]):
                    lines.append(f"the {subject} of {first_and_more(changed['scene'])} has changed")
        return lines

    def verdict(self, results: Results) -> str:
        if self._scores is None:
            return f"The scores cannot be compared, since the earlier ones are not beside {self._path}."
        both = pd.merge(self._scores, results.scores, "outer", _CELL, suffixes=("_then", ""))
        both = both.dropna(subset=["value_then", "value"], how="all")
        unlike = both[~np.isclose(both["value"], both["value_then"], rtol=_ROUNDING)]
        if unlike.empty:
            return f"The scores match the earlier run's: all {len(both):,} of them."
        row = unlike.loc[(unlike["value"] - unlike["value_then"]).abs().fillna(-1).idxmax()]
        then, now = (
            "empty" if np.isnan(value) else f"{value:.6g}" for value in (row["value_then"], row["value"])
        )
        return (
            f"{len(unlike):,} of {counted(len(both), 'score')} differ from the earlier run's. "
            f"The {row['metric']} of {row['method']} on {row['scene']} was {then}, and is {now}."
        )


def _moved(settings: Mapping[str, Any], paths: Mapping[str, Any]) -> dict[str, Any]:
    for key in paths:
        if not isinstance(settings.get(key), str) or key == "_target_":
            raise SpikeReconError(
                f"repeat= changes only paths, and the earlier run has none as {key}; leave it out"
            )
    return {**settings, **{key: str(path) for key, path in paths.items()}}
