"""Write pictures as they come, as `.npy`, `.mp4`, `.gif` or PNG, holding only one at a time."""

import itertools
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import GifImagePlugin, Image

from ..common.atomic import replacing
from ..common.errors import SpikeReconError
from ..common.folder_swap import replacing_files
from .ffmpeg import ffmpeg, file_argument
from .look import Picture, tint
from .pictures import encode_png, write_png

_FASTEST_GIF = 50
_GREYS = np.repeat(np.arange(256, dtype=np.uint8), 3).reshape(256, 3)
#: Video has black at 16 and white at 235.
_VIDEO_LEVELS = bytes(16 + round(grey * 219 / 255) for grey in range(256))
_BT709 = "-color_range tv -colorspace bt709"


def _npy(output: "Output", pictures: Iterable[Picture]) -> None:
    def write_header(count: int) -> None:  # NumPy leaves room in it for the count to grow
        file.seek(0)
        header = {"descr": "|u1", "fortran_order": False, "shape": (count, *pixels.shape)}
        np.lib.format.write_array_header_1_0(file, header)

    with replacing(output.path) as temporary, temporary.open("wb") as file:
        for count, pixels in enumerate(map(Picture.shown, pictures), 1):
            if count == 1:
                write_header(0)
            file.write(np.ascontiguousarray(pixels).data)
        write_header(count)


def _even(pixels: np.ndarray) -> np.ndarray:
    """Browsers play only 4:2:0, which needs even sides: the last row or column is doubled."""
    margins = [(0, pixels.shape[0] % 2), (0, pixels.shape[1] % 2), (0, 0)][: pixels.ndim]
    return np.pad(pixels, margins, "edge") if any(map(any, margins)) else pixels


