"""Read picture files. Truths, scored pictures and the simulator's footage all come through here."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from ..errors import SpikeReconError, SpikeReconWarning, describe, warn

PICTURE_SUFFIXES = (".png", ".bmp", ".tif", ".tiff", ".pgm", ".ppm", ".webp", ".jpg", ".jpeg")

_BITS_PER_SAMPLE, _PHOTOMETRIC = 258, 262  # TIFF tags
_WHITE_IS_ZERO = 0
_WHITE = 65535
_GREY_MODES = ("1", "L", "LA", "La")


def read_picture(path: Path) -> np.ndarray:
    """uint8 (H, W), or (H, W, 3) if the file has colour. 16 bits are scaled to 8, and alpha is dropped."""
    with _opened(path) as image:
        pixels, doubt = _decode(path, image)
    if doubt:
        warn(doubt)
    return pixels


def read_grey(path: Path) -> np.ndarray:
    """uint8 (H, W)."""
    return luma(read_picture(path))


def luma(picture: np.ndarray) -> np.ndarray:
    """uint8 (H, W) from grey or RGB, which is weighted as in ITU-R BT.601."""
    return picture if picture.ndim == 2 else np.array(Image.fromarray(picture).convert("L"))


def count_pages(path: Path) -> int:
    with _opened(path) as image:
        return _page_count(image)


def read_pages(path: Path) -> Iterator[np.ndarray]:
    """Every picture of a TIFF stack or an animation, as `read_picture` gives the first."""
    warned = False
    with _opened(path) as image:
        for page in range(_first_page(image), _first_page(image) + _page_count(image)):
            image.seek(page)
            pixels, doubt = _decode(path, image)
            if doubt and not warned:
                warn(doubt)
                warned = True
            yield pixels


def _first_page(image: Image.Image) -> int:
    """An animated PNG may begin with a still for viewers that cannot play it."""
    return int(bool(getattr(image, "default_image", False)))


def _page_count(image: Image.Image) -> int:
    # A camera's JPEG may carry previews, which Pillow counts as frames.
    return 1 if image.format == "MPO" else getattr(image, "n_frames", 1) - _first_page(image)


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    try:
        with Image.open(path) as image:
            yield image
    except (SpikeReconError, SpikeReconWarning):
        raise
    except Exception as error:  # Pillow's decoders raise many kinds
        raise SpikeReconError(f"{path} is not a readable picture ({describe(error)}); replace it") from error


def _decode(path: Path, stored: Image.Image) -> tuple[np.ndarray, str | None]:
    """The current page, and what is doubtful about its range."""
    if stored.mode == "F":
        raise SpikeReconError(
            f"{path} holds floating-point values of unknown range; save it with 8 or 16 bits"
        )
    tags = dict(getattr(stored, "tag_v2", {}))
    image = ImageOps.exif_transpose(stored) or stored
    if image.mode.startswith("I"):
        return _from_integers(path, np.asarray(image), tags)
    if image.mode in _GREY_MODES:
        return np.array(image.convert("L")), None
    pixels = np.array(image.convert("RGBA" if image.mode == "P" else "RGB"))[..., :3]
    has_colour = (pixels[..., 1:] != pixels[..., :1]).any()
    return np.ascontiguousarray(pixels if has_colour else pixels[..., 0]), None


def _from_integers(path: Path, values: np.ndarray, tags: dict) -> tuple[np.ndarray, str | None]:
    bits = int(np.max(tags.get(_BITS_PER_SAMPLE, 16)))
    white = min((1 << bits) - 1, _WHITE)
    low, high = int(values.min()), int(values.max())
    doubt = None
    if bits > 16 or low < 0:
        doubt = (
            f"{path} holds {bits}-bit integers from {low} to {high}, and is read as if {white} were white; "
            "save it with 8 or 16 bits, using their whole range"
        )
    elif bits == 16:
        doubt = range_doubt(path, low, high)
    levels = values.clip(0, white) * (255 / white)
    inverted = tags.get(_PHOTOMETRIC) == _WHITE_IS_ZERO
    return np.rint(255 - levels if inverted else levels).astype(np.uint8), doubt


def range_doubt(path: Path, low: int, high: int) -> str | None:
    """For 16-bit values that look like a camera's 8, 10 or 12 bits, which were never scaled up."""
    if not 0 < high < 1 << 12:
        return None
    bits = next(bits for bits in (8, 10, 12) if high < 1 << bits)
    white = (1 << bits) - 1
    return (
        f"{path} has 16 bits but its values run from {low} to {high}, a {bits}-bit range, so it is read as "
        f"nearly black; if {white} is white, multiply by {_WHITE // white} and save it again"
    )
