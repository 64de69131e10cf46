"""Write the tables and figures of Zhang et al., and a report."""

from spikerecon.common.errors import SpikeReconError
from spikerecon.common.selection import match_names
from spikerecon.common.threads import thread_limit
from spikerecon.evaluation.joining import join
from spikerecon.evaluation.methods import ChosenMethod, from_settings
from spikerecon.evaluation.paper.report import write_paper
from spikerecon.evaluation.paper.sets import find_sets
from spikerecon.evaluation.store import Store
from spikerecon.evaluation.timings import Rules, time_methods
from spikerecon.runners.choices import chosen_methods, chosen_metrics, evaluated
from spikerecon.runners.job import Job
from spikerecon.runners.launch import launch


def run(job: Job) -> None:
    settings = job.settings
    rules, pictured = Rules(**settings["timing"]), settings["pictured"]
    sets, missing = find_sets(settings)
    if not isinstance(pictured, int):
        match_names("scene", [scene.name for each in sets for scene in each.scenes], pictured)
    metrics, methods = chosen_metrics(job), chosen_methods(job)
    if strangers := [method.name for method in methods if method.origin != "paper"]:
        raise SpikeReconError(f"{', '.join(strangers)} is not from the paper; compare it with runners.eval")

    parts = [
        evaluated(job, each.scenes, methods, metrics=metrics, name=each.name, frames=settings["frames"])
        for each in sets
    ]
    results = join(parts, [each.name for each in sets], "the data sets")
    results.require_scores()
    results.run |= {"data": [each.label for each in sets], "missing": missing, "config": settings}
    del results.run["merged"]
    in_rates = [method if method.radiometric else _without_display(method, job) for method in methods]
    keywords = {"metrics": ["psnr", "ssim"], "truth": "derived", "keep_pictures": False}
    rankings = [evaluated(job, each.scenes, in_rates, name=each.name, **keywords) for each in sets]
    derived = join(rankings, [each.name for each in sets], "the data sets")
    timed_on = next(each for each, part in zip(sets, parts, strict=True) if part.scores["value"].count())
    with thread_limit(job.threads):
        timings = time_methods(
            methods, timed_on.name, timed_on.scenes, rules, Store(settings["store"]), reuse=True
        )
    tables = write_paper(folder := job.output_folder(), results, timings, sets, pictured, derived)
    print("\n\n".join(table.as_text(details=True) for table in tables))
    print(f"\nOpen {folder / 'report.html'}; the tables and figures are beside it.")


def _without_display(method: ChosenMethod, job: Job) -> ChosenMethod:
    """A display form cannot be compared with a truth."""
    if not (method.settings or {}).get("display"):
        return method
    return from_settings(method.name, {**(method.settings or {}), "display": False}, job.device)


if __name__ == "__main__":
    launch("paper")
