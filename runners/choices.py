"""From a job's settings to the data set, methods and metrics that `evaluate` takes."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..common import catalogue
from ..common.errors import SpikeReconError, require_choice
from ..common.selection import as_list
from ..datasets.base import Dataset
from ..datasets.derived.scenes import derive
from ..datasets.lookup import build_dataset
from ..evaluation.api import UnscoredWarning, evaluate
from ..evaluation.methods import ChosenMethod, from_settings, method_order
from ..evaluation.metrics import ChosenMetric, choose_metrics
from ..evaluation.results import Results
from ..training.runs import trained_methods
from .job import Job


def chosen_dataset(job: Job) -> tuple[str, Dataset]:
    name = job.choices["dataset"]
    return job.settings.get("name") or name, build_dataset(name, job.settings["dataset"])


def with_derivation(job: Job, dataset: Dataset) -> Dataset:
    """The data set under the job's `derive` settings."""
    if job.settings["truth"] == "derived":
        return derive(dataset, **job.settings["derive"])
    for key in (key for key in job.typed if key.startswith("derive.")):
        raise SpikeReconError(f"{key} is a setting of derived truth; add truth=derived")
    return dataset


def _own_files(job: Job, group: str) -> dict[str, dict[str, Any]]:
    """The settings in the user's `<group>/*.yaml`, which outrank ours of the same name."""
    files: dict[str, dict[str, Any]] = {}
    for folder in job.config_folders:
        files |= catalogue.read_group(folder / group, job.config_folders)
    return files


def chosen_methods(job: Job) -> list[ChosenMethod]:
    own = _own_files(job, "method")
    offered, names = catalogue.entries("method") | own, job.settings["methods"]
    options, folders = job.settings["options"], job.settings.get("finished") or {}
    chosen = job.choices.get("method", "all")
    if chosen != "all":
        composed = job.settings["method"]
        if chosen in own and chosen in catalogue.entries("method"):  # then Hydra has read ours
            composed = own[chosen] | {key: composed[key] for key in composed if f"method.{key}" in job.typed}
        offered[chosen] = composed
        # `experiment=paper method=snm` runs one method of the experiment's list.
        names = names if "methods" in job.typed and names is not None else [chosen]
    elif job.settings.get("method"):
        raise SpikeReconError("method=all has no options; give one method's as +options.NAME.OPTION=VALUE")
    trained = trained_methods(str(job.settings["trained"])) if job.settings.get("trained") else {}
    if trained and names is None and "method" not in job.typed:
        names = []
    if not isinstance(options, dict) or not all(isinstance(given, dict) for given in options.values()):
        raise SpikeReconError("options go by method, as in +options.tfp32.window=16")
    for name in [*options, *as_list(names or [])]:
        require_choice("method", name, sorted(offered))
    methods = []
    for name in sorted(offered, key=method_order) if names is None else dict.fromkeys(as_list(names)):
        given = {
            option: value
            for option, value in options.get(name, {}).items()
            # method.rule=... outranks an experiment's option
            if value is not None and not (name == chosen and f"method.{option}" in job.typed)
        }
        settings = catalogue.resolved("method", catalogue.merged(offered[name], given), job.settings)
        methods.append(from_settings(name, settings, job.device, required=names is not None or bool(given)))
    for title, settings in trained.items():
        methods.append(replace(from_settings(title, settings, job.device), title=title))
    for title, folder in folders.items():
        settings = folder if isinstance(folder, dict) else {"folder": folder}
        methods.append(
            replace(from_settings(title, {"_target_": "spikerecon.Pictures", **settings}), title=title)
        )
    if not methods:
        raise SpikeReconError("methods is empty; name at least one, as in methods=[fsr,ssr]")
    return methods


def chosen_metrics(job: Job, more: Sequence[str] = ()) -> list[ChosenMetric]:
    """Those that an experiment lists may lack a file, and then have empty cells."""
    own = _own_files(job, "metric")

    def settings(name: Any) -> Any:
        return (
            catalogue.resolved("metric", {"name": name, **own[name]}, job.settings)
            if str(name) in own
            else name
        )

    names = job.settings["metrics"]
    given = None if names is None else [settings(name) for name in (*as_list(names), *more)]
    return choose_metrics(given, job.settings["backend"], job.device, required="metrics" in job.typed)


def evaluated(job: Job, data: Any, methods: Any, **keywords: Any) -> Results:
    """`evaluate`, with the job's own settings recorded beside the results."""
    shared = {key: job.settings[key] for key in ("backend", "store")} | {
        "threads": job.threads,
        "device": job.device,
    }
    with warnings.catch_warnings(action="ignore", category=UnscoredWarning):
        results = evaluate(data, methods, **(shared | keywords))
    results.run["config"] = job.settings
    if job.part:
        results.run["part"] = [job.part.launched, job.part.number]
    return results
