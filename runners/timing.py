"""Time the methods."""

from spikerecon.common.atomic import write_text
from spikerecon.common.errors import SpikeReconError
from spikerecon.common.selection import match_names
from spikerecon.common.threads import thread_limit
from spikerecon.evaluation.folders import replacing_run
from spikerecon.evaluation.joining import read_results
from spikerecon.evaluation.provenance import environment
from spikerecon.evaluation.store import Store
from spikerecon.evaluation.timings import Rules, time_methods
from spikerecon.reports.csv_files import write_csv
from spikerecon.reports.frontier import draw_frontier
from spikerecon.reports.speed_table import speed_table
from spikerecon.runners.choices import chosen_dataset, chosen_methods
from spikerecon.runners.job import Job
from spikerecon.runners.launch import launch


def run(job: Job) -> None:
    settings = job.settings
    if job.part and job.part.cores:
        raise SpikeReconError("a timing needs the machine to itself; run it without hydra/launcher")
    rules = Rules(settings["length"], settings["repeats"], settings["budget"])
    results = None if settings["scores"] is None else read_results(str(settings["scores"]))
    name, dataset = chosen_dataset(job)
    scenes = list(dataset.scenes())
    if settings["scene"] is not None:
        names = match_names("scene", [scene.name for scene in scenes], settings["scene"])
        scenes = [scene for scene in scenes if scene.name in names]
    with thread_limit(job.threads):
        timings = time_methods(
            chosen_methods(job),
            name,
            scenes,
            rules,
            Store(settings["store"]),
            reuse=False,
            camera=settings["camera"],
        )
    if not timings["fps"].count():
        raise SpikeReconError(f"nothing was timed: {timings['note'].iloc[0]}")

    folder, table = job.output_folder(), speed_table(timings)
    about = {"dataset": name, "simulated": bool(timings["simulated"].any()), **environment(job.threads)}
    with replacing_run(folder, about | {"config": settings}) as staging:
        write_csv(staging / "timing.csv", timings)
        write_text(staging / "timing.tex", table.as_latex())
        if results is not None:
            draw_frontier(staging / "speed_quality", results.summary, timings)
    print(f"{table.as_text()}\nResults are in {folder}")


if __name__ == "__main__":
    launch("timing")
