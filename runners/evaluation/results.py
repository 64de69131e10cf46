"""A result folder: the scores, the times and the pictures of one evaluation."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from ...errors import SpikeReconError, describe
from ...metrics.api import NAMES
from ..markup import read_csv, write_csv
from .methods import method_order
from .provenance import FORMAT_VERSION, RUN_FILE

SCORE_COLUMNS = [
    *("dataset", "scene", "frame", "method", "metric", "value", "note"),
    *("variant", "simulated", "gain", "gamma", "implementation", "better"),
    *("title", "origin", "metric_title", "picture"),
]
TIME_COLUMNS = ["dataset", "scene", "method", "variant", "simulated", "frames", "seconds", "stored"]


def picture_path(scene: str, simulated: bool, name: str, frame: int) -> str:
    return f"pictures/{'simulated/' if simulated else ''}{scene}/{name}_{frame:04d}.png"


def _sort_key(column: pd.Series) -> pd.Series:
    if column.name == "method":
        order = sorted(set(column), key=method_order)
    elif column.name == "metric":
        order = [*NAMES, *sorted(set(column) - set(NAMES))]
    else:
        return column
    return column.map({name: place for place, name in enumerate(order)})


def in_order(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Sorted, with methods and metrics as in the paper, so that no table depends on how work was split."""
    return table.sort_values(list(columns), key=_sort_key, kind="stable", ignore_index=True)


@dataclass
class Results:
    folder: Path
    scores: pd.DataFrame
    times: pd.DataFrame

    def __post_init__(self) -> None:
        scores = self.scores.astype(
            {"frame": "Int64", "value": float, "gain": float, "gamma": float, "simulated": bool}
        )
        scores = scores.assign(picture=scores["picture"].astype(object).fillna("").astype(str))
        self.scores = in_order(scores, "dataset", "scene", "frame", "method", "variant", "metric")
        self.times = in_order(self.times.astype({"frames": "Int64"}), "dataset", "scene", "method", "variant")

    def write(self) -> None:
        write_csv(self.folder / "scores.csv", self.scores)
        write_csv(self.folder / "times.csv", self.times)


def read_results(folder: Path) -> tuple[Results, dict[str, Any]]:
    """A finished evaluation, and its `run.yaml`."""
    try:
        run = yaml.safe_load((folder / RUN_FILE).read_text(encoding="utf-8-sig"))
        if run["format"] > FORMAT_VERSION:
            raise SpikeReconError(
                f"{folder} has result format {run['format']}; upgrade spikerecon to read it"
            )
        scores = read_csv(folder / "scores.csv", ["frame", "value", "gain", "gamma"])[SCORE_COLUMNS]
        times = read_csv(folder / "times.csv", ["frames", "seconds"])[TIME_COLUMNS]
        for table, column in ((scores, "simulated"), (times, "simulated"), (times, "stored")):
            table[column] = table[column].astype(str).str.lower() == "true"
        return Results(folder, scores, times), run
    except (OSError, ValueError, KeyError, TypeError, yaml.YAMLError) as error:
        raise SpikeReconError(
            f"{folder} is not a whole eval result ({describe(error)}); run it again"
        ) from error
