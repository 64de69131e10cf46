"""A simulated data set from a folder of photographs, filmed as the clips that train `lite` are."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common.console import progress
from ..common.downloads import sha256_of
from ..common.errors import SpikeReconError, require_integer
from ..common.folder_swap import replacing_files
from ..datasets.discovery import TRUTH_FOLDER
from ..datasets.files.limits import MAX_SIDE
from ..datasets.resolution import shrunk
from ..datasets.simulation.camera import Camera, settings_of, with_sensitivity_map
from ..datasets.simulation.note import SimulationNote, note_path, read_note
from ..datasets.simulation.scenery import Scenery, photograph
from ..datasets.truths import truth_name
from ..media.filming import truths_of, write_spikes
from ..media.footage import image_files
from ..media.pictures import write_png
from ..media.writers import require_space
from ..methods.base import require_magnification, to_pixels
from .lite_clips import moving_layers

_TEST_SHARE = 0.2
_SLOWEST, _FASTEST = 0.05, 1.0  # pixels a frame


def photographs_in(folder: str | os.PathLike[str]) -> tuple[str, ...]:
    """As `scenery.photograph` takes them, and copies once. All are read now, so that none fails later."""
    if not isinstance(folder, str | os.PathLike):
        raise SpikeReconError(f"photos is a {type(folder).__name__}; give the path of a folder")
    files = image_files(Path(folder).expanduser())
    if files is None:
        raise SpikeReconError(f"{folder} is no picture; give a folder of photographs")
    names: dict[str, str] = {}
    for file in progress(files, "reading photographs", leave=False):
        photograph(names.setdefault(sha256_of(file), str(file.absolute())))
    return tuple(names.values())


def photo_scene(
    random: np.random.Generator,
    size: tuple[int, int],
    upscale: int,
    gain: float,
    photographs: tuple[str, ...],
) -> Scenery:
    """`upscale` times that size. Dark scenes are slower, since nothing could be recovered from a fast one."""
    speed = np.exp(random.uniform(np.log(_SLOWEST), np.log(_FASTEST))) * min(gain / 0.4, 1)
    return moving_layers(random, (size[0] * upscale, size[1] * upscale), speed * upscale, photographs)


def require_grey(camera: Camera) -> None:
    if camera.bayer:
        raise SpikeReconError(
            "clips are filmed in grey, and this camera has a colour filter; give a grey one"
        )


class Split(NamedTuple):
    clips: int
    photographs: tuple[str, ...]


@dataclass(frozen=True)
class PhotoSet:
    """One camera films every clip, each with noise of its own. A clip's truth is its middle frame."""

    photos: Path
    camera: Camera
    clips: int
    length: int
    size: tuple[int, int]
    upscale: int = 1

    def __post_init__(self) -> None:
        require_integer("--clips", self.clips, least=2)
        require_integer("--length", self.length)
        for flag, side in zip(("--height", "--width"), self.size, strict=True):
            require_integer(flag, side, most=MAX_SIDE)
        require_magnification("--upscale", self.upscale)
        require_grey(self.camera)

    def write(self, folder: Path) -> dict[str, Split]:
        """Nothing is replaced until all is ready, and then every clip of an earlier set goes."""
        if folder.is_file() or folder.suffix.lower() == ".dat":
            raise SpikeReconError(f"--clips writes many recordings, and {folder} is one file; give a folder")
        splits, camera = self._splits(), with_sensitivity_map(self.camera, self.size)
        _earlier_files(folder)
        needed = self.clips * self.size[0] * self.size[1] * (self.length / 8 + self.upscale**2)
        require_space(folder / "train", needed, "or lower --clips or --length")
        jobs = [(name, index) for name, split in splits.items() for index in range(split.clips)]
        with replacing_files(folder, lambda: _earlier_files(folder)) as staging:
            for number, (name, index) in enumerate(progress(jobs, "simulating", unit="clip")):
                random = np.random.default_rng([self.camera.seed, number])
                path = staging / name / f"clip_{index:05}.dat"
                self._film(random, camera, splits[name].photographs, path)
        return splits

    def _splits(self) -> dict[str, Split]:
        names = photographs_in(self.photos)
        if len(names) < 2:
            raise SpikeReconError(
                f"{self.photos} has one photograph, and train and test share none; add more"
            )
        order = np.random.default_rng(self.camera.seed).permutation(len(names))
        shuffled = tuple(names[index] for index in order)
        held_out, tests = (max(1, round(_TEST_SHARE * count)) for count in (len(names), self.clips))
        return {
            "train": Split(self.clips - tests, shuffled[held_out:]),
            "test": Split(tests, shuffled[:held_out]),
        }

    def _film(
        self, random: np.random.Generator, camera: Camera, photographs: tuple[str, ...], path: Path
    ) -> None:
        scene = photo_scene(random, self.size, self.upscale, camera.gain, photographs)
        camera = replace(camera, seed=int(random.integers(2**31)))
        light = (shrunk(picture.clip(0, 1), self.upscale) for picture in scene.film(self.length))
        write_png(
            path.parent / TRUTH_FOLDER / truth_name(path.stem, self.length // 2), to_pixels(scene.picture(0))
        )
        write_spikes(path, camera.spikes(light))
        settings = {"source": self.photos.name, "upscale": self.upscale, **settings_of(camera)}
        note_path(path).write_text(SimulationNote(*self.size, camera.gain).to_json(settings, path), "utf-8")


def _earlier_files(folder: Path) -> list[str]:
    """Those of a set that was written here before. Anything else under a clip's name is refused."""
    files = []
    for split in (folder / "train", folder / "test"):
        clips = {path.stem: path for path in split.glob("clip_*.dat")}
        truths = truths_of(split, set(clips))
        foreign = [path for path in clips.values() if read_note(path) is None]
        foreign += set(split.glob(f"{TRUTH_FOLDER}/clip_*.png")) - set(truths)
        if foreign:
            raise SpikeReconError(f"{foreign[0]} exists and is no simulation; choose another folder")
        files += [*clips.values(), *map(note_path, clips.values()), *truths]
    return [file.relative_to(folder).as_posix() for file in files]
