"""Arrays of bytes that hold eight spikes each, along time or along the row.

Such bytes look like intensities. Unpacked in the right way, though, they show the pause that follows each
spike, in every one of a byte's eight places; the low bits of an intensity never do.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from .dat_evidence import likely_bit_order
from .dat_layout import KNOWN_FORMS, DatLayout
from .options import ReadOptions
from .recording import Findings
from .stored_array import StoredArray

_SAMPLE_SIDE = 256
_SAMPLE_FRAMES = 64
_SURE = 4  # standard errors, in each place
#: The axes as their author saw them, and the one that is packed.
_FORMS = (("THW", "W"), ("THW", "T"), ("HWT", "T"), ("HWT", "W"))


class Packing(NamedTuple):
    axes: str
    along: str
    bit_order: Literal["little", "big"] = "little"
    length: int | None = None  # the length of the packed axis, if it is known


def unpacked(array: StoredArray, packing: Packing) -> StoredArray:
    """The same array with one value a spike. Its slabs stay as small as they were."""
    axis = (packing.axes[::-1] if array.transposed else packing.axes).index(packing.along)
    count = packing.length or 8 * array.shape[axis]

    def slabs() -> Iterator[np.ndarray]:
        left = count
        for slab in array.slabs():
            for piece in np.array_split(slab.astype(np.uint8, copy=False), min(8, len(slab))):
                if left > 0:
                    kept = min(left, 8 * piece.shape[axis])
                    yield np.unpackbits(piece, axis=axis, count=kept, bitorder=packing.bit_order).view(bool)
                if axis == 0:
                    left -= 8 * len(piece)

    shape = (*array.shape[:axis], count, *array.shape[axis + 1 :])
    return replace(array, shape=shape, dtype=np.dtype(np.uint8), slabs=slabs, axes=packing.axes)


def find_packing(
    array: StoredArray, options: ReadOptions, findings: Findings
) -> tuple[StoredArray, Packing | None]:
    """The array again, since this reads its first slab with a spike, and how it is packed if it is."""
    if array.dtype != np.uint8 or len(array.shape) != 3 or array.axes:
        return array, None
    rest, blank, slab = array.slabs(), [], np.zeros(0, np.uint8)
    for slab in rest:
        if slab.any():
            break
        blank.append(np.broadcast_to(np.uint8(0), slab.shape))
    read = [*blank, slab] if slab.any() else blank
    array = replace(array, slabs=lambda: chain(read, rest))
    seen = slab.T if array.transposed else slab
    shape = array.shape[::-1] if array.transposed else array.shape
    forms = [Packing(*form) for form in _FORMS if options.axes in (None, form[0])]
    if options.width and options.width not in shape:
        for form in forms:
            if form.along == "W" and shape[form.axes.index("W")] == -(-options.width // 8):
                return array, _with_bit_order(seen, form._replace(length=options.width), options, findings)
    if slab.max() <= 1 or not ((slab > 0) & (slab < 255)).any():
        return array, None
    for form in forms:
        if _pauses_in_every_place(_bits(seen, form), form.along):
            return array, _with_bit_order(seen, form, options, findings)
    is_known = (shape[1], 8 * shape[2], 0) in KNOWN_FORMS
    if is_known and Packing("THW", "W") in forms and _places_are_alike(seen):
        return array, _with_bit_order(seen, Packing("THW", "W"), options, findings)
    return array, None


def _bits(seen: np.ndarray, packing: Packing) -> np.ndarray:
    """A sample as bool (T, H, W)."""
    video = seen.transpose([packing.axes.index(axis) for axis in "THW"])
    top = max(0, video.shape[1] - _SAMPLE_SIDE) // 2
    frames = _SAMPLE_FRAMES // (8 if packing.along == "T" else 1)
    busy = int(video.any(axis=(1, 2)).argmax())
    part = video[busy : busy + frames, top : top + _SAMPLE_SIDE, : 4 * _SAMPLE_SIDE]
    return np.unpackbits(part, axis="THW".index(packing.along), bitorder=packing.bit_order).view(bool)


def _pause(now: np.ndarray, later: np.ndarray) -> float:
    """How much less often a pixel fires twice running than it and its neighbour do, in standard errors."""
    if 2 * np.count_nonzero(now) > now.size:
        now, later = ~now, ~later
    own, beside = (np.count_nonzero(now[:, :-2] & rows) for rows in (later[:, :-2], later[:, 2:]))
    return (beside - own) / math.sqrt(beside + own + 1)


def _pauses_in_every_place(bits: np.ndarray, along: str) -> bool:
    if along == "T":
        pauses = [_pause(bits[place::8], bits[place + 1 :: 8]) for place in range(7)]
    else:
        pauses = [_pause(bits[:-1, :, place::8], bits[1:, :, place::8]) for place in range(8)]
    return min(pauses) > max(_SURE, 0.4 * max(pauses))


def _places_are_alike(seen: np.ndarray) -> bool:
    """Whether each of a byte's bits changes as often from row to row. An intensity's high bits do not."""
    changes = np.unpackbits((seen[:8, 1:] ^ seen[:8, :-1]).reshape(-1, 1), axis=1).mean(axis=0)
    return bool(changes.min() > 0.85 * changes.max())


def _with_bit_order(seen: np.ndarray, packing: Packing, options: ReadOptions, findings: Findings) -> Packing:
    bits = _bits(seen, packing)
    if options.bit_order:
        likely: str | None = options.bit_order
    elif packing.along == "W":
        picture = bits.mean(axis=0, dtype=np.float32)
        likely = likely_bit_order(picture.ravel(), DatLayout(len(picture), picture.shape[1]))
    else:  # the pause runs on from one byte's last frame to the next one's first
        lead = _pause(bits[7:-1:8], bits[8::8]) - _pause(bits[:-8:8], bits[15::8])
        likely = None if abs(lead) < _SURE else "little" if lead > 0 else "big"
    if likely is None:
        findings.warnings.append(
            "its bit order is unsure; it is read with the lowest bit first, as is usual, and bit_order "
            "(--bit-order) settles it"
        )
    findings.reasons.append(
        f"each byte holds eight spikes along {'time' if packing.along == 'T' else 'the row'}, "
        f"{'highest' if likely == 'big' else 'lowest'} bit first"
    )
    return packing._replace(bit_order="big" if likely == "big" else "little")


def without_filling(packed: np.ndarray, width: int, along: str) -> tuple[np.ndarray, int]:
    """`SpikeStream.packed` and its width, without the zeros that fill the packed axis's last byte."""
    if along == "T":
        counts = np.array([np.count_nonzero(frame) for frame in packed[-8:]])
    else:
        last = np.unpackbits(packed[:: max(1, len(packed) // 1024), :, -1:], axis=-1, bitorder="little")
        counts = last.sum(axis=(0, 1))
    kept = len(np.trim_zeros(counts, "b"))
    if kept == 0 or counts[kept - 1] < 20:  # too dark for silence to mean anything
        return packed, width
    return (packed[: len(packed) - 8 + kept], width) if along == "T" else (packed, width - 8 + kept)
