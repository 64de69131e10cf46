"""Which of the paper's data sets are present, and how much of them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...common import catalogue
from ...common.errors import SpikeReconError
from ...datasets.base import Scene
from ...datasets.lookup import list_scenes
from ...reports.labels import set_label

# The paper gives 248 for its own set. It gives no count for the other, whose known copies hold 8 or 9.
_FULL_SIZES = {"pku": 8, "spikecity": 248}
_PAPER_SCENES = {"pku": ("rotation", "car", "train"), "spikecity": ("road", "building", "grocery", "truck")}


@dataclass(frozen=True)
class PresentSet:
    name: str
    scenes: list[Scene]

    @property
    def is_the_papers(self) -> bool:
        return self.name in _FULL_SIZES and not any(scene.simulated for scene in self.scenes)

    @property
    def is_excerpt(self) -> bool:
        too_few = len(self.scenes) < _FULL_SIZES.get(self.name, 0)
        return self.is_the_papers and (
            too_few or any("excerpt" in scene.name.lower() for scene in self.scenes)
        )

    @property
    def label(self) -> str:
        excerpt = (
            f" (excerpt: {len(self.scenes)} scene{'s' * (len(self.scenes) > 1)})" if self.is_excerpt else ""
        )
        return set_label(self.name, any(scene.simulated for scene in self.scenes)) + excerpt

    def paper_scenes(self) -> dict[str, str]:
        """For each scene that the paper pictures, the first of ours whose file name begins with its name."""
        found: dict[str, str] = {}
        for theirs in _PAPER_SCENES[self.name] if self.is_the_papers else ():
            for scene in self.scenes:
                if re.match(f"{theirs}(?![a-z])", scene.name.rpartition("/")[2].lower()):
                    found.setdefault(theirs, scene.name)
        return found


def find_sets(config: Mapping[str, Any]) -> tuple[list[PresentSet], list[str]]:
    """The sets to run on, and a line for each that is missing. A root that was given must exist."""
    present, missing = [], []
    for name in _FULL_SIZES:
        settings = config[name]
        dataset = catalogue.build(name, settings)
        is_default = dataset == catalogue.create("dataset", name, {})
        root = Path(str(settings["root"])).expanduser()
        if root.is_file() or (root.is_dir() and any(root.iterdir())):
            try:
                present.append(PresentSet(name, list_scenes(dataset)))
                continue
            except SpikeReconError as error:
                reason = str(error)
        else:
            cause = "is empty" if root.exists() else "does not exist"
            cure = f"{dataset.how_to_get} there, or give {name}.root=DIR"
            reason = f"{dataset.title} is missing: {root} {cause}; {cure}"
        if not is_default:
            raise SpikeReconError(reason)
        missing.append(reason)
    if not present:
        present.append(PresentSet("demo", catalogue.build("demo", config["demo"]).scenes()))
        missing.append(
            "So this run is on demo, which is simulated: none of its scores reproduces the paper's."
        )
    return present, missing
