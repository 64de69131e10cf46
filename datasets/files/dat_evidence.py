"""What the time-averaged picture says about bit order, padding and the start of a frame."""

import math
from functools import cached_property

import numpy as np

from .dat_layout import DatLayout

_SURE = 5  # standard errors
_LIKELY = 3
#: Weights from a byte's edge inwards, and rows that are summed. Noisy pictures need the wider.
_EDGES = (((1.0,), 1), ((1.0, 1.0), 4), ((1.0, 1.0, 0.4, 0.4), 8))


def average(stored: np.ndarray, frame_bits: int, bit_order: str = "little") -> np.ndarray:
    """The flat picture of up to 255 frames, with which `stored` begins."""
    count = min(255, 8 * len(stored) // frame_bits)
    bits = np.unpackbits(stored, count=count * frame_bits, bitorder="big" if bit_order == "big" else "little")
    return np.asarray(bits.reshape(count, frame_bits).sum(axis=0, dtype=np.uint8) / np.float32(count))


def likely_bit_order(picture: np.ndarray, layout: DatLayout) -> str | None:
    """The order under which the pixels on either side of a byte's edge clearly agree better."""
    eights = picture.reshape(-1, 8)
    columns = np.arange(1, len(eights)) * 8 % layout.frame_bits % layout.row_bits
    width = 500 if layout.in_halves else layout.width
    columns = columns % 512 if layout.in_halves else columns
    inside = (columns >= 8) & (columns + 8 <= width)  # neither a row's end nor its padding is picture
    leads = []
    for weights, rows in _EDGES:
        low, high = (
            side[:, : len(weights)] @ np.array(weights, np.float32) for side in (eights, eights[:, ::-1])
        )
        steps = np.stack([high[:-1] - low[1:], low[:-1] - high[1:]]) * inside
        if layout.row_bits % 8 == 0 and layout.height > 2 * rows > 2:
            band = rows * layout.row_bits // 8
            steps = steps[:, : steps.shape[1] // band * band].reshape(2, -1, rows, band // rows).sum(axis=2)
        little, big = np.square(steps)
        leads.append(float((big - little).sum() / math.sqrt(np.square(big - little).sum() + 1e-12)))
        if abs(leads[-1]) > _SURE:
            return "little" if leads[-1] > 0 else "big"
    lead = max(leads, key=abs)
    return "little" if lead > _LIKELY else "big" if lead < -(_LIKELY + 1) else None


def silent_columns(rows: np.ndarray) -> int:
    """How many columns at the right never change, where the picture beside them and at the left does."""
    changing = np.flatnonzero((rows != rows[0, -1]).any(axis=0))
    if rows[0, -1] not in (0, 1) or len(changing) == 0 or changing[0] > 0:
        return 0
    # A picture that fades to black has few lit pixels in its last column.
    last, before = ((rows[:, column] != rows[0, -1]).sum() for column in (changing[-1], changing[-1] - 2))
    return rows.shape[1] - 1 - int(changing[-1]) if last >= 5 and 4 * last >= before else 0


def picture_goes_on(rows: np.ndarray, column: int) -> bool | None:
    """Whether the next 8 columns continue the picture left of `column`; None if that is unsure."""
    if (rows[:, column : column + 8].std(axis=0) == 0).any():
        return False
    left, right, inner = (rows[:, at : at + 4].mean(axis=1) for at in (column - 4, column, column - 8))
    return True if np.square(left - right).mean() < 4 * np.square(left - inner).mean() else None


def _standing_out(values: np.ndarray) -> np.ndarray:
    """How far each value lies above the usual, in units of the usual scatter."""
    excess = values - np.median(values)
    return np.asarray(excess.clip(0) / (1.5 * np.median(np.abs(excess)) + 0.02 * values.mean() + 1e-9))


class Seam:
    """Where frames seem to begin, in a flat `picture` that was averaged from the file's first byte on."""

    def __init__(self, picture: np.ndarray, layout: DatLayout) -> None:
        self._row = row = layout.row_bits
        self._picture = picture = picture[: layout.height * row]
        steps = np.square(picture - np.roll(picture, 2 * row))  # two rows, for the sake of mosaics
        running = np.cumsum(np.concatenate([[0], steps, steps[: 2 * row]]), dtype=np.float64)
        self._breaks = (running[2 * row :] - running[: -2 * row])[: len(steps) : 8]

    @cached_property
    def _jumps(self) -> np.ndarray:
        """How much the picture changes at each column."""
        pairs = self._picture + np.roll(self._picture, -1)
        return np.asarray(np.abs(pairs - np.roll(pairs, 2)).reshape(-1, self._row).mean(axis=0))

    def lead_of(self, byte: int) -> int:
        """1 if frames clearly begin there rather than at the first byte, -1 if the reverse, or else 0."""
        across, down = _standing_out(self._jumps), _standing_out(self._breaks)
        column = 8 * byte % self._row
        there, first = down[min(byte, len(down) - 1)], down[0]
        if min(byte, len(down) - byte) < self._row // 8:  # so near that both show the same break
            there = first = 0
        if column:
            there, first = there + across[column], first + across[0]
        return int(there > 2 * first + _SURE) - int(first > 1.5 * there + _LIKELY)

    def is_inside(self) -> bool:
        """Whether one break stands out, and is not where the file begins."""
        at, margin = int(self._breaks.argmax()), self._row // 2
        elsewhere = np.roll(self._breaks, -at)[margin:-margin]
        inside = margin < at < len(self._breaks) - margin
        return bool(inside and self._breaks[at] > max(1.5 * elsewhere.max(), 3 * self._breaks[0]))

    def byte(self) -> int | None:
        """The start, if the rows' ends and the frames' ends both show it."""
        if self._row % 8 or not self.is_inside() or not (column := self._column()):
            return None
        starts = np.arange(column // 8, len(self._breaks), self._row // 8)
        best = int(starts[self._breaks[starts].argmax()])
        return best if abs(best - int(self._breaks.argmax())) < self._row // 32 else None

    def _column(self) -> int | None:
        """The column at which rows clearly begin."""
        jumps = self._jumps
        at = int(jumps.argmax())
        clear = jumps[at] > 1.5 * np.roll(jumps, -at)[3:-2].max()
        return at if clear and (at % 8 == 0 or self._row % 8) else None
