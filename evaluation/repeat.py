"""`repeat=`: the settings of an earlier run, from its `run.yaml`."""

from pathlib import Path
from typing import Any

from ..common.errors import SpikeReconError, warn
from ..datasets.lookup import build_dataset
from ..runners.job import Job
from .folders import RUN_FILE, read_run
from .methods import ChosenMethod, from_settings
from .metrics import ChosenMetric, choose_metrics

_MAY_CHANGE = {"repeat", "output", "store", "threads", "table", "figure"}


def repeated_settings(job: Job) -> tuple[Any, list[ChosenMethod], list[ChosenMetric], dict[str, Any]]:
    """The data set, the methods, the metrics and the other keywords of `evaluate`."""
    if others := sorted({key.partition(".")[0] for key in job.typed} - _MAY_CHANGE):
        raise SpikeReconError(f"repeat= takes {others[0]} from the earlier run; leave {others[0]}= out")
    path = Path(str(job.settings["repeat"])).expanduser()
    path = path / RUN_FILE if path.is_dir() else path
    run = read_run(path)
    if "evaluation" not in run:
        raise SpikeReconError(
            f"{path} does not record a single evaluation; give the settings under its config again"
        )
    keywords = dict(run["evaluation"])
    data, metrics = keywords.pop("data"), keywords.pop("metrics")
    parts = {"its data set": data, **{it["name"]: it["settings"] for it in run["methods"]}, **(metrics or {})}
    for name in (name for name, settings in parts.items() if settings is None):
        raise SpikeReconError(f"{path}: {name} was an object in a Python program; run that program again")
    methods = []
    for record in run["methods"]:
        methods.append(method := from_settings(record["name"], record["settings"], named=False))
        method.title = record["title"]
        if (method.weights or None) != record["weights"] and not method.obstacle:
            warn(f"{method.title} has other weights than in {path}, so its scores will differ")
    given = metrics and list(metrics.values())
    chosen = choose_metrics(given, keywords["backend"], required=False)
    return build_dataset(run["dataset"], data), methods, chosen, keywords | {"name": run["dataset"]}