def _mp4(output: "Output", pictures: Iterable[Picture]) -> None:
    frames = (_even(picture.shown()) for picture in pictures)
    first = next(frames)
    (height, width), grey = first.shape[:2], first.ndim == 2
    # Grey is converted here, since ffmpeg's own conversion darkens it and tints it cyan.
    neutral = bytes([128]) * (height * width // 2)
    form = f"yuv420p {_BT709}" if grey else "rgb24"
    conversion = "-vf scale=in_range=pc:out_range=tv:out_color_matrix=bt709:flags=bicubic+accurate_rnd"
    quality = "-preset ultrafast -qp 24" if output.fast else "-preset veryfast -crf 16"
    arguments = (
        f"-f rawvideo -pix_fmt {form} -s {width}x{height} -framerate {output.fps:.6f} -i pipe:0 "
        f"{'' if grey else conversion} -pix_fmt yuv420p {_BT709} -c:v libx264 {quality} "
        "-movflags +faststart -f mp4 -y"
    ).split()
    failure = f"cannot write {output.path}; free some space or choose another place"
    with (
        replacing(output.path) as temporary,
        ffmpeg([*arguments, file_argument(temporary)], failure) as process,
    ):
        assert process.stdin
        for pixels in itertools.chain([first], frames):
            content = pixels.tobytes()
            process.stdin.write(content.translate(_VIDEO_LEVELS) + neutral if grey else content)


def _in_256_colours(picture: Picture) -> Image.Image:
    if picture.pixels.ndim == 3:
        return Image.fromarray(picture.shown()).quantize(256)
    indexes, palette = picture.pixels, _GREYS
    if picture.moving is not None:  # 128 greys and 128 tints
        indexes = picture.pixels >> 1 | picture.moving.astype(np.uint8) << 7
        palette = np.concatenate([_GREYS[::2], tint(_GREYS[::2])])
    image = Image.fromarray(indexes)
    image.putpalette(palette.tobytes())
    return image


def _gif(output: "Output", pictures: Iterable[Picture]) -> None:
    # Frame by frame, since Pillow's own animation writer holds them all and merges equal ones.
    with replacing(output.path) as temporary, temporary.open("wb") as file:
        for shown, picture in enumerate(pictures):
            image, own_palette = _in_256_colours(picture), picture.pixels.ndim == 3
            if shown == 0:
                file.writelines(GifImagePlugin.getheader(image, info={"loop": 0})[0])
            hundredths = round(100 * (shown + 1) / output.fps) - round(100 * shown / output.fps)
            file.writelines(
                GifImagePlugin.getdata(image, duration=10 * hundredths, include_color_table=own_palette)
            )
        file.write(b";")


def _png(output: "Output", pictures: Iterable[Picture]) -> None:
    (picture,) = pictures
    write_png(output.path, picture.shown())


def _require_empty(folder: Path) -> list[str]:
    """No file there is outdated by a new run, since there must be none."""
    if folder.is_dir() and any(entry.name[0] != "." for entry in folder.iterdir()):
        raise SpikeReconError(
            f"{folder} is a folder that is not empty; name a new one, so that runs do not mix"
        )
    return []


def _png_folder(output: "Output", pictures: Iterable[Picture]) -> None:
    with replacing_files(output.path, lambda: _require_empty(output.path)) as staging:
        for picture in pictures:
            (staging / f"{picture.frame:07d}.png").write_bytes(encode_png(picture.shown()))


class _Form(NamedTuple):
    write: Callable[["Output", Iterable[Picture]], None]
    bytes_per_value: float  # exact for .npy; for the others, about what a noisy real scene takes


_FORMS = {
    ".npy": _Form(_npy, 1),
    ".mp4": _Form(_mp4, 0.05),
    ".gif": _Form(_gif, 0.8),
    ".png": _Form(_png, 0.6),
    "folder": _Form(_png_folder, 0.6),
}
#: The one output that holds spikes, which `datasets.saving` writes.
CLIP = ".dat"


def require_space(path: Path, needed: float, cure: str) -> None:
    place = next(folder for folder in (path.absolute(), *path.absolute().parents) if folder.is_dir())
    free = shutil.disk_usage(place).free
    if needed > free:
        raise SpikeReconError(
            f"{path} needs about {needed / 1e6:,.0f} MB, and {free / 1e6:,.0f} MB are free; "
            f"free some space, {cure}"
        )


class Output:
    """Where the result goes. The name decides the form, and is checked before any work is done."""

    def __init__(self, name: str, fps: float, fast: bool = False) -> None:
        self.path, self.fps, self.fast = Path(name), fps, fast
        suffix, known = self.path.suffix.lower(), [*_FORMS, CLIP]
        folder = name.endswith(("/", "\\")) or not suffix or (self.path.is_dir() and suffix not in known)
        self.form = "folder" if folder else suffix
        if self.form not in known or name == "-":
            raise SpikeReconError(
                f"cannot write {name}: the output must end in .npy, .mp4, .gif or .png, "
                "in / for a folder of PNGs, or in .dat for the spikes"
            )
        if self.path.exists() and self.path.is_dir() != folder:
            raise SpikeReconError(f"{name} exists as a {'file' if folder else 'folder'}; choose another name")
        _require_empty(self.path)
        fastest = _FASTEST_GIF if self.form == ".gif" else 1000
        if not 0.01 <= fps <= fastest:
            raise SpikeReconError(
                f"--fps must be from 0.01 to {fastest} for {name}, not {fps:g}; --step skips frames"
            )
        if fast and self.form != ".mp4":
            raise SpikeReconError(f"--fast is a setting of the .mp4 encoder; drop it for {name}")

    def named(self, name: str) -> "Output":
        """The same under another name. A dot in that does not turn a folder into a file."""
        return Output(name + "/" * (self.form == "folder" and name[-1] not in "/\\"), self.fps, self.fast)

    def require_space(self, values: int) -> None:
        """`values` counts the pictures' bytes, or a clip's bits."""
        needed = values / 8 if self.form == CLIP else values * _FORMS[self.form].bytes_per_value
        require_space(self.path, needed, "or write fewer frames with --frames or --step")

    def write(self, pictures: Iterable[Picture]) -> None:
        """`pictures` must hold one, or raise."""
        _FORMS[self.form].write(self, pictures)
