"""Reconstruct and score a data set: `python -m runners.eval method=ssr dataset=pku`."""

from importlib.util import find_spec

from spikerecon.common.console import tell
from spikerecon.common.errors import SpikeReconError
from spikerecon.evaluation.folders import RUN_FILE, replacing_run
from spikerecon.evaluation.repeat import repeated_settings
from spikerecon.evaluation.report_files import check_options, write_reports
from spikerecon.evaluation.store import Store
from spikerecon.reports.quality_table import console_text
from spikerecon.reports.spikezoo import write_comparison
from spikerecon.runners.choices import chosen_dataset, chosen_methods, chosen_metrics, evaluated
from spikerecon.runners.job import Job
from spikerecon.runners.launch import launch

_KEYWORDS = ("frames", "scenes", "gain", "gamma", "window", "quantise", "pictured", "shards", "shard")


def run(job: Job) -> None:
    settings = job.settings
    table, figure = (
        {key: value for key, value in settings[name].items() if value is not None}
        for name in ("table", "figure")
    )
    check_options(table, figure)
    if settings["repeat"] is None:
        name, data = chosen_dataset(job)
        more = (
            tuple(settings.get("pyiqa_metrics", ()))
            if find_spec("pyiqa") and "metrics" not in job.typed
            else ()
        )
        metrics, methods = chosen_metrics(job, more), chosen_methods(job)
        keywords = {"name": name, **{key: settings[key] for key in _KEYWORDS}}
    else:
        data, methods, metrics, keywords = repeated_settings(job)
    is_part = job.part is not None or keywords["shards"] != 1
    if is_part:  # if this one is interrupted, an earlier attempt must not be merged in its place
        (folder := job.output_folder()).joinpath(RUN_FILE).unlink(missing_ok=True)
    elif all(method.obstacle for method in methods):
        raise SpikeReconError(methods[0].obstacle)

    results = evaluated(job, data, methods, metrics, **keywords)
    folder = folder if is_part else job.output_folder()
    beside = []
    with replacing_run(folder, results.run, results) as staging:
        if not is_part:
            write_reports(staging, results, table, figure, Store(settings["store"]))
            beside = write_comparison(staging, results) if settings.get("published") == "spikezoo" else []
    results.require_scores()
    if is_part:
        reused, pictures = results.times["reused"].sum(), results.times["frames"].sum()
        done = f"{results.scores['value'].count()} of {len(results.scores)} scores are in {folder}"
        tell(f"{done}; {reused} of {pictures} pictures were reused from the store")
        for line in results.failures(unavailable=True):
            tell(f"warning: {line}")
        whole = settings["output"] if job.part else "FOLDER_OF_ALL_SHARDS"
        tell(f"When all parts are done, join them with: spikerecon merge {whole}")
    else:
        print("\n\n".join([*(other.as_text() for other in beside), console_text(results, **table)]))
        print(f"Results are in {folder}; open report.html.")


if __name__ == "__main__":
    launch("eval")
