"""The results of an evaluation, and the tables and figures that are made from them."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..common.errors import SpikeReconError
from ..reports.causes import Cause
from ..reports.comparison import compare, draw_comparison, one_method
from ..reports.labels import counted
from ..reports.quality_table import console_notes, quality_table
from ..reports.rows import ROW, SCORE_COLUMNS, TIME_COLUMNS, in_order, select_rows, typed
from ..reports.summary import summarise
from ..reports.table import Table
from .store import Store

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PictureFiles(dict[str, Path]):
    """Where each picture lies, by its name in a result folder. New ones wait in a temporary folder."""

    #: Those that these were gathered from, whose temporary folders must last as long as this.
    sources: tuple["PictureFiles", ...] = ()

    @cached_property
    def _folder(self) -> Path:
        folder = tempfile.mkdtemp(prefix="spikerecon-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)

    def add(self, name: str, png: bytes) -> str:
        path = self._folder / f"{len(self)}.png"
        try:
            path.write_bytes(png)
        except OSError as error:
            raise SpikeReconError(
                f"cannot write {path}: {error.strerror}; free some space or set TMPDIR"
            ) from error
        self[name] = path
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the pictures themselves, since it may outlive their files."""
        return _picture_files, ({name: path.read_bytes() for name, path in self.items()},)


def _picture_files(pictures: Mapping[str, bytes]) -> PictureFiles:
    files = PictureFiles()
    for name, png in pictures.items():
        files.add(name, png)
    return files


