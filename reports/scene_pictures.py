"""Which scenes of the results are pictured, and their pictures, ready for a figure or the report."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, permutations, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

from ..common.errors import SpikeReconError, require_integer
from ..common.file_names import beside
from ..common.selection import match_names
from ..datasets.pictures import read_picture
from .labels import NEAR_MARK, is_near_ceiling, main_metric, method_labels, number, set_labels
from .rows import ROW
from .summary import scene_means

SceneKey = tuple[str, str]  # the data set and the scene


@dataclass(frozen=True)
class Shown:
    #: "spikes", "truth", "method", or "display" for a method whose picture is not in rates.
    kind: str
    label: str
    path: Path
    #: Such as {"PSNR": "30.96"}.
    scores: dict[str, str] = field(default_factory=dict)
    #: The value in the column `method`.
    method: str = ""

    def read(self, shape: tuple[int, int]) -> np.ndarray:
        """A smaller picture, such as the spikes beside a super-resolved one, has its pixels repeated."""
        picture = Image.fromarray(read_picture(self.path))
        return np.asarray(picture.resize(shape[::-1], Image.Resampling.NEAREST))


@dataclass(frozen=True)
class ScenePictures:
    """One frame of one scene."""

    dataset: str
    scene: str
    frame: int
    #: Its name with the frame's number, and its `remarks` in brackets.
    title: str
    #: What no heading may hide: that it is simulated, or how its truth was made.
    remarks: str
    spikes: Shown | None
    truth: Shown | None
    methods: list[Shown]

    @cached_property
    def shape(self) -> tuple[int, int]:
        """The height and width of its largest picture."""
        sizes = []
        for shown in self.methods:
            with Image.open(shown.path) as picture:
                sizes.append((picture.height, picture.width))
        return max(sizes)


class Gallery:
    """The scenes that have kept pictures: of one `frame`, or else of the middle one that was scored."""

    def __init__(self, scores: pd.DataFrame, files: Mapping[str, Path], frame: int | None = None) -> None:
        kept = scores[scores["picture"].isin(list(files))]
        if frame is not None and (kept := kept[kept["frame"] == frame]).empty:
            raise SpikeReconError(f"frame {frame} has no pictures; choose one that was scored")
        self._scores, self._files, self._rows = scores, files, kept.groupby(["dataset", "scene"], sort=False)
        self.keys: list[SceneKey] = list(dict.fromkeys(zip(kept["dataset"], kept["scene"], strict=True)))
        self._labels, self._sets = method_labels(scores), set_labels(scores, with_origin=False)

    def choose(self, pictured: Any, preferred: Sequence[SceneKey] = ()) -> list[SceneKey]:
        """A list of scenes, or a number: the `preferred` first, then others evenly spaced in each set."""
        if not isinstance(pictured, int):
            names = match_names("scene", list(self._scores["scene"].unique()), pictured)
            return [key for name in names for key in self.keys if key[1] == name]
        require_integer("pictured", pictured, least=0)
        keys = [key for key in dict.fromkeys(preferred) if key in self.keys][:pictured]
        others = [[key for key in self.keys if key[0] == name and key not in keys] for name in self._sets]
        in_turn = [key for key in chain(*zip_longest(*others)) if key][: pictured - len(keys)]
        for name, of_set in zip(self._sets, others, strict=True):
            count = sum(key[0] == name for key in in_turn)
            keys += [of_set[round(place)] for place in np.linspace(0, len(of_set) - 1, count)]
        return keys

    def most_different_first(self) -> list[SceneKey]:
        """First the scenes on which some method is furthest ahead of another or behind it, then the next."""
        places: dict[SceneKey, Counter[int]] = {key: Counter({len(self.keys): 1}) for key in self.keys}
        for dataset, rows in self._scores.dropna(subset="value").groupby("dataset"):
            means = scene_means(rows[rows["metric"] == main_metric(rows)])
            for first, second in permutations(means.columns, 2):
                for place, scene in enumerate((means[first] - means[second]).dropna().sort_values().index):
                    places.get((dataset, scene), Counter())[place] += 1
        return sorted(self.keys, key=lambda key: (min(places[key]), -places[key][min(places[key])]))

    def left_out(self, keys: Sequence[SceneKey]) -> str:
        """A sentence on what a figure of these scenes does not show, if there is any."""
        total = len(self._scores.drop_duplicates(["dataset", "scene"]))
        absent = [title for name, title in self._sets.items() if name not in {key[0] for key in keys}]
        if len(keys) == total:
            return ""
        return f"It shows {len(keys)} of {total} scenes" + (
            f", and none of {' or '.join(absent)}." if absent else "."
        )

    def scenes(self, keys: Sequence[SceneKey]) -> Iterator[ScenePictures]:
        return (self._scene(self._rows.get_group(key)) for key in dict.fromkeys(keys))

    def _scene(self, scene: pd.DataFrame) -> ScenePictures:
        frames = scene["frame"].unique()
        rows = scene[scene["frame"] == frames[len(frames) // 2]]
        first = next(rows.itertuples())
        remarks = ["simulated"] if first.simulated else []
        if is_made := first.truth not in ("", "given"):
            remarks.append(f"{first.truth} truth")
        if not np.isnan(ceiling := rows["ceiling"].max()):
            remarks.append(f"ceiling {ceiling:.1f} dB")
        if is_near_ceiling(rows).any():
            remarks.append(f"{NEAR_MARK} too near it")
        name = f"{self._sets[first.dataset]}: {first.scene}" if len(self._sets) > 1 else first.scene
        spikes, truth = (self._files.get(beside(first.picture, kind)) for kind in ("spikes", "truth"))
        bracketed = f" ({', '.join(remarks)})" if remarks else ""
        return ScenePictures(
            dataset=first.dataset,
            scene=first.scene,
            frame=int(first.frame),
            title=f"{name}, frame {first.frame}{bracketed}",
            remarks=bracketed,
            spikes=Shown("spikes", "Spikes", spikes) if spikes else None,
            truth=Shown("truth", f"{first.truth.title()} truth" if is_made else "Truth", truth)
            if truth
            else None,
            methods=[self._method(key, own) for key, own in rows.groupby(ROW, sort=False)],
        )

    def _method(self, key: tuple[str, str], rows: pd.DataFrame) -> Shown:
        done = rows.dropna(subset="value")
        scores = {
            row.metric_title: number(row.metric, row.value) + (NEAR_MARK if is_near else "")
            for row, is_near in zip(done.itertuples(), is_near_ceiling(done), strict=True)
        }
        kind = "method" if rows["gain"].count() else "display"
        return Shown(kind, self._labels[key], self._files[rows["picture"].iloc[0]], scores, key[0])
