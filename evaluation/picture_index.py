"""Pair a folder of finished pictures with scenes and frames, by name."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from ..common.errors import SpikeReconError, describe
from ..common.file_names import file_name, readable
from ..datasets.pictures import read_picture
from ..datasets.truths import split_name
from ..reports.causes import Cause, Missing
from .finished_pictures import Pictures
from .open_scene import OpenScene
from .picture_files import find_pictures
from .reconstruction import Outcomes, Reconstruction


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

    def pictures(self, scene: OpenScene, frames: list[int]) -> Outcomes:
        return ((frame, self._read(scene, frame)) for frame in frames)

    def _read(self, scene: OpenScene, frame: int) -> Reconstruction | Missing:
        try:
            path = self._find(scene.scene.name, frame, frame == scene.middle)
            pixels = read_picture(path)
        except SpikeReconError as error:
            return Missing(describe(error), Cause.NO_PICTURE)
        if wrong_size := scene.size_error(str(path), pixels):
            return Missing(wrong_size, Cause.NO_PICTURE)
        is_clipped = (pixels == 255).mean() > 0.3  # then its mean says little
        mean = float(((pixels / 255) ** scene.exposure.gamma).mean() * scene.exposure.gain)
        return Reconstruction(pixels, mean=None if is_clipped else mean)

    def _find(self, scene: str, frame: int, is_default: bool) -> Path:
        for name in (name for name in _names_of(scene) if self._uses[name] == 1):
            keys: list[tuple[str, int | None]] = [(name, frame), (file_name(name, "/"), frame)]
            for key in [*keys, (name, None)] if is_default else keys:
                if files := self._files.get(key):
                    nearest = [path for depth, path in files if depth == min(files)[0]]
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
