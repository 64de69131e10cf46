"""Read a video, a folder of images or one image: each stored picture once, in order."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import IO

import numpy as np

from ..common.errors import SpikeReconError, warn
from ..datasets.discovery import children, inner_folder
from ..datasets.pictures import PICTURE_SUFFIXES, count_pages, luma, range_doubt, read_pages
from .ffmpeg import ffmpeg, file_argument

# A minus is a sign only where it cannot be a hyphen. Dates and versions, with two dots, are no decimals.
_NUMBER = re.compile(
    r"((?:(?<![^_=( ])-)?(?:(?<![0-9]\.)[0-9]+(?:\.[0-9]+)?(?:e[-+][0-9]{1,3})?(?!\.?[0-9])|[0-9]+))"
)


def image_files(source: Path, but: Collection[Path] = ()) -> list[Path] | None:
    """The images of `source` in order, `but` for those resolved paths; or None if it is a video."""
    if not source.exists():
        raise SpikeReconError(f"{source} does not exist; check the path")
    if not source.is_dir():
        return [source] if source.suffix.lower() in PICTURE_SUFFIXES else None
    for folder in (source, inner_folder(source)):
        images = [path for path in children(folder) if path.suffix.lower() in PICTURE_SUFFIXES]
        if files := [path for path in images if path.resolve() not in but]:
            return in_order(files)
    raise SpikeReconError(f"{source} holds no images ({', '.join(PICTURE_SUFFIXES)}); name another folder")


def in_order(files: list[Path]) -> list[Path]:
    """By the numbers in their names, which may be times such as 0.05, -2 or 5e-05."""
    pieces = {path: _NUMBER.split(path.stem.casefold()) for path in files}
    numbers = [number for each in pieces.values() for number in each[1::2]]
    fractions = [number.partition(".")[2] for number in numbers if "." in number and "e" not in number]
    # No program writes the decimals 1.9 and 1.10 side by side: there the dot parts two counters.
    counters = (
        len(set(map(len, fractions))) > 1
        and any(re.fullmatch("[1-9][0-9]*0", fraction) for fraction in fractions)
        and not any(re.match("0[0-9]", fraction) for fraction in fractions)
    )

    def value(number: str) -> tuple[Decimal, ...]:
        return tuple(map(Decimal, number.split(".") if counters else [number]))

    return sorted(
        files,
        key=lambda path: [value(each) if index % 2 else each for index, each in enumerate(pieces[path])],
    )


def count_pictures(source: Path, but: Collection[Path] = ()) -> int | None:
    """None for a video, which would have to be decoded."""
    files = image_files(source, but)
    return sum(map(count_pages, files)) if files else None


def read_footage(
    source: Path, colour: bool = False, but: Collection[Path] = ()
) -> Iterator[tuple[str, np.ndarray]]:
    """Each picture's name, for messages, and its pixels: uint8 (H, W), or with `colour` (H, W, 3)."""
    files = image_files(source, but)
    for name, picture in read_pages(files) if files else _read_video(source, colour):
        if not colour:
            yield name, luma(picture)
        else:
            yield name, picture if picture.ndim == 3 else np.dstack([picture] * 3)


def _read_video(source: Path, colour: bool) -> Iterator[tuple[str, np.ndarray]]:
    # A playlist must not make ffmpeg reach for the network. The rate replaces the stored times, which may
    # be uneven or repeat. PGM and PPM state each picture's size and depth.
    arguments = ["-nostdin", "-protocol_whitelist", "file", "-r", "25", "-i", file_argument(source)]
    arguments += ["-an", _frame_mode_flag(), "passthrough", "-f", "image2pipe"]
    arguments += ["-c:v", "ppm" if colour else "pgm", "pipe:1"]
    failure = f"{source} is not a readable video; give a video or a folder of images"
    count = brightest = 0
    complaints: list[str] = []
    with ffmpeg(arguments, failure, complaints) as process:
        assert process.stdout
        for pixels in _piped_pictures(process.stdout, (3,) if colour else ()):
            if pixels.itemsize == 2:
                brightest = max(brightest, int(pixels.max()))
                pixels = np.rint(pixels / 257).astype(np.uint8)
            yield f"frame {count} of {source}", pixels
            count += 1
    if count == 0:
        raise SpikeReconError(failure)
    if complaints:
        complaint = re.sub(r"^(\[[^]]*\] *)+", "", complaints[-1])
        warn(
            f"{source} is cut short or damaged (ffmpeg: {complaint}); "
            f"{count:,} pictures were read; fetch it again"
        )
    if doubt := range_doubt(source, brightest):
        warn(doubt)


def _piped_pictures(pipe: IO[bytes], channels: tuple[int, ...]) -> Iterator[np.ndarray]:
    while pipe.readline():
        width, height = map(int, pipe.readline().split())
        pixels = np.empty((height, width, *channels), ">u2" if int(pipe.readline()) > 255 else "u1")
        content = pipe.read(pixels.nbytes)
        if len(content) == pixels.nbytes:
            yield np.frombuffer(content, pixels.dtype).reshape(pixels.shape)


def _frame_mode_flag() -> str:
    """ffmpeg 5.1 renamed it, and imageio-ffmpeg 0.5 still brings 4.2."""
    with suppress(ImportError, RuntimeError, OSError):  # running it will say what is wrong
        from imageio_ffmpeg import get_ffmpeg_version

        if re.match(r"n?([1-4]\.|5\.0)", get_ffmpeg_version()):
            return "-vsync"
    return "-fps_mode"
