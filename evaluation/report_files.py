"""The tables, the figure and the report of some results, as files."""

import gc
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.atomic import write_bytes, write_text
from ..common.downloads import sha256_of
from ..common.errors import SpikeReconError, require_choice
from ..reports import grid
from ..reports.csv_files import write_csv
from ..reports.grid_plan import GridScene, plan_grid
from ..reports.labels import set_labels
from ..reports.page import write_page
from ..reports.quality_table import quality_table
from ..reports.scene_pictures import choose_scenes
from ..reports.style import SUFFIXES, fonts, save_figure
from .identity import key_of, module_source
from .store import Entry, Store

if TYPE_CHECKING:
    from .results import Results


def check_options(table: Mapping[str, Any], figure: Mapping[str, Any]) -> None:
    """Refuse a misspelt option before the work rather than after it."""

    def keywords(function: Callable[..., Any]) -> list[str]:
        return list(inspect.signature(function).parameters)[1:]

    for name in table:
        require_choice(
            "option of the table", name, ["methods", "metrics", "scenes", *keywords(quality_table)]
        )
    for name, value in {**table, **figure}.items():
        if name in ("per_scene", "intervals", "mark_others", "errors", "spikes") and not isinstance(
            value, bool
        ):
            raise SpikeReconError(f"{name} must be true or false, not {value!r}")
    for name in figure:
        require_choice("option of the figure", name, keywords(plan_grid))


def write_reports(
    folder: Path, results: "Results", table: Mapping[str, Any], figure: Mapping[str, Any], store: Store
) -> None:
    check_options(table, figure)
    shown = results.table(**table)
    write_csv(folder / "summary.csv", results.summary)
    write_text(folder / "summary.tex", shown.as_latex())
    write_text(folder / "summary.md", shown.as_markdown())
    drawn = write_grid(folder, plan_grid(results, **figure), store)
    shown.comments = shown.comments[len(results.warnings) :]  # the page has a section for those
    sections: dict[str, Any] = {
        "Scores": [shown],
        "Figure": [(folder / "grid.png", "Also in grid.pdf.")] * drawn,
    }
    scenes = choose_scenes(results, figure.get("scenes"), frame=figure.get("frame"))
    title = f"Results on {' and '.join(set_labels(results.scores).values())}"
    write_page(folder / "report.html", title, results.run, sections, scenes)


def write_grid(folder: Path, plan: Sequence[GridScene], store: Store) -> bool:
    """By way of the store, since drawing is most of a repeated run. False if there is nothing to draw."""
    paths = [folder / f"grid{suffix}" for suffix in SUFFIXES]
    if not plan:
        for path in paths:  # an earlier run's would pass for this one's
            path.unlink(missing_ok=True)
        return False
    shown = [
        (
            replace(scene, pictures=[], truth=None),
            bool(scene.truth),
            [(it.label, it.scores, sha256_of(it.path)) for it in scene.pictures],
        )
        for scene in plan
    ]
    source = module_source(grid.__name__)
    keys = [
        key_of(shown, path.suffix, source.key, version("matplotlib"), fonts()) * source.is_running
        for path in paths
    ]
    entries = [entry for key in keys if (entry := store.get("figures", key))]
    if len(entries) == len(paths):
        for path, entry in zip(paths, entries, strict=True):
            write_bytes(path, entry.content)
    else:
        save_figure(grid.draw_grid(plan), folder / "grid")
        gc.collect()  # a figure is full of cycles, and the report needs its memory
        for path, key in zip(paths, keys, strict=True):
            store.put("figures", key, Entry({}, path.read_bytes()))
    return True
