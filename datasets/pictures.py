"""Read picture files. Truths, scored pictures and the simulator's footage all come through here."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from ..common.errors import SpikeReconError, SpikeReconWarning, describe, warn

PICTURE_SUFFIXES = (".png", ".bmp", ".tif", ".tiff", ".pgm", ".ppm", ".webp", ".jpg", ".jpeg")

_BITS_PER_SAMPLE, _PHOTOMETRIC = 258, 262  # TIFF tags
_WHITE_IS_ZERO = 0
_WHITE = 65535
_GREY_MODES = ("1", "L", "LA", "La")
_DEEP_FORMS = ("RGB;16B", "RGBA;16B", "LA;16B", _WHITE)  # PNG's raw modes, and PPM's largest value


def read_picture(path: Path) -> np.ndarray:
    """uint8 (H, W), or (H, W, 3) if the file has colour. 16 bits are scaled to 8, and alpha is dropped."""
    with _opened(path) as image:
        if (count := _page_count(image)) > 1:
            warn(f"{path} holds {count} pictures, and only the first is read; save each as its own file")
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


def read_pages(paths: Iterable[Path]) -> Iterator[tuple[str, np.ndarray]]:
    """Every picture in the files, TIFF stacks and animations too, each with a name for messages.

    A series shares its faults, so only the first doubt is a warning.
    """
    warned = False
    for path in paths:
        with _opened(path) as image:
            first, count = _first_page(image), _page_count(image)
            for page in range(count):
                if first + page:
                    image.seek(first + page)
                pixels, doubt = _decode(path, image)
                if doubt and not warned:
                    warn(doubt)
                    warned = True
                yield f"picture {page} of {path}" if count > 1 else str(path), pixels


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
    cut_to_8_bits = _has_16_bit_channels(stored, tags)
    image = ImageOps.exif_transpose(stored) or stored
    if image.mode.startswith("I"):
        return _from_integers(path, np.asarray(image), tags)
    if image.mode in _GREY_MODES:
        return np.array(image.convert("L")), None
    pixels = np.array(image.convert("RGBA" if image.mode == "P" else "RGB"))[..., :3]
    has_colour = (pixels[..., 1:] != pixels[..., :1]).any()
    doubt = range_doubt(path, 256 * int(pixels.max()) + 255) if cut_to_8_bits and pixels.any() else None
    return np.ascontiguousarray(pixels if has_colour else pixels[..., 0]), doubt


def _has_16_bit_channels(image: Image.Image, tags: dict) -> bool:
    """Pillow keeps only their upper halves. The decoder's arguments tell, until the picture is loaded."""
    arguments = [tile[3] for tile in getattr(image, "tile", None) or ()]
    stated = [each for some in arguments for each in (some if isinstance(some, tuple) else (some,))]
    return 16 in np.ravel(tags.get(_BITS_PER_SAMPLE, 0)) or any(each in _DEEP_FORMS for each in stated)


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
        doubt = range_doubt(path, high)
    levels = values.clip(0, white) * (255 / white)
    inverted = tags.get(_PHOTOMETRIC) == _WHITE_IS_ZERO
    return np.rint(255 - levels if inverted else levels).astype(np.uint8), doubt


def range_doubt(path: Path, high: int) -> str | None:
    """For 16-bit values that look like a camera's 8, 10 or 12 bits, which were never scaled up."""
    if not 0 < high < 1 << 12:
        return None
    bits = next(bits for bits in (8, 10, 12) if high < 1 << bits)
    white = (1 << bits) - 1
    return (
        f"{path} has 16 bits but its values lie within 0 to {high}, the range of {bits} bits, so it is "
        f"read as nearly black; if {white} is white, multiply by {_WHITE // white} and save it again"
    )
