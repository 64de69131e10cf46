"""Take a fixed pattern out of one picture, or a part of it, while that is in the cache."""

import numpy as np

from ...common.compiled import kernel

#: (2, pixels): a corrected value is the value times the first row, less the second. For rates they are
#: float32. For pixels they are uint16, in 4096ths and in sixteenths of a level.
Terms = np.ndarray


def terms_for(sensitivity: np.ndarray, dark: np.ndarray, dtype: np.dtype) -> Terms:
    scale = 1 / sensitivity.ravel()
    if dtype == np.uint8:
        return np.rint([scale * 4096, dark.ravel() * scale * 255 * 16]).clip(0, 65535).astype(np.uint16)
    return np.stack([scale, dark.ravel() * scale])


@kernel(fastmath={"contract", "nnan", "nsz"})
def rescale(values: np.ndarray, terms: Terms, first: int) -> None:
    """In place, for the flat pixels from `first` on. White stays white."""
    scale, dark, short = terms[0, first:], terms[1, first:], np.uint16
    if isinstance(values[0], np.uint8):
        for pixel in range(len(values)):
            # Every step is cast back to 16 bits, so that a vector holds twice as many.
            level, floor = np.uint8(values[pixel]), short(dark[pixel])
            scaled = short(np.uint32(np.uint32(short(level << 8)) * np.uint32(scale[pixel])) >> 16)
            light = short(max(scaled, floor) - floor)
            rounded = np.uint8(min(short(short(light + 8) >> 4), short(255)))
            values[pixel] = level if level == 255 else rounded
    else:
        for pixel in range(len(values)):
            least = np.float32(1 if values[pixel] >= 1 else 0)
            values[pixel] = max(values[pixel] * scale[pixel] - dark[pixel], least)


@kernel
def rescale_each(frames: np.ndarray, count: int, terms: Terms, first: int) -> None:
    """`rescale` for the first `count` values of each of the frames (n, values)."""
    for frame in range(len(frames)):
        rescale(frames[frame, :count], terms, first)
