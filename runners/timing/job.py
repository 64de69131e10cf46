"""`runners.timing`."""

from pathlib import Path

from omegaconf import DictConfig

from ...atomic import write_text
from ...errors import SpikeReconError
from ..eval.job import chosen_dataset
from ..evaluation.methods import choose_contenders, plain
from ..evaluation.provenance import write_run
from ..evaluation.results import read_results
from ..evaluation.summary import summarise
from ..evaluation.timings import Rules, time_methods
from ..launch import limit_threads, output_folder, runs_in_parallel
from ..markup import write_csv
from ..reports.frontier import draw_frontier
from ..reports.scene_pictures import match_scenes
from ..reports.speed_table import speed_table


def run(config: DictConfig) -> None:
    if runs_in_parallel():
        raise SpikeReconError("a timing needs the machine to itself; run it without hydra/launcher")
    limit_threads(config.threads)
    rules = Rules(config.length, config.repeats, config.budget)
    scores = None if config.scores is None else read_results(Path(str(config.scores)))[0].scores
    dataset, scenes = chosen_dataset(config)
    if config.scene is not None:
        names = match_scenes([scene.name for scene in scenes], [config.scene])
        scenes = [scene for scene in scenes if scene.name in names]
    timings = time_methods(choose_contenders(config), dataset, scenes, rules, reuse=False)
    if not timings["fps"].count():
        raise SpikeReconError(f"nothing was timed: {timings['note'].iloc[0]}")

    folder, table = output_folder(config, "timing"), speed_table(timings)
    write_csv(folder / "timing.csv", timings)
    write_text(folder / "timing.tex", table.as_latex())
    if scores is not None:
        draw_frontier(folder / "speed_quality", summarise(scores), timings)
    write_run(folder, plain(config), dataset=dataset, simulated=bool(timings["simulated"].any()))
    print(f"{table.as_text()}\nResults are in {folder}")
