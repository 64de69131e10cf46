"""Write a simulated recording, with its truths and its note, where the `folder` data set finds them."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from ..common.console import progress
from ..common.errors import SpikeReconError, require_integer
from ..common.folder_swap import replacing_files
from ..datasets.discovery import TRUTH_FOLDER
from ..datasets.files.limits import MAX_SIDE
from ..datasets.resolution import shrunk
from ..datasets.simulation.camera import Camera, settings_of
from ..datasets.simulation.note import SimulationNote, note_path, read_note
from ..datasets.truths import split_name, truth_name
from ..methods.base import require_magnification
from .footage import count_pictures, read_footage
from .pictures import write_png
from .writers import require_space


@dataclass(frozen=True)
class Shoot:
    """Pixel values are taken as linear light, as in Spike-REDS, so each image is its own truth."""

    source: Path
    #: Gives the camera for spikes of a height and a width.
    camera_for: Callable[[int, int], Camera]
    in_colour: bool
    frames_per_image: int
    truth_every: int
    height: int | None
    width: int | None
    #: How many times higher and wider the truths are than the spikes.
    upscale: int = 1

    def __post_init__(self) -> None:
        require_integer("--frames-per-image", self.frames_per_image)
        require_integer("--truth-every", self.truth_every)
        for flag, side in (("--height", self.height), ("--width", self.width)):
            if side is not None:
                require_integer(flag, side, most=MAX_SIDE)
        require_magnification("--upscale", self.upscale)
        if self.in_colour and self.upscale != 1:
            raise SpikeReconError("no method upscales a colour mosaic; drop --upscale or --bayer")

    def write(self, path: Path) -> tuple[int, int]:
        """Returns the numbers of frames and of truths. Nothing is replaced until all is ready."""
        clip = split_name(path.stem)[0]
        if path.suffix.lower() != ".dat":
            raise SpikeReconError(f"cannot write {path}: the output must end in .dat, or be a folder")
        stale = truths_of(path.parent, {clip})
        _require_replaceable(path, stale)
        if self.source.resolve() in map(Path.resolve, stale):
            raise SpikeReconError(
                f"{self.source} is a truth of {path}, and would be lost; choose another name"
            )
        # The source may be the folder of truths itself, and what a simulation put there is not footage.
        notes = path.parent.glob(note_path(Path("*.dat")).name)
        simulated = {split_name(Path(note.stem).stem)[0] for note in notes}
        left_out = {truth.resolve() for truth in truths_of(path.parent, simulated)}
        images = self._images(left_out)
        first = next(images)
        height, width = (side // self.upscale for side in first.shape[:2])
        camera = self.camera_for(height, width)
        note = SimulationNote(height, width, camera.gain, camera.bayer)
        total = (count_pictures(self.source, left_out) or 0) * self.frames_per_image or None
        needed = (total or self.frames_per_image) * note.height * note.width / 8
        require_space(path, needed, "or lower --frames-per-image, --height or --width")

        def outdated() -> list[str]:
            return [f"{TRUTH_FOLDER}/{truth.name}" for truth in truths_of(path.parent, {clip})]

        with replacing_files(path.parent, outdated, marker=path.name) as staging:
            images = self._keeping_truths(itertools.chain([first], images), staging / TRUTH_FOLDER, clip)
            light = self._light(images)
            spikes = progress(camera.spikes(light), "simulating", total=total, unit="frame")
            frames = write_spikes(staging / path.name, spikes)
            settings = {"source": self.source.name, "frames_per_image": self.frames_per_image}
            settings["upscale"] = self.upscale
            text = note.to_json(settings | settings_of(camera), staging / path.name)
            note_path(staging / path.name).write_text(text, "utf-8")
            return frames, len(truths_of(staging, {clip}))

    def _images(self, left_out: set[Path]) -> Iterator[np.ndarray]:
        """At the truths' size. `size` is that of the spikes."""
        size = first_size = None
        for name, picture in read_footage(self.source, self.in_colour, left_out):
            height, width = picture.shape[:2]
            size, first_size = size or self._size_for(width, height), first_size or (width, height)
            if max(size) > MAX_SIDE:
                raise SpikeReconError(
                    f"{name} is past the limit of {MAX_SIDE} pixels a side; give a smaller --width"
                )
            if self.in_colour and min(size) < 2:
                raise SpikeReconError(f"{name} is too small for colour, which needs 2x2; drop --bayer")
            if (width, height) != first_size and not (self.height or self.width):
                raise SpikeReconError(
                    f"{name} is {width}x{height}, and the first image {first_size[0]}x{first_size[1]}; "
                    f"give --height and --width"
                )
            truth_size = size[0] * self.upscale, size[1] * self.upscale
            if not (self.height or self.width):
                yield picture[: truth_size[1], : truth_size[0]]  # cut, since resampling would blur it
                continue
            if self.upscale > 1 and (truth_size[0] > width or truth_size[1] > height):
                raise SpikeReconError(
                    f"{name} is {width}x{height}, too small for truths of {truth_size[0]}x{truth_size[1]}; "
                    "lower --upscale, --height or --width"
                )
            yield np.asarray(ImageOps.fit(Image.fromarray(picture), truth_size, Image.Resampling.LANCZOS))

    def _size_for(self, width: int, height: int) -> tuple[int, int]:
        """The spikes' width and height, for a source of this size."""
        if self.height or self.width:
            return (
                self.width or max(1, round(width * (self.height or height) / height)),
                self.height or max(1, round(height * (self.width or width) / width)),
            )
        if min(width, height) < self.upscale:
            raise SpikeReconError(f"{self.source} is only {width}x{height}; lower --upscale")
        return width // self.upscale, height // self.upscale

    def _keeping_truths(self, images: Iterable[np.ndarray], folder: Path, clip: str) -> Iterator[np.ndarray]:
        for index, image in enumerate(images):
            if index % self.truth_every == 0:
                frame = index * self.frames_per_image + self.frames_per_image // 2
                write_png(folder / truth_name(clip, frame), image)
            yield image

    def _light(self, images: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Each image is exact in the middle of its frames, and fades into the next."""
        count = self.frames_per_image
        pictures = (shrunk(image / np.float32(255), self.upscale) for image in images)
        before = next(pictures)
        yield from itertools.repeat(before, count // 2)
        for after in pictures:
            for step in range(count):
                yield before * np.float32(1 - step / count) + after * np.float32(step / count)
            before = after
        yield from itertools.repeat(before, count - count // 2)


def write_spikes(path: Path, frames: Iterable[np.ndarray]) -> int:
    """As a camera's `.dat` file, a frame at a time. Returns their number."""
    count = 0
    with path.open("wb") as file:
        for fired in frames:
            file.write(np.packbits(fired[::-1], axis=-1, bitorder="little").tobytes())
            count += 1
    return count


def truths_of(folder: Path, clips: set[str]) -> list[Path]:
    return [file for file in folder.glob(f"{TRUTH_FOLDER}/*.png") if split_name(file.stem)[0] in clips]


def _require_replaceable(path: Path, truths: list[Path]) -> None:
    if path.exists() and read_note(path) is None:
        why = f" ({note_path(path).name} describes another file)" if note_path(path).exists() else ""
        raise SpikeReconError(f"{path} exists and is no simulation{why}; choose another name")
    if truths and not note_path(path).exists():
        raise SpikeReconError(f"{truths[0]} exists and is no simulation; choose another name")