@dataclass(repr=False, eq=False)
class Results:
    """What `evaluate` and `read_results` return.

    Attributes:
        scores: one row for each scene, frame, method and metric, as in `scores.csv`.
        times: what each method took on each scene, as in `times.csv`.
        run: the settings, versions and warnings, as in `run.yaml`.
    """

    scores: pd.DataFrame
    times: pd.DataFrame
    run: dict[str, Any]
    files: PictureFiles = field(default_factory=PictureFiles)
    _store: Store = field(default_factory=lambda: Store(False))

    def __post_init__(self) -> None:
        scores, times = typed(self.scores, SCORE_COLUMNS), typed(self.times, TIME_COLUMNS)
        self.scores = in_order(scores, "dataset", "scene", "frame", "method", "metric")
        self.times = in_order(times, "dataset", "scene", "method", like=self.scores)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Means over scenes with their ranks and paired tests, as in `summary.csv`."""
        return summarise(self.scores)

    @property
    def warnings(self) -> list[str]:
        """The warnings that were raised while the scores were computed."""
        return list(self.run.get("warnings", []))

    def select(self, *, methods: Any = None, metrics: Any = None, scenes: Any = None) -> "Results":
        """Some of the results, with methods and metrics in the order given. Titles count as names."""
        scores = select_rows(self.scores, methods=methods, metrics=metrics, scenes=scenes)
        times = self.times.merge(scores[["dataset", "scene", *ROW]].drop_duplicates())
        return replace(self, scores=scores, times=times)

    def rename(self, titles: Mapping[str, str]) -> "Results":
        """The same results with other titles for some rows, each given by its label, name or title."""
        scores = self.scores.copy()
        for old, new in titles.items():
            method, variant = one_method(self.scores, old)
            scores.loc[(scores["method"] == method) & (scores["variant"] == variant), "title"] = str(new)
        return replace(self, scores=scores)

    def compare(self, a: str, b: str, metric: str | None = None) -> pd.DataFrame:
        """Two methods scene by scene, beginning where `a` does worst. The metric is PSNR, if there is one.

        The columns `a` and `b` hold their scores, `difference` is the first minus the second, and `winner`
        names the better. `p_value` is of a paired test of these two over the data set's scenes.
        """
        return compare(self.scores, a, b, metric)

    def plot_comparison(self, a: str, b: str, metric: str | None = None) -> "Figure":
        """The differences of `compare`, at the width of a column."""
        return draw_comparison(self.scores, a, b, metric)

    def table(self, **options: Any) -> Table:
        chosen = {name: options.pop(name, None) for name in ("methods", "metrics", "scenes")}
        shown = self.select(**chosen) if any(chosen.values()) else self
        return quality_table(shown.scores, shown.summary, shown.times, shown.warnings, **options)

    def latex(self, **options: Any) -> str:
        """A booktabs table, with the best in bold and the second underlined.

        Args:
            methods, metrics, scenes: as for `select`.
            caption, label: in place of the usual ones.
            per_scene: a column for each scene, and then the mean; rows if they are many.
            intervals: add a 95% interval to each mean, or under ten scenes their range.
            columns: any of "parameters", "multiply_adds" and "fps".
            timing: a folder that `spikerecon timing` wrote, for "fps".
            mark_others: put a dagger on the methods that Zhang et al. do not compare.
        """
        return self.table(**options).as_latex()

    def markdown(self, **options: Any) -> str:
        """The table of `latex`, with the same options."""
        return self.table(**options).as_markdown()

    def grid(self, **options: Any) -> "Figure":
        """The methods' pictures side by side, at the width of a page.

        Args:
            scenes: a number of them, or a list; by default what `pictured` was.
            methods: those to show, in order.
            metrics: one or two to write under each picture; by default PSNR and SSIM, if there are truths.
            crops: a box to enlarge, as (left, top, width, height) or "auto" for where the methods differ in
                detail; a list of up to four; a dict of those by scene; or False. By default "auto" if the
                page has room.
            headings: other text for the names of scenes and methods, and for "spikes" and "truth".
            errors: add each picture's difference from the truth, on one scale.
            spikes: False leaves out the raw spikes.
            frame: by default the middle one of those that were scored.
        """
        from ..reports.grid import draw_grid
        from .reporting import plan_figure

        return draw_grid(plan_figure(self, **options))

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        table: dict[str, Any] | None = None,
        figure: dict[str, Any] | None = None,
    ) -> Path:
        """Write the folder that `eval` writes, with those options for `latex` and `grid`.

        An earlier run's files there are replaced, and all others are left alone.
        """
        from .folders import replacing_run
        from .reporting import given_options, write_reports

        table, figure = given_options({"table": table, "figure": figure})
        with replacing_run(Path(folder).expanduser(), self.run, self) as staging:
            write_reports(staging, self, table, figure)
        return Path(folder).expanduser()

    def failures(self, unavailable: bool) -> list[str]:
        """A line for each method with cells that it, or a bad recording, left empty."""
        causes = [Cause.FAILED, Cause.NO_PICTURE, Cause.UNREADABLE, Cause.OUT_OF_RANGE]
        rows = self.scores[self.scores["cause"].isin([*causes, Cause.NO_METHOD] if unavailable else causes)]
        if rows.empty:
            return []
        firsts = rows.drop_duplicates([*ROW, "cause"]).groupby("note", sort=False)["title"]
        return [f"{', '.join(titles)} not scored: {note}" for note, titles in firsts]

    def require_scores(self) -> None:
        """Raise if nothing was scored, or if a frame was in no scene's range."""
        scores = self.scores
        if len(scores) and not scores["value"].count():
            own = scores[scores["cause"] != Cause.NO_METRIC]
            raise SpikeReconError(
                f"nothing was scored: {(own if len(own) else scores)['note'].mode().iloc[0]}"
            )
        for _, rows in scores.groupby("frame"):
            if (rows["cause"] == Cause.OUT_OF_RANGE).all():
                raise SpikeReconError(rows["note"].iloc[0])

    def _as_text(self, **options: Any) -> str:
        """For the console, with the options of `latex`."""
        if self.scores.empty:
            return "No scenes."
        table = replace(self.table(**options), comments=console_notes(self.summary))
        reused, pictures = self.times["reused"].sum(), counted(self.times["frames"].sum(), "picture")
        gap = "\n" if table.comments else "\n\n"
        return f"{table.as_text(details=True)}{gap}{reused:,} of {pictures} came from the store."

    def __repr__(self) -> str:
        return self._as_text()

    def _repr_html_(self) -> str:
        return self.table().as_html(comments=False)
