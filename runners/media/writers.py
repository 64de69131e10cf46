"""Write pictures as they come, as `.npy`, `.mp4`, `.gif` or PNG, holding only one batch at a time."""

import itertools
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...atomic import replacing
from ...errors import SpikeReconError
from .ffmpeg import ffmpeg, file_argument

_TINT = np.array([255, 64, 0])
_GREYS = np.repeat(np.arange(256), 3).reshape(256, 3)
#: The colour of each grey level, still and moving.
_COLOURS = np.stack([_GREYS, (_GREYS * 3 + _TINT * 2) // 5]).astype(np.uint8)
_FASTEST_GIF = 50


@dataclass(frozen=True)
class Batch:
    """Consecutive pictures: their frame numbers, uint8 (n, H, W), and perhaps which pixels move."""

    frames: np.ndarray
    pixels: np.ndarray
    moving: np.ndarray | None = None

    def pictures(self) -> Iterator[np.ndarray]:
        """Each as grey (H, W), or as RGB (H, W, 3) with the moving pixels tinted."""
        for index, picture in enumerate(self.pixels):
            yield picture if self.moving is None else _COLOURS[self.moving[index].astype(np.uint8), picture]


def _pictures(batches: Iterable[Batch]) -> Iterator[np.ndarray]:
    return itertools.chain.from_iterable(batch.pictures() for batch in batches)


def _npy(path: Path, batches: Iterable[Batch], fps: float) -> None:
    def write_header(count: int) -> None:  # NumPy leaves room in it for the count to grow
        file.seek(0)
        header = {"descr": "|u1", "fortran_order": False, "shape": (count, *picture.shape)}
        np.lib.format.write_array_header_1_0(file, header)

    with replacing(path) as temporary, temporary.open("wb") as file:
        for count, picture in enumerate(_pictures(batches), 1):
            if count == 1:
                write_header(0)
            file.write(np.ascontiguousarray(picture).data)
        write_header(count)


def _mp4(path: Path, batches: Iterable[Batch], fps: float) -> None:
    pictures = _pictures(batches)
    first = next(pictures)
    # Browsers play only 4:2:0, which needs even sides: the last row or column is doubled.
    margins = [(0, first.shape[0] % 2), (0, first.shape[1] % 2), (0, 0)][: first.ndim]
    height, width = np.pad(first, margins).shape[:2]
    form = "gray" if first.ndim == 2 else "rgb24"
    source = f"-f rawvideo -pix_fmt {form} -s {width}x{height} -framerate {fps:.6f} -i pipe:0"
    encoding = (
        "-vf scale=in_range=pc:out_range=tv:out_color_matrix=bt709 -pix_fmt yuv420p -color_range tv "
        "-colorspace bt709 -c:v libx264 -preset veryfast -crf 16 -movflags +faststart -f mp4 -y"
    )
    with replacing(path) as temporary:
        arguments = [*source.split(), *encoding.split(), file_argument(temporary)]
        with ffmpeg(arguments, f"cannot write {path}; free some space or choose another place") as process:
            assert process.stdin
            for picture in itertools.chain([first], pictures):
                process.stdin.write(np.pad(picture, margins, "edge").tobytes())


def _gif(path: Path, batches: Iterable[Batch], fps: float) -> None:
    # Frame by frame, since Pillow's own animation writer holds them all and merges equal ones.
    from PIL import GifImagePlugin, Image

    with replacing(path) as temporary, temporary.open("wb") as file:
        shown = 0
        for batch in batches:
            indexes, palette = batch.pixels, _COLOURS[0]
            if batch.moving is not None:  # 128 greys and 128 tints
                indexes, palette = batch.pixels >> 1 | batch.moving.astype(np.uint8) << 7, _COLOURS[:, ::2]
            for picture in indexes:
                image = Image.fromarray(picture)
                image.putpalette(palette.tobytes())
                if shown == 0:
                    file.writelines(GifImagePlugin.getheader(image, info={"loop": 0})[0])
                hundredths = round(100 * (shown + 1) / fps) - round(100 * shown / fps)
                file.writelines(GifImagePlugin.getdata(image, duration=10 * hundredths))
                shown += 1
        file.write(b";")


def save_png(path: Path, picture: np.ndarray) -> None:
    from PIL import Image

    Image.fromarray(picture).save(path, "PNG", compress_level=3)


def _png(path: Path, batches: Iterable[Batch], fps: float) -> None:
    (picture,) = _pictures(batches)
    with replacing(path) as temporary:
        save_png(temporary, picture)


@contextmanager
def staging_folder(parent: Path, target: Path) -> Iterator[Path]:
    """A hidden folder in `parent` in which to prepare `target`. What is left in it is removed."""
    staging = parent / f".partial-{uuid.uuid4().hex[:12]}"
    try:
        staging.mkdir(parents=True)
        yield staging
    except OSError as error:
        raise SpikeReconError(f"cannot write {target}: {error.strerror}; choose another place") from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _png_folder(path: Path, batches: Iterable[Batch], fps: float) -> None:
    exists = path.is_dir()
    with staging_folder(path if exists else path.parent, path) as staging:
        for batch in batches:
            for frame, picture in zip(batch.frames, batch.pictures(), strict=True):
                save_png(staging / f"{frame:07d}.png", picture)
        if not exists:
            staging.rename(path)
            return
        for file in list(staging.iterdir()):
            file.rename(path / file.name)


class _Form(NamedTuple):
    write: Callable[[Path, Iterable[Batch], float], None]
    bytes_per_value: float  # exact for .npy; for the others, about what a noisy real scene takes


_FORMS = {
    ".npy": _Form(_npy, 1),
    ".mp4": _Form(_mp4, 0.05),
    ".gif": _Form(_gif, 0.8),
    ".png": _Form(_png, 0.6),
    "folder": _Form(_png_folder, 0.6),
}


def require_space(path: Path, needed: float, cure: str) -> None:
    place = next(folder for folder in (path.absolute(), *path.absolute().parents) if folder.is_dir())
    free = shutil.disk_usage(place).free
    if needed > free:
        raise SpikeReconError(
            f"{path} needs about {needed / 1e6:,.0f} MB, and {free / 1e6:,.0f} MB are free; "
            f"free some space, {cure}"
        )


class Output:
    """Where pictures go. The name decides the form, and is checked before any work is done."""

    def __init__(self, name: str, fps: float) -> None:
        self.path, self.fps = Path(name), fps
        suffix = self.path.suffix.lower()
        folder = name.endswith(("/", "\\")) or not suffix or (self.path.is_dir() and suffix not in _FORMS)
        self.form = "folder" if folder else suffix
        if self.form not in _FORMS or name == "-":
            raise SpikeReconError(
                f"cannot write {name}: "
                "the output must end in .npy, .mp4, .gif or .png, or in / for a folder of PNGs"
            )
        if self.path.exists() and self.path.is_dir() != folder:
            raise SpikeReconError(f"{name} exists as a {'file' if folder else 'folder'}; choose another name")
        if folder and self.path.exists() and any(entry.name[0] != "." for entry in self.path.iterdir()):
            raise SpikeReconError(
                f"{name} is a folder that is not empty; name a new one, so that runs do not mix"
            )
        fastest = _FASTEST_GIF if self.form == ".gif" else 1000
        if not 0.01 <= fps <= fastest:
            raise SpikeReconError(
                f"--fps must be from 0.01 to {fastest} for {name}, not {fps:g}; --step skips frames"
            )

    def require_space(self, values: int) -> None:
        needed = values * _FORMS[self.form].bytes_per_value
        require_space(self.path, needed, "or write fewer frames with --frames or --step")

    def write(self, batches: Iterable[Batch]) -> None:
        """`batches` must hold a picture, or raise."""
        _FORMS[self.form].write(self.path, batches, self.fps)
