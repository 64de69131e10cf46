"""From a job's settings to the data set, methods and metrics that `evaluate` takes."""

import warnings
from typing import Any

from ..common import catalogue
from ..common.errors import SpikeReconError, require_choice
from ..datasets.base import Dataset
from ..datasets.lookup import build_dataset
from ..evaluation.api import UnscoredWarning, evaluate
from ..evaluation.methods import ChosenMethod, from_settings, method_order
from ..evaluation.metrics import ChosenMetric, choose_metrics
from ..evaluation.results import Results
from ..evaluation.selection import as_list
from .job import Job


def chosen_dataset(job: Job) -> tuple[str, Dataset]:
    name = job.choices["dataset"]
    return job.settings.get("name") or name, build_dataset(name, job.settings["dataset"])


def _on_offer(job: Job, group: str) -> dict[str, dict[str, Any]]:
    """Ours, and the user's own `<group>/*.yaml` files."""
    found = dict(catalogue.entries(group))
    for folder in job.config_folders:
        found |= catalogue.read_group(folder / group)
    return found


def chosen_methods(job: Job) -> list[ChosenMethod]:
    offered, names = _on_offer(job, "method"), job.settings["methods"]
    options, folders = job.settings["options"], job.settings.get("finished") or {}
    chosen = job.choices.get("method", "all")
    if chosen != "all":
        offered[chosen] = job.settings["method"]
        # `experiment=paper method=snm` runs one method of the experiment's list.
        names = names if "methods" in job.typed and names is not None else [chosen]
    elif job.settings.get("method"):
        raise SpikeReconError("method=all has no options; give one method's as +options.NAME.OPTION=VALUE")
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
        methods.append(from_settings(name, offered[name] | given, named=names is not None or bool(given)))
    for title, folder in folders.items():
        settings = folder if isinstance(folder, dict) else {"folder": folder}
        methods.append(from_settings(title, {"_target_": "spikerecon.Pictures", **settings}))
        methods[-1].title = title
    if not methods:
        raise SpikeReconError("methods is empty; name at least one, as in methods=[fsr,ssr]")
    return methods


def chosen_metrics(job: Job, more: tuple[str, ...] = ()) -> list[ChosenMetric]:
    """Those that an experiment lists may lack a file, and then have empty cells."""
    offered, names = _on_offer(job, "metric"), job.settings["metrics"]
    if names is not None:
        names = [{"name": it, **offered[it]} if str(it) in offered else it for it in (*as_list(names), *more)]
    return choose_metrics(names, job.settings["backend"], required="metrics" in job.typed)


def evaluated(job: Job, data: Any, methods: Any, metrics: Any, **settings: Any) -> Results:
    """`evaluate`, with the job's own settings recorded beside the results."""
    with warnings.catch_warnings(action="ignore", category=UnscoredWarning):
        shared = {"backend": job.settings["backend"], "store": job.settings["store"], "threads": job.threads}
        results = evaluate(data, methods, metrics=metrics, **{**shared, **settings})
    results.run |= {"config": job.settings} | (
        {"part": [job.part.launched, job.part.number]} if job.part else {}
    )
    return results
