"""From `Results` to the tables, the figure and the page that `reports` makes of plain data."""

import gc
import inspect
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.atomic import write_bytes, write_text
from ..common.downloads import sha256_of
from ..common.errors import SpikeReconError, require_choice, require_flag
from ..common.selection import match_names
from ..reports.csv_files import write_csv
from ..reports.grid_plan import GridScene, plan_grid
from ..reports.labels import set_labels
from ..reports.page import Section, write_page
from ..reports.quality_table import quality_table
from ..reports.scene_pictures import Gallery, SceneKey
from ..reports.speeds import read_timings
from .folders import run_text
from .identity import key_of
from .source import module_source
from .store import Entry

if TYPE_CHECKING:
    from .results import Results


def given_options(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A run's options for the table and for the figure. A wrong one is refused before the work."""
    chosen = []
    for subject, function in (("table", quality_table), ("figure", plan_grid)):
        parameters = inspect.signature(function).parameters
        known = [name for name, item in parameters.items() if item.kind is item.KEYWORD_ONLY]
        options = {name: value for name, value in (settings.get(subject) or {}).items() if value is not None}
        for name, value in options.items():
            require_choice(f"option of the {subject}", name, {*known, "methods", "metrics", "scenes"})
            if name in known and isinstance(parameters[name].default, bool):
                require_flag(name, value)
        chosen.append(options)
    return chosen


def plan_figure(results: "Results", scenes: Any = None, **options: Any) -> list[GridScene]:
    return plan_grid(results.scores, results.files, scenes=_pictured(results, scenes), **options)


def _pictured(results: "Results", scenes: Any) -> Any:
    """By default what the run named, if that is among these results."""
    if scenes is not None:
        return scenes
    named = (results.run.get("evaluation") or results.run.get("config", {})).get("pictured", 5) or 0
    with suppress(SpikeReconError):
        return (
            named if isinstance(named, int) else match_names("scene", results.scores["scene"].unique(), named)
        )
    return 5


def write_reports(
    folder: Path,
    results: "Results",
    table: Mapping[str, Any],
    figure: Mapping[str, Any],
    sections: Mapping[str, Section] | None = None,
) -> None:
    """The report has any further `sections` at its end."""
    write_csv(folder / "summary.csv", results.summary)
    shown = results.table(**table)
    write_text(folder / "summary.tex", shown.as_latex())
    write_text(folder / "summary.md", shown.as_markdown())
    own: dict[str, Section] = {"Scores": [replace(shown, comments=shown.comments[len(results.warnings) :])]}
    if table.get("timing"):
        from ..reports.frontier import draw_frontier

        if draw_frontier(folder / "speed_quality", results.summary, read_timings(table["timing"])):
            own["Speed and quality"] = [(folder / "speed_quality.png", "Also in speed_quality.pdf.")]
    gallery, plan = (
        Gallery(results.scores, results.files, figure.get("frame")),
        plan_figure(results, **figure),
    )
    if write_grid(folder, results, plan):
        own["Figure"] = [
            (folder / "grid.png", f"Also in grid.pdf. {gallery.left_out([scene.key for scene in plan])}")
        ]
    title = f"Results on {' and '.join(set_labels(results.scores).values())}"
    write_report_page(
        folder, results, title, own | dict(sections or {}), gallery, _pictured(results, figure.get("scenes"))
    )


def write_report_page(
    folder: Path,
    results: "Results",
    title: str,
    sections: Mapping[str, Section],
    gallery: Gallery,
    pictured: Any,
    preferred: Sequence[SceneKey] = (),
) -> None:
    """Beside a number of `pictured` scenes, it shows those where methods differ most, while it has room."""
    keys = gallery.choose(pictured, preferred)
    if isinstance(pictured, int) and pictured:
        most_different = gallery.most_different_first()
        keys = [key for pair in zip_longest(keys, most_different) for key in pair if key]
    write_page(
        folder / "report.html",
        title=title,
        sections=sections,
        scores=results.scores,
        scenes=gallery.scenes(keys),
        run=results.run,
        run_text=run_text(results.run),
    )


def write_grid(folder: Path, results: "Results", plan: Sequence[GridScene]) -> bool:
    """By way of the store, since drawing is most of a repeated run. False if there is nothing to draw."""
    if not plan:
        return False
    layout = [(replace(scene, pictures=[], truth=None), bool(scene.truth)) for scene in plan]
    pictures = [
        [(shown.kind, shown.label, shown.scores, sha256_of(shown.path)) for shown in scene.pictures]
        for scene in plan
    ]
    source = module_source("spikerecon.reports.grid")
    terms = key_of(layout, pictures, source.key, version("matplotlib"), _fonts_for(repr((layout, pictures))))
    keys = {
        folder / f"grid{suffix}": key_of(terms, suffix) if source.is_running else ""
        for suffix in (".png", ".pdf")
    }
    entries = {path: entry for path, key in keys.items() if (entry := results._store.get("figures", key))}
    if len(entries) == len(keys):
        for path, entry in entries.items():
            write_bytes(path, entry.content)
    else:
        from ..reports.grid import draw_grid
        from ..reports.style import save_figure

        save_figure(draw_grid(plan), folder / "grid")
        gc.collect()  # a figure is full of cycles, and the report needs its memory
        for path, key in keys.items():
            results._store.put("figures", key, Entry({}, path.read_bytes()))
    return True


def _fonts_for(labels: str) -> list[str]:
    """The installed fonts that a figure may depend on. To ask for them is to load matplotlib."""
    if labels.isascii():
        return []
    from ..reports.style import fonts

    return fonts()
