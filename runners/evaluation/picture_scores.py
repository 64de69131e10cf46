"""Score picture files, and show and save the scores: the work of `spikerecon score`."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...datasets.pictures import read_grey
from ...errors import SpikeReconError, SpikeReconWarning, UnavailableError, describe
from ...metrics.api import NAMES, get_metric
from ...metrics.base import Metric
from .picture_files import References

_NEARLY_BLACK = 16  # where 12-bit values in a 16-bit file end up


class Score(NamedTuple):
    image: str
    reference: str
    metric: str
    value: float | None
    note: str
    implementation: str


def _warn(message: str) -> None:
    warnings.warn(message, SpikeReconWarning, stacklevel=2)


def choose_metrics(
    names: Sequence[str], backend: str, has_reference: bool
) -> tuple[list[Metric], dict[str, str]]:
    """The metrics, and the reason for each that cannot run. One that was asked for by name must run."""
    usual = [name for name in NAMES if name != "pi"]  # PI takes seconds a picture
    metrics = [get_metric(name, backend) for name in dict.fromkeys(names or usual)]
    if not has_reference:
        needy = [metric for metric in metrics if metric.needs_reference]
        if names and needy:
            raise SpikeReconError(
                f"{needy[0].title} compares two pictures; give the true ones with --reference"
            )
        metrics = [metric for metric in metrics if metric not in needy]
    unavailable = {}
    for metric in metrics:
        try:
            metric.prepare()
        except UnavailableError as error:
            if names:
                raise
            unavailable[metric.name] = describe(error)
            _warn(f"no {metric.title}: {error}")
    return metrics, unavailable


def _read(path: Path) -> np.ndarray:
    if not path.exists():
        raise SpikeReconError(f"{path} does not exist; check the name")
    picture = read_grey(path)
    if 0 < picture.max() <= _NEARLY_BLACK:
        _warn(f"{path} is nearly black; a 16-bit file should use the range 0 to 65535")
    return picture


def score_picture(
    path: Path, references: References | None, metrics: Sequence[Metric], unavailable: Mapping[str, str]
) -> list[Score]:
    """A score for each metric. What fails is left empty with its reason, which is also a warning."""
    notes, values, truth, truth_path = dict(unavailable), {}, None, ""
    try:
        image = _read(path)
    except SpikeReconError as error:
        _warn(describe(error))
        notes = {metric.name: describe(error) for metric in metrics}
    comparing = [metric.name for metric in metrics if metric.needs_reference and metric.name not in notes]
    if references and comparing:
        try:
            truth_path = str(references.of(path))
            truth = _read(Path(truth_path))
        except SpikeReconError as error:
            _warn(f"{path}: {describe(error)}")
            notes |= dict.fromkeys(comparing, describe(error))
    for metric in metrics:
        if metric.name not in notes:
            try:
                values[metric.name] = metric(image, truth)
            except (SpikeReconError, MemoryError) as error:
                _warn(f"{path}: {describe(error)}")
                notes[metric.name] = describe(error)
    return [
        Score(
            str(path), truth_path, one.name, values.get(one.name), notes.get(one.name, ""), one.implementation
        )
        for one in metrics
    ]


def format_table(metrics: Sequence[Metric], rows: Sequence[Sequence[Score]]) -> str:
    """Names come last, so that no length or script of theirs disturbs the columns."""

    def number(value: float | None) -> str:
        return "-" if value is None else f"{value:.3f}"

    lines = [
        ([metric.title for metric in metrics], ""),
        (["higher" if metric.higher_is_better else "lower" for metric in metrics], "is better"),
        *(([number(score.value) for score in row], row[0].image) for row in rows),
    ]
    if len(rows) > 1:
        columns = [
            [one.value for one in column if one.value is not None] for column in zip(*rows, strict=True)
        ]
        lines.append(([number(fmean(column) if column else None) for column in columns], "mean"))
        lines.append(([f"{len(column)}/{len(rows)}" for column in columns], "pictures scored"))
    width = max(len(cell) for cells, _ in lines for cell in cells)
    return "\n".join(
        "  ".join([*(cell.rjust(width) for cell in cells), name]).rstrip() for cells, name in lines
    )


def write_scores(path: Path, rows: Sequence[Sequence[Score]]) -> None:
    import pandas as pd

    from ..markup import write_csv

    write_csv(path, pd.DataFrame([score for row in rows for score in row]))
