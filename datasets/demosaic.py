"""From a Bayer mosaic to RGB with the 5x5 filters of Malvar, He and Cutler (ICASSP 2004).

A pixel keeps the colour that it measured. Each other colour is the mean of its nearest samples, corrected
by the curvature of the measured one. The picture is mirrored about its edge pixels, which keeps the pattern.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from ..common.compiled import in_parallel, kernel, spans
from .mosaic import SITES

_TASK_PIXELS = 1 << 20

# The paper's filters, in sixteenths.
_GREEN = [[0, 0, -2, 0, 0], [0, 0, 4, 0, 0], [-2, 4, 8, 4, -2], [0, 0, 4, 0, 0], [0, 0, -2, 0, 0]]
_BESIDE = [[0, 0, 1, 0, 0], [0, -2, 0, -2, 0], [-2, 8, 10, 8, -2], [0, -2, 0, -2, 0], [0, 0, 1, 0, 0]]
_OPPOSITE = [[0, 0, -3, 0, 0], [0, 4, 0, 4, 0], [-3, 0, 12, 0, -3], [0, 4, 0, 4, 0], [0, 0, -3, 0, 0]]


def demosaic(mosaics: np.ndarray, pattern: str, out: np.ndarray | None = None) -> np.ndarray:
    """(n, H, W, 3) from (n, H, W), as uint8 pixels or float32 rates. `out` must be C-contiguous."""
    mosaics = np.ascontiguousarray(mosaics)
    out = np.empty((*mosaics.shape, 3), mosaics.dtype) if out is None else out
    count, height, width = mosaics.shape
    rows = out.reshape(count, height, 3 * width)
    work = _pixels if mosaics.dtype == np.uint8 else _rates
    red_row, red_column = SITES[pattern.index("r")]

    def fill(span: tuple[int, int]) -> None:
        work(mosaics[slice(*span)], red_row, red_column, rows[slice(*span)])

    in_parallel(fill, spans(count, max(1, _TASK_PIXELS // (height * width))))
    return out


def in_colour(rates: np.ndarray, pattern: str | None) -> np.ndarray:
    """Grey pictures stay as they are."""
    return demosaic(rates, pattern) if pattern else rates


def plain_demosaic(mosaics: np.ndarray, pattern: str) -> np.ndarray:
    """What `demosaic` must equal."""
    measured = mosaics.astype(np.float64)
    green, beside, above, opposite = (
        scipy.ndimage.correlate(measured, np.array([weights]) / 16, mode="mirror")
        for weights in (_GREEN, _BESIDE, np.transpose(_BESIDE), _OPPOSITE)
    )
    rgb = np.empty((*mosaics.shape, 3))
    for site, (row, column) in enumerate(SITES):
        if pattern[site] == "g":
            sources = {"g": measured, pattern[site ^ 1]: beside, pattern[site ^ 2]: above}
        else:
            sources = {pattern[site]: measured, "g": green, pattern[site ^ 3]: opposite}
        for colour, source in sources.items():
            rgb[:, row::2, column::2, "rgb".index(colour)] = source[:, row::2, column::2]
    if mosaics.dtype == np.uint8:
        return np.floor(rgb + 0.5).clip(0, 255).astype(np.uint8)
    return rgb.clip(0).astype(np.float32)


@kernel(inline="always")
def _mirrored(place: int, size: int) -> int:
    """For places at most two outside."""
    return abs(size - 1 - abs(size - 1 - abs(place)))


@kernel(inline="always")
def _to_pixel(sixteenths: np.int16) -> np.int16:
    return min(max(np.int16(np.int16(sixteenths + 8) >> 4), np.int16(0)), np.int16(255))


@kernel(inline="always")
def _to_rate(sixteenths: np.float32) -> np.float32:
    return max(sixteenths * np.float32(1 / 16), np.float32(0))


def _filters(number: Any, finish: Callable[[Any], Any]) -> Callable[..., None]:
    """The kernel for sums of type `number`. Each loop is simple enough to become vector instructions."""
    two, three, four, eight, ten, twelve, sixteen = map(number, (2, 3, 4, 8, 10, 12, 16))

    def apply(mosaics: np.ndarray, red_row: int, red_column: int, out: np.ndarray) -> None:
        count, height, width = mosaics.shape
        lanes = (width + 63) // 64 * 64  # whole vectors, since a loop's remainder goes a pixel at a time
        centre, near, far = np.zeros(lanes + 4, number), np.zeros(lanes + 4, number), np.zeros(lanes, number)
        planes = np.empty((3, lanes), mosaics.dtype)
        odd = (np.arange(lanes + 1) % 2).astype(number)
        for index in range(count):
            mosaic = mosaics[index]
            for y in range(height):
                row = mosaic[y]
                up, down = mosaic[_mirrored(y - 1, height)], mosaic[_mirrored(y + 1, height)]
                top, bottom = mosaic[_mirrored(y - 2, height)], mosaic[_mirrored(y + 2, height)]
                for x in range(width):
                    centre[x + 2] = row[x]
                for x in range(width):
                    near[x + 2] = up[x] + down[x]
                for x in range(width):
                    far[x] = top[x] + bottom[x]
                for x in (-2, -1, width, width + 1):
                    inside = _mirrored(x, width)
                    centre[x + 2], near[x + 2] = centre[inside + 2], near[inside + 2]

                # A row has green and one other colour, its own. The third is in the rows above and below.
                blue_row = (y ^ red_row) & 1
                is_green = odd[red_column ^ blue_row :]
                own, green, third = planes[2 * blue_row], planes[1], planes[2 - 2 * blue_row]
                for x in range(lanes):
                    here, beside, beside_2 = (
                        centre[x + 2],
                        centre[x + 1] + centre[x + 3],
                        centre[x] + centre[x + 4],
                    )
                    corners = near[x + 1] + near[x + 3]
                    at_green = number(ten * here + eight * beside - two * (corners + beside_2) + far[x])
                    own[x] = finish(at_green if is_green[x] else number(sixteen * here))
                for x in range(lanes):
                    here, ring = centre[x + 2], centre[x] + centre[x + 4] + far[x]
                    cross = centre[x + 1] + centre[x + 3] + near[x + 2]
                    elsewhere = number(eight * here + four * cross - two * ring)
                    green[x] = finish(number(sixteen * here) if is_green[x] else elsewhere)
                for x in range(lanes):
                    here, beside_2, corners = (
                        centre[x + 2],
                        centre[x] + centre[x + 4],
                        near[x + 1] + near[x + 3],
                    )
                    at_green = number(ten * here + eight * near[x + 2] - two * (corners + far[x]) + beside_2)
                    elsewhere = number(twelve * here + four * corners - three * (beside_2 + far[x]))
                    third[x] = finish(at_green if is_green[x] else elsewhere)

                line, red, blue = out[index, y], planes[0], planes[2]
                for x in range(width):
                    line[3 * x], line[3 * x + 1], line[3 * x + 2] = red[x], green[x], blue[x]

    return kernel(apply, inline="always")


_on_pixels, _on_rates = _filters(np.int16, _to_pixel), _filters(np.float32, _to_rate)


# numba caches a closure only inside a plain function.
@kernel
def _pixels(mosaics: np.ndarray, red_row: int, red_column: int, out: np.ndarray) -> None:
    _on_pixels(mosaics, red_row, red_column, out)


@kernel
def _rates(mosaics: np.ndarray, red_row: int, red_column: int, out: np.ndarray) -> None:
    _on_rates(mosaics, red_row, red_column, out)
