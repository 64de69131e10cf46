"""Reconstruct and score a data set: `python -m runners.eval method=ssr dataset=pku`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from spikerecon.common.console import tell
from spikerecon.common.errors import SpikeReconError
from spikerecon.evaluation.folders import UNFINISHED, replacing_run
from spikerecon.evaluation.repeat import EarlierRun
from spikerecon.evaluation.reporting import given_options, write_reports
from spikerecon.evaluation.results import Results
from spikerecon.reports.spikezoo import write_comparison
from spikerecon.runners.choices import (
    chosen_dataset,
    chosen_methods,
    chosen_metrics,
    evaluated,
    with_derivation,
)
from spikerecon.runners.compiling_ahead import compiling_ahead
from spikerecon.runners.job import Job
from spikerecon.runners.launch import launch

_KEYWORDS = (
    "frames",
    "scenes",
    "gain",
    "gamma",
    "window",
    "quantise",
    "truth",
    "camera",
    "pictured",
    "shards",
    "shard",
)
_FREE_IN_A_REPEAT = ("repeat", "output", "store", "threads", "device", "camera", "table", "figure")


def run(job: Job) -> None:
    table, figure = given_options(job.settings)
    repeat = job.settings["repeat"]
    earlier = None if repeat is None else EarlierRun(Path(str(repeat)).expanduser())
    arguments = _repeated(job, earlier) if earlier else _arguments(job)
    if job.part or arguments["shards"] != 1:
        _run_part(job, arguments)
        return
    if all(method.unavailable_reason for method in arguments["methods"]):
        raise SpikeReconError(arguments["methods"][0].unavailable_reason)
    with compiling_ahead(method.name for method in arguments["methods"]):
        results, folder = evaluated(job, **arguments), job.output_folder()
    with replacing_run(folder, results.run, results) as staging:
        write_reports(staging, results, table, figure)
        texts = _beside_spikezoo(staging, results) if job.settings.get("published") == "spikezoo" else []
    results.require_scores()
    print("\n\n".join([*texts, results._as_text(**table)]))
    if not results.scores["truth"].any():
        print("These recordings have no truth; truth=derived ranks the methods on them by fidelity.")
    print(f"Results are in {folder}; open report.html.")
    if earlier:
        for change in earlier.changes(results):
            tell(f"warning: {change}")
        print(earlier.verdict(results))


def _arguments(job: Job) -> dict[str, Any]:
    name, data = chosen_dataset(job)
    adds_pyiqa = "pyiqa_metrics" in job.settings and "metrics" not in job.typed and find_spec("pyiqa")
    return {
        "data": with_derivation(job, data),
        "name": name,
        "metrics": chosen_metrics(job, job.settings["pyiqa_metrics"] if adds_pyiqa else []),
        "methods": chosen_methods(job),
        **{key: job.settings[key] for key in _KEYWORDS},
    }


def _repeated(job: Job, earlier: EarlierRun) -> dict[str, Any]:
    data_paths: dict[str, Any] = {}
    method_paths: dict[str, dict[str, Any]] = {}
    for typed in sorted(job.typed):
        match typed.split("."):
            case ["dataset", key]:
                data_paths[key] = job.settings["dataset"][key]
            case ["finished", title]:
                method_paths[title] = {"folder": job.settings["finished"][title]}
            case ["options", name, _]:
                method_paths[name] = job.settings["options"][name]
            case ["method", _] if len(earlier.method_names) == 1:
                method_paths[earlier.method_names[0]] = job.settings["method"]
            case [key, *_] if key not in _FREE_IN_A_REPEAT:
                raise SpikeReconError(f"repeat= takes {key} from the earlier run; leave {typed}= out")
    return earlier.arguments(data_paths, method_paths, job.device, job.settings["camera"])


def _run_part(job: Job, arguments: dict[str, Any]) -> None:
    folder = job.output_folder()
    (folder / UNFINISHED).touch()  # if this attempt fails, an earlier one must not be merged in its place
    results = evaluated(job, **arguments)
    with replacing_run(folder, results.run, results):
        pass  # merge makes the tables
    results.require_scores()
    reused, pictures = results.times["reused"].sum(), results.times["frames"].sum()
    done = f"{results.scores['value'].count()} of {len(results.scores)} scores are in {folder}"
    tell(f"{done}; {reused} of {pictures} pictures were reused from the store")
    for line in results.failures(unavailable=True):
        tell(f"warning: {line}")
    whole = job.settings["output"] if job.part else "FOLDER_OF_ALL_SHARDS"
    tell(f"When all parts are done, join them with: spikerecon merge {whole}")


def _beside_spikezoo(folder: Path, results: Results) -> list[str]:
    split = (results.run["evaluation"]["data"] or {}).get("split") or "test"
    return [table.as_text() for table in write_comparison(folder, results.scores, results.summary, split)]


if __name__ == "__main__":
    launch("eval")
