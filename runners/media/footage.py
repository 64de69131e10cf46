"""Read a video, a folder of images or one image, as grey pictures."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...datasets.discovery import children, inner_folder
from ...datasets.pictures import PICTURE_SUFFIXES, read_grey
from ...errors import SpikeReconError
from .ffmpeg import ffmpeg, file_argument


def image_files(source: Path) -> list[Path] | None:
    """The images of `source` in natural order, or None if it is a video."""
    if not source.exists():
        raise SpikeReconError(f"{source} does not exist; check the path")
    if not source.is_dir():
        return [source] if source.suffix.lower() in PICTURE_SUFFIXES else None
    for folder in (source, inner_folder(source)):
        if files := [path for path in children(folder) if path.suffix.lower() in PICTURE_SUFFIXES]:
            return files
    raise SpikeReconError(f"{source} holds no images ({', '.join(PICTURE_SUFFIXES)}); name another folder")


def read_footage(source: Path) -> Iterator[tuple[str, np.ndarray]]:
    """Each picture's name, for messages, and its pixels, uint8 (H, W)."""
    if files := image_files(source):
        yield from ((str(path), read_grey(path)) for path in files)
        return
    # A playlist must not make ffmpeg reach for the network. PGM states each picture's size.
    arguments = ["-nostdin", "-protocol_whitelist", "file", "-i", file_argument(source)]
    arguments += ["-an", "-f", "image2pipe", "-c:v", "pgm", "-pix_fmt", "gray", "pipe:1"]
    failure = f"{source} is not a readable video; give a video or a folder of images"
    count = 0
    with ffmpeg(arguments, failure) as process:
        assert process.stdout
        while process.stdout.readline():
            width, height = map(int, process.stdout.readline().split())
            process.stdout.readline()
            pixels = np.frombuffer(process.stdout.read(width * height), np.uint8)
            if pixels.size == width * height:
                yield f"frame {count} of {source}", pixels.reshape(height, width)
                count += 1
    if count == 0:
        raise SpikeReconError(failure)
