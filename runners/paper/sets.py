"""Which of the paper's data sets are present, and how much of them."""

import re
from dataclasses import dataclass
from pathlib import Path

from omegaconf import DictConfig

from ... import catalogue
from ...datasets.base import Scene
from ...errors import SpikeReconError
from ..evaluation.methods import plain
from ..reports.labels import set_label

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


def find_sets(config: DictConfig) -> tuple[list[PresentSet], list[str]]:
    """The sets to run on, and a line for each that is missing. A root that was given must exist."""
    present, missing = [], []
    for name in _FULL_SIZES:
        settings = plain(config[name])
        try:
            present.append(PresentSet(name, catalogue.build(name, settings).scenes()))
        except SpikeReconError as error:
            reason = str(error).replace("dataset.root", f"{name}.root").partition("; dataset=demo")[0]
            if settings != catalogue.entries("dataset")[name]:
                raise SpikeReconError(reason) from error
            missing.append(reason.replace(str(Path(settings["root"]).absolute()), settings["root"]))
    if not present:
        present.append(PresentSet("demo", catalogue.build("demo", plain(config.demo)).scenes()))
        missing.append(
            "So this run is on demo, which is simulated: none of its scores reproduces the paper's."
        )
    return present, missing
