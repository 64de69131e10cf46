"""Score the methods on simulated scenes while speed, light and noise vary."""

from dataclasses import replace

import pandas as pd

from spikerecon.common.errors import SpikeReconError, require_integer
from spikerecon.common.selection import as_list
from spikerecon.datasets.simulation.conditions import AXES, Conditions, swept_scenes
from spikerecon.evaluation.folders import replacing_run
from spikerecon.reports.sweep import write_sweep
from spikerecon.runners.choices import chosen_methods, chosen_metrics, evaluated
from spikerecon.runners.job import Job
from spikerecon.runners.launch import launch


def run(job: Job) -> None:
    config = job.settings
    for name, least in (("scenes", 1), ("length", 1), ("height", 16), ("width", 16), ("seed", 0)):
        require_integer(name, config[name], least)
    levels = {name: as_list(config[name]) for name in AXES if config[name] not in (None, [])}
    if not levels:
        raise SpikeReconError("there is nothing to sweep; give levels, as in speed=[0,0.5]")
    filming = {name: config[name] for name in ("seed", "length", "height", "width")}
    scenes, settings = swept_scenes(Conditions(**config["usual"]), levels, config["scenes"], **filming)
    metrics, methods = chosen_metrics(job), chosen_methods(job)
    results = evaluated(job, scenes, methods, metrics=metrics, name="sweep", keep_pictures=config["pictures"])
    results.require_scores()

    scores = results.scores.drop(columns="scene_group").merge(pd.DataFrame(settings))
    results = replace(results, scores=scores)
    usual = ", ".join(f"{name} {value:g}" for name, value in config["usual"].items())
    with replacing_run(folder := job.output_folder(), results.run, results) as staging:
        tables = write_sweep(staging, scores, results.summary, {name: AXES[name] for name in levels}, usual)
    print("\n\n".join(table.as_text() for table in tables) + f"\nResults are in {folder}")


if __name__ == "__main__":
    launch("sweep")
