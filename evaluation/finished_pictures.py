"""Another program's pictures as a row of the results."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..common.errors import SpikeReconError, UnavailableError
from ..common.file_names import file_name, readable
from ..datasets.truths import split_name
from .picture_files import find_pictures


@dataclass(frozen=True)
class Pictures:
    """A folder of finished pictures, scored as they are. They are paired with scenes by name.

    For frame 20 of `car` that is `car_20.png`, `car_key_id21.png` or `car/20.png`; `car/ssr_0020.png`, as
    `eval` writes it; or `car.png` if 20 is the frame that is scored by default.

    Args:
        folder: where they are, at any depth.
        method: in a folder that `eval` wrote, whose pictures to take.
    """

    folder: str | os.PathLike[str]
    method: str | None = None

    variant = ""
    radiometric = True

    @property
    def title(self) -> str:
        return readable(self.method or Path(self.folder).expanduser().absolute().name)

    def prepare(self) -> list[Path]:
        if not Path(self.folder).expanduser().is_dir():
            raise UnavailableError(f"{self.folder} is not a folder; give the one with the pictures")
        return []


class PictureIndex:
    """Finds the one file that shows a frame. It never guesses between two."""

    def __init__(self, pictures: Pictures, scenes: Sequence[str]) -> None:
        self._pictures, self._top = pictures, Path(pictures.folder).expanduser()
        self._uses = Counter(name for scene in scenes for name in _names_of(scene))
        self._uses.update({scene: 1 - self._uses[scene] for scene in scenes})  # its whole name is its own
        self._files: dict[tuple[str, int | None], list[tuple[int, Path]]] = defaultdict(list)
        for path in find_pictures([self._top]):
            for name, frame in self._readings(
                readable(path.relative_to(self._top).with_suffix("").as_posix())
            ):
                parts = name.split("/")
                for depth in range(len(parts)):
                    self._files["/".join(parts[depth:]), frame].append((depth, path))

    def _readings(self, stem: str) -> set[tuple[str, int | None]]:
        """Every scene and frame that a file could show."""
        folder, _, last = stem.rpartition("/")
        readings = {(stem, None), split_name(stem)}
        if numbered := re.fullmatch(r"(.+)[_/-]([0-9]+)", stem):
            readings.add((numbered[1], int(numbered[2])))
        if written := re.fullmatch(r"([^_].*)_([0-9]+)", last):
            if self._pictures.method is None:
                readings.add((folder, int(written[2])))
            elif written[1] == file_name(self._pictures.method):
                return {(folder, int(written[2]))}
        return readings if self._pictures.method is None else set()

    def find(self, scene: str, frame: int, is_default: bool) -> Path:
        for name in (name for name in _names_of(scene) if self._uses[name] == 1):
            for key in [(name, frame), (file_name(name, "/"), frame), *[(name, None)] * is_default]:
                if found := self._files.get(key):
                    nearest = [path for depth, path in found if depth == min(found)[0]]
                    if len(nearest) > 1:
                        raise SpikeReconError(
                            f"both {nearest[0]} and {nearest[1]} could show {scene}; remove one, or in a "
                            "folder that eval wrote, choose with method="
                        )
                    return nearest[0]
        wanted = f"{scene}.png" if is_default else f"{split_name(scene)[0]}_{frame}.png"
        raise SpikeReconError(f"{self._top} has no picture of {scene}, frame {frame}; name it {wanted}")


def _names_of(scene: str) -> list[str]:
    """Its name, then shorter ones: without folders, and without Spike-REDS's frame number."""
    parts = scene.split("/")
    tails = ["/".join(parts[depth:]) for depth in range(len(parts))]
    return list(dict.fromkeys([*tails, *(split_name(tail)[0] for tail in tails)]))
