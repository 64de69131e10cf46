"""Measure the frames and rows of a `.dat` file on a sample of its bytes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .dat_evidence import average
from .dat_layout import DatLayout
from .dat_tags import ReadBytes
from .frame_length import Coincidences, Recurrence
from .row_length import SHORTEST_ROW, RowEvidence, possible_rows

#: 64 standard frames, or three of 1920x1080.
SAMPLE_BYTES = 800_000
#: For what that leaves open: larger frames and darker scenes.
LONG_SAMPLE_BYTES = 3_000_000
_QUICK_BYTES = 50_000
_PROBE_BYTES = 50_000
_FEWEST_FRAMES = 20
#: The weaker basis of a frame's length, which a pattern in the picture can mislead.
RECURRING = "the picture comes again one frame later"


class Sample:
    """The busiest part of `size` bytes, since a recording may begin or end in the dark."""

    def __init__(self, read: ReadBytes, size: int) -> None:
        self._read, self.size = read, size
        self._pictures: dict[tuple[int, int, str], np.ndarray] = {}  # the latest alone
        starts = [max(0, size - _PROBE_BYTES) * eighth // 8 for eighth in range(9)]
        probes = (read(start, start + _PROBE_BYTES) for start in starts)
        changes = [np.count_nonzero(probe[1:] != probe[:-1]) for probe in probes]
        self._busy = next(at for at, count in zip(starts, changes, strict=True) if 2 * count >= max(changes))

    def stretch(self, length: int, unit: int = 1, origin: int = 0) -> np.ndarray:
        """Up to `length` bytes, which begin a whole number of `unit` bytes after `origin`."""
        start = max(0, min(self._busy, self.size - length) - origin)
        start += origin - start % unit
        return self._read(start, start + length)

    def picture(self, frame_bits: int, origin: int = 0, bit_order: str = "little") -> np.ndarray:
        """The flat time average of frames that begin at the byte `origin`."""
        if (key := (frame_bits, origin, bit_order)) not in self._pictures:
            unit = int(np.lcm(frame_bits, 8)) // 8
            length = min(max(SAMPLE_BYTES, _FEWEST_FRAMES * frame_bits // 8), 2 * LONG_SAMPLE_BYTES)
            self._pictures = {
                key: average(self.stretch(max(length, unit), unit, origin), frame_bits, bit_order)
            }
        return self._pictures[key]

    @cached_property
    def recurrence(self) -> Recurrence:
        return Recurrence(self.stretch(LONG_SAMPLE_BYTES // 2))


@dataclass(frozen=True)
class Measurement:
    """`rows` are the row lengths that the picture leaves open; it may show none.

    `basis` says what shows the frame's length, and is empty if that was only taken from the list.
    """

    frame_bits: int
    rows: list[int]
    agreement: float
    basis: str

    def fits(self, layout: DatLayout) -> bool:
        return self.frame_bits == layout.frame_bits and (not self.rows or layout.row_bits in self.rows)


def measure(sample: Sample, listed: list[DatLayout], complete: bool) -> Iterator[Measurement]:
    """What the content shows, best first. `listed` is tried first, and breaks ties.

    `complete` is false if the bytes are only a recording's start, whose length then tells nothing.
    """
    if frame_bits := paused_frame_bits(sample, listed, complete):
        yield measure_rows(sample, listed, frame_bits, "a pixel that has fired pauses one frame later")
        return
    lengths = sample.recurrence.lengths(sample.size)[:4] if complete else []
    lengths += [
        each.frame_bytes
        for each in listed
        if sample.recurrence.peaks_at(each.frame_bytes)
        or (sample.size % each.frame_bytes == 0 and any(each.frame_bytes % it == 0 for it in lengths))
    ]
    if any(_repeats_exactly(sample, length) for length in lengths):
        lengths = []
    coincidences = Coincidences(sample.stretch(SAMPLE_BYTES))
    recurring = [
        measure_rows(sample, listed, frame_bits, RECURRING)
        for frame_bits in dict.fromkeys(coincidences.shortest(8 * length) for length in lengths)
    ]
    yield from (each for each in recurring if each.rows)
    if not any(each.rows for each in recurring):
        for layout in listed:
            if layout.frame_bytes <= sample.size and not sample.recurrence.rules_out(layout.frame_bytes):
                found = measure_rows(sample, listed, layout.frame_bits, "")
                # Only the file's size can then vouch for the height, unless the frames are too few to recur.
                frames, leftover = layout.frames_in(sample.size)
                if layout.row_bits in found.rows and (not leftover or not complete or frames < 8):
                    yield found


def _repeats_exactly(sample: Sample, length: int) -> bool:
    """Pixels that all fire in step repeat after any number of frames."""
    stored = sample.stretch(3 * length)
    return len(stored) > length and np.array_equal(stored[:-length], stored[length:])


def measure_rows(
    sample: Sample, listed: list[DatLayout], frame_bits: int, basis: str, bit_order: str = "little"
) -> Measurement:
    picture = sample.picture(frame_bits, bit_order=bit_order)
    evidence = RowEvidence(picture, possible_rows(picture))
    rows = evidence.plausible([layout.row_bits for layout in listed if layout.frame_bits == frame_bits])
    return Measurement(frame_bits, rows, evidence.agreement(rows[0]) if rows else 0.0, basis)


def paused_frame_bits(sample: Sample, listed: list[DatLayout], complete: bool) -> int | None:
    """The frame's length by the pause after each spike, from the shortest sample that shows it."""
    for layout in listed[:2]:
        for length in (_QUICK_BYTES, SAMPLE_BYTES):
            quick = Coincidences(sample.stretch(max(length, min(3 * layout.frame_bytes, LONG_SAMPLE_BYTES))))
            if layout.height > 1 and quick.confirms(layout.frame_bits, layout.row_bits):
                return layout.frame_bits
    for length in (SAMPLE_BYTES, LONG_SAMPLE_BYTES):
        coincidences = Coincidences(sample.stretch(length))
        if found := coincidences.frame_bits(sample.size if complete else None):
            # Where whole areas fire in step, several lengths show the same pause.
            depth = coincidences.dip(found).depth
            rivals = (each.frame_bits for each in listed if not each.frames_in(sample.size)[1])
            tied = (bits for bits in rivals if bits % found and coincidences.dip(bits).depth > 0.7 * depth)
            return next(tied, found)
        if sample.size <= length:
            break
    return None


def contradicts(sample: Sample, layout: DatLayout) -> bool:
    """Whether the bytes, before any averaging, hold a picture of another width or height."""
    bits = np.unpackbits(sample.stretch(2 * _QUICK_BYTES), bitorder="little").astype(np.float32)
    evidence = RowEvidence(bits, list(range(3 * SHORTEST_ROW, 4097)))
    return evidence.favours_other_than(layout.row_bits) or sample.recurrence.rules_out(layout.frame_bytes)
