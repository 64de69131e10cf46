"""Score picture files: the work of `spikerecon score`."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ..common.errors import SpikeReconError, describe, warn
from ..datasets.pictures import read_picture
from ..metrics.api import NAMES
from ..reports.causes import Missing
from ..reports.table import Table
from .metrics import ChosenMetric, choose_metrics
from .picture_files import References


class FileScore(NamedTuple):
    image: str
    reference: str
    metric: str
    value: float | None
    note: str
    implementation: str


def metrics_for_files(names: Sequence[str], backend: str, has_reference: bool) -> list[ChosenMetric]:
    """PI is left out unless it is named, since its parameters are a large download."""
    metrics = choose_metrics(names or None, backend, usual=[name for name in NAMES if name != "pi"])
    needy = [] if has_reference else [metric for metric in metrics if metric.needs_reference]
    if names and needy:
        raise SpikeReconError(f"{needy[0].title} compares two pictures; give the true ones with --reference")
    for metric in (metric for metric in metrics if metric.unavailable_reason):
        warn(f"no {metric.title}: {metric.unavailable_reason}")
    return [metric for metric in metrics if metric not in needy]


def _read(path: Path) -> np.ndarray:
    if not path.exists():
        raise SpikeReconError(f"{path} does not exist; check the name")
    return read_picture(path)


def score_picture(
    path: Path, references: References | None, metrics: Sequence[ChosenMetric], colour: bool
) -> list[FileScore]:
    """A score for each metric. What fails is left empty with its reason, which is also a warning."""
    image, truth, truth_path, reason = None, None, "", ""
    try:
        image = _read(path)
        if references and any(metric.needs_reference for metric in metrics):
            truth = _read(Path(truth_path := str(references.of(path))))
    except SpikeReconError as error:
        reason = describe(error)
    scores = []
    for metric in metrics:
        if image is None or (truth is None and metric.needs_reference):
            value, note = None, reason
        else:
            score = metric.score(image, truth, colour=colour)
            value, note = (None, score.note) if isinstance(score, Missing) else (score, "")
        if note and note != metric.unavailable_reason:
            warn(note if image is None else f"{path}: {note}")
        scores.append(
            FileScore(str(path), truth_path, metric.name, value, note, metric.metric.implementation)
        )
    return scores


def score_table(metrics: Sequence[ChosenMetric], rows: Sequence[Sequence[FileScore]]) -> Table:
    """Names come last, so that no length or script of theirs disturbs the columns."""

    def number(value: float | None) -> str:
        return "-" if value is None else f"{value:.3f}"

    lines = [[*(metric.columns["better"] for metric in metrics), "is better"]]
    lines += [[*(number(score.value) for score in row), row[0].image] for row in rows]
    if len(rows) > 1:
        columns = [
            [score.value for score in column if score.value is not None] for column in zip(*rows, strict=True)
        ]
        finite = [[value for value in column if np.isfinite(value)] or column for column in columns]
        mean = "mean" if finite == columns else "mean, without the pictures that equal their reference"
        lines.append([*(number(fmean(column) if column else None) for column in finite), mean])
        lines.append([*(f"{len(column)}/{len(rows)}" for column in columns), "pictures scored"])
    return Table("", [*(metric.title for metric in metrics), ""], lines, text_columns=-1)
