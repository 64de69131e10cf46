"""The results of an evaluation, and the tables and figures that are made from them."""

import os
import shutil
import tempfile
import weakref
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..common.errors import SpikeReconError
from ..reports.causes import Cause
from ..reports.rows import ROW, SCORE_COLUMNS, TIME_COLUMNS, in_order, typed
from ..reports.summary import summarise
from .selection import match_names
from .store import Store

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..reports.table import Table


class PictureFiles(dict[str, Path]):
    """Where each picture lies, by its name in a result folder. New ones wait in a temporary folder."""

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
    #: The results that these were joined from, whose temporary pictures must outlive them.
    _parts: tuple["Results", ...] = ()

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
        """The doubts that were raised while the scores were computed."""
        return list(self.run.get("warnings", []))

    def select(self, *, methods: Any = None, metrics: Any = None, scenes: Any = None) -> "Results":
        """Some of the results, with methods and metrics in the order given. Titles count as names."""
        scores, times = self.scores, self.times
        for column, title, given in (
            ("scene", "scene", scenes),
            ("metric", "metric_title", metrics),
            ("method", "title", methods),
        ):
            if given is not None:
                names = list(dict.fromkeys([*scores[column], *scores[title]]))
                places = {name: place for place, name in enumerate(match_names(column, names, given))}
                order = scores[column].map(places).fillna(scores[title].map(places)).dropna()
                scores = scores.loc[
                    order.sort_values(kind="stable").index if column != "scene" else order.index
                ]
        times = times.merge(scores[["dataset", "scene", *ROW]].drop_duplicates())
        return replace(self, scores=scores, times=times)

    def table(self, **options: Any) -> "Table":
        from ..reports.quality_table import quality_table

        chosen = {name: options.pop(name, None) for name in ("methods", "metrics", "scenes")}
        return quality_table(self.select(**chosen) if any(chosen.values()) else self, **options)

    def latex(self, **options: Any) -> str:
        """A booktabs table, with the best in bold and the second underlined.

        Args:
            methods, metrics, scenes: as for `select`.
            caption, label: in place of the usual ones.
            per_scene: a column for each scene, and then the mean.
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
            crops: a box to enlarge: (left, top, width, height), a dict of them by scene, "auto" for where the
                methods differ most, or False. By default "auto" if the page has room.
            errors: add each picture's difference from the truth, on one scale.
            spikes: False leaves out the raw spikes.
            frame: by default the middle one of those that were scored.
        """
        from ..reports.grid import draw_grid
        from ..reports.grid_plan import plan_grid

        return draw_grid(plan_grid(self, **options))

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
        from .report_files import write_reports

        with replacing_run(Path(folder).expanduser(), self.run, self) as staging:
            write_reports(staging, self, table or {}, figure or {}, self._store)
        return Path(folder).expanduser()

    def failures(self, unavailable: bool) -> list[str]:
        """A line for each method with cells that it, or a bad recording, left empty."""
        causes = [Cause.FAILED, Cause.NO_PICTURE, Cause.UNREADABLE, Cause.OUT_OF_RANGE]
        rows = self.scores[self.scores["cause"].isin([*causes, *[Cause.NO_METHOD] * unavailable])]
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

    def __repr__(self) -> str:
        from ..reports.quality_table import console_text

        return console_text(self)

    def _repr_html_(self) -> str:
        return self.table().as_html(comments=False)
