"""The pictures of some scenes of a result folder, ready for a figure or the report."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import SpikeReconError, require_integer, warn
from ..evaluation.methods import as_list
from ..evaluation.results import Results
from .labels import method_labels, number

MOST_PICTURED = 12


@dataclass(frozen=True)
class Sheet:
    """One frame of one scene. `pictures` and `captions` go by label: Spikes, Truth, then the methods'."""

    dataset: str
    scene: str
    frame: int
    simulated: bool
    pictures: dict[str, Path]
    captions: dict[str, str]
    legend: str

    @property
    def title(self) -> str:
        return self.scene + (" (simulated)" if self.simulated else "")


def match_scenes(names: Sequence[str], patterns: Sequence[Any]) -> list[str]:
    """The names that each pattern means: whole or as a path's last part, exactly or else with wildcards."""
    found = []
    for pattern in map(str, patterns):
        matches = [name for name in names if pattern in (name, name.rpartition("/")[2])]
        matches = matches or [
            name
            for name in names
            if any(fnmatchcase(text, pattern) for text in (name, name.rpartition("/")[2]))
        ]
        if not matches:
            some = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
            raise SpikeReconError(f"no scene matches {pattern!r}; choose from {some}")
        found += matches
    return list(dict.fromkeys(found))


def check_pictured(names: Sequence[str], pictured: Any) -> None:
    """Refuse a bad `pictured` before the work rather than after it."""
    if isinstance(pictured, int | float):
        require_integer("pictured", pictured, least=0)
    else:
        match_scenes(names, as_list(pictured) or [])


def choose_sheets(results: Results, pictured: Any, preferred: Sequence[tuple[str, str]] = ()) -> list[Sheet]:
    """`pictured` is a list of scenes, or a number: the `preferred` first, then others evenly spaced."""
    scores = results.scores
    shown = dict(list(scores[scores["picture"] != ""].groupby(["dataset", "scene"], sort=False)))
    if isinstance(pictured, int):
        keys = [key for key in preferred if key in shown][:pictured]
        others = [key for key in shown if key not in keys]
        places = np.linspace(0, len(others) - 1, min(len(others), pictured - len(keys)))
        keys += [others[round(place)] for place in places]
    else:
        names = match_scenes(list(scores["scene"].unique()), as_list(pictured) or [])
        keys = [key for name in names for key in shown if key[1] == name]
    if len(keys) > MOST_PICTURED:
        warn(f"only {MOST_PICTURED} of the {len(keys)} scenes are pictured, to keep the figures legible")
    labels = method_labels(scores)
    return [_sheet(results.folder, shown[key], labels) for key in keys[:MOST_PICTURED]]


def _sheet(folder: Path, scene: pd.DataFrame, labels: dict[tuple[str, str], str]) -> Sheet:
    frames = scene["frame"].unique()
    rows = scene[scene["frame"] == frames[len(frames) // 2]]
    first = rows.iloc[0]
    beside = {
        label: (folder / first["picture"]).with_name(f"_{label.lower()}_{first['frame']:04d}.png")
        for label in ("Spikes", "Truth")
    }
    pictures, captions = {label: path for label, path in beside.items() if path.is_file()}, {}
    metrics = rows.dropna(subset="value").drop_duplicates("metric")
    for contender, own in rows.groupby(["method", "variant"], sort=False):
        values = own.set_index("metric")["value"].reindex(metrics["metric"])
        pictures[labels[contender]] = folder / own["picture"].iloc[0]
        captions[labels[contender]] = ", ".join(
            "–" if pd.isna(v) else number(m, v) for m, v in values.items()
        )
    legend = ", ".join(metrics["metric_title"])
    return Sheet(
        first["dataset"],
        first["scene"],
        int(first["frame"]),
        bool(first["simulated"]),
        pictures,
        captions,
        legend,
    )
