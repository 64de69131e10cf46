"""`runners.eval`."""

from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from ... import catalogue
from ...atomic import write_text
from ...datasets.base import Scene
from ...errors import SpikeReconError, require_integer, require_positive
from ..console import tell
from ..evaluation.methods import as_list, choose_contenders, plain
from ..evaluation.metrics import choose_judges
from ..evaluation.provenance import RUN_FILE, write_run
from ..evaluation.results import Results
from ..evaluation.scoring import OUT_OF_RANGE, Evaluation
from ..evaluation.store import Store
from ..evaluation.summary import summarise
from ..launch import is_multirun, limit_threads, output_folder
from ..markup import write_csv
from ..reports.quality_table import quality_table
from ..reports.scene_pictures import check_pictured, choose_sheets, match_scenes
from ..reports.stored_grid import write_grid


def chosen_dataset(config: DictConfig) -> tuple[str, list[Scene]]:
    name = HydraConfig.get().runtime.choices["dataset"]
    return name, catalogue.build(name, plain(config.dataset)).scenes()


def chosen_frames(config: DictConfig) -> list[int] | None:
    frames = as_list(config.frames)
    if frames == []:
        raise SpikeReconError("frames is empty; give some, as in frames=[50,100]")
    for frame in frames or []:
        if type(frame) is int and frame < 0:
            raise SpikeReconError(f"frame {frame} {OUT_OF_RANGE}; frames count from 0")
        require_integer("each of frames", frame, least=0)
    return frames and sorted(set(frames))


def metrics_were_named() -> bool:
    return any(override.lstrip("+").startswith("metrics=") for override in HydraConfig.get().overrides.task)


def run(config: DictConfig) -> None:
    limit_threads(config.threads)
    require_positive("gamma", config.gamma)
    require_positive("gain", 1 if config.gain is None else config.gain)
    require_integer("shards", config.shards)
    require_integer("shard", config.shard, least=0, most=config.shards - 1)
    frames = chosen_frames(config)
    dataset, scenes = chosen_dataset(config)
    if config.scenes is not None:
        names = match_scenes([scene.name for scene in scenes], as_list(config.scenes) or ["(none)"])
        scenes = [scene for scene in scenes if scene.name in names]
    check_pictured([scene.name for scene in scenes], config.pictured)
    judges = choose_judges(as_list(config.metrics), config.backend, required=metrics_were_named())
    contenders = choose_contenders(config)
    is_part = is_multirun() or config.shards > 1
    if not is_part and all(contender.obstacle for contender in contenders):
        raise SpikeReconError(contenders[0].obstacle)

    folder = output_folder(config, "eval")
    (folder / RUN_FILE).unlink(missing_ok=True)  # it is written last, and marks the folder as whole
    evaluation = Evaluation(dataset, contenders, judges, folder, frames, config.gain, config.gamma)
    results = evaluation.run(scenes[config.shard :: config.shards])
    results.write()
    write_run(folder, plain(config), dataset=dataset, simulated=any(scene.simulated for scene in scenes))
    if is_part:
        done = results.scores["value"].count()
        whole = config.output if is_multirun() else "FOLDER_OF_ALL_SHARDS"
        tell(f"{done} of {len(results.scores)} scores are in {folder}")
        tell(f"When all parts are done, join them with: spikerecon merge {whole}")
    else:
        present(results, config.pictured, evaluation.store)


def require_scores(results: Results) -> None:
    scores = results.scores
    if not scores["value"].count():
        raise SpikeReconError(
            f"nothing was scored: {scores['note'].mode().iloc[0] if len(scores) else 'no scenes'}"
        )
    for _, notes in scores.groupby("frame")["note"]:
        if notes.str.contains(OUT_OF_RANGE).all():
            raise SpikeReconError(notes.iloc[0])


def present(results: Results, pictured: Any, store: Store) -> None:
    """Write the summary and the grid, and print the table."""
    summary = summarise(results.scores)
    table = quality_table(summary, "Quality")
    write_csv(results.folder / "summary.csv", summary)
    write_text(results.folder / "summary.tex", table.as_latex())
    write_grid(results.folder, choose_sheets(results, pictured), store)
    require_scores(results)
    print(f"{table.as_text()}\nResults are in {results.folder}")
