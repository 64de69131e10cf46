"""What the time-averaged picture says for or against one reading of a `.dat` file.

Under a wrong reading the frames do not line up, so averaging wipes out the detail that neighbouring rows
share. Detail is a difference along the row, since a gradient from sky to ground survives any reading.
Covariances are compared rather than correlations, since noise, which differs between readings, drops out.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from .dat_layout import DatLayout

_DETAIL_STEP = 16  # pixels; whole bytes, so that the bit order does not matter
_SURE = 7  # standard errors
_SHORTEST_ROW = 3 * _DETAIL_STEP
_FEWEST_PIXELS = 4096


class Reading:
    """`stored` is a sample of at least one frame, which starts where a frame does under `layout`."""

    def __init__(self, layout: DatLayout, stored: np.ndarray) -> None:
        self.layout = layout
        self._frames = layout.whole_frames(stored)[:255]
        self.frames_averaged = len(self._frames)
        bits = np.unpackbits(self._frames, axis=1, count=layout.height * layout.row_bits, bitorder="little")
        #: The averaged picture as it is stored: flat, and with its padding.
        self.picture = bits.sum(axis=0, dtype=np.uint8) / np.float32(len(bits))
        self._detail = self.picture[_DETAIL_STEP:] - self.picture[:-_DETAIL_STEP]
        self._error = _covariance(self._detail, 0) / np.sqrt(max(1, len(self._detail) - layout.row_bits))
        #: The detail that each row shares with the next.
        self.shared = _covariance(self._detail, layout.row_bits)

    @property
    def shows_a_picture(self) -> bool:
        return self.shared > _SURE * self._error

    @property
    def agreement(self) -> float:
        """The correlation of neighbouring rows' detail."""
        return self.shared / max(_covariance(self._detail, 0), 1e-12)

    def joins_rows_of(self, other: DatLayout) -> bool:
        """Whether each row here is several of `other`'s side by side, as 800x500 makes of 400x250."""
        if other.row_bits == self.layout.row_bits or self.layout.row_bits % other.row_bits:
            return False
        return _covariance(self._detail, other.row_bits) > 0.6 * self.shared

    def _repeats_every(self, pixels: int) -> bool:
        own = self.layout.row_bits
        rows = self._detail[: len(self._detail) // own * own].reshape(-1, own)
        if len(rows) < 8 or _covariance(self._detail, pixels) <= 0.7 * self.shared:
            return False
        # A true texture repeats better within a row than from one row's end to the next's start.
        within = np.square(rows[:, pixels : 2 * pixels] - rows[:, :pixels])[1:, :-_DETAIL_STEP]
        across = np.square(rows[1:, :pixels] - rows[:-1, -pixels:])[:, :-_DETAIL_STEP]
        return bool(within.mean() >= 0.5 * across.mean() > 0)

    @cached_property
    def other_row_bits(self) -> int | None:
        """The row length that the picture shows, if it is clearly not this reading's."""
        if len(self.picture) < _FEWEST_PIXELS or self.layout.row_bits < _SHORTEST_ROW:
            return None
        return self._better_row_length() or self._shorter_row_length()

    @cached_property
    def objection(self) -> str | None:
        """Why the picture is scrambled, where another row length or height shows itself."""
        if self.other_row_bits:
            return f"its rows seem to be {self.other_row_bits} bits long"
        if height := self._better_height():
            return f"its frames seem to be {height} rows high"
        return None

    def _better_row_length(self) -> int | None:
        own = self.layout.row_bits
        lags = np.arange(_SHORTEST_ROW, min(4 * own + 1024, len(self._detail) // 4))
        shared = _autocovariance(self._detail[: 1 << 18, None])
        lags = lags[(abs(lags - own) > 3) & (lags < len(shared))]  # slanted edges favour the nearest lags
        lags = lags[own % lags > 0]
        needed = 1.5 * max(self.shared, 0) + 2 * _SURE * shared[0] / np.sqrt(len(shared))
        better = lags[shared[lags] > needed]
        return int(better[shared[better].argmax()]) if len(better) else None

    def _shorter_row_length(self) -> int | None:
        """The length of the pieces, if the picture is copies of itself side by side."""
        own = self.layout.row_bits
        lengths = [own // pieces for pieces in range(8, 1, -1) if own % pieces == 0]
        if self.layout.in_halves:
            lengths.pop()  # the halves' padding does repeat
        repeated = (length for length in lengths if length >= _SHORTEST_ROW and self._repeats_every(length))
        return next(repeated, None) if self.shows_a_picture else None

    def _better_height(self) -> int | None:
        own, count = self.layout.height, self.frames_averaged
        if self.layout.row_bits % 8 or count < 8 or own < 32 or len(self.picture) < _FEWEST_PIXELS:
            return None
        rows = np.unpackbits(self._frames).reshape(count * own, 8, -1)
        bands = rows.sum(axis=2, dtype=np.uint16).astype(np.float32)
        shared = _autocovariance(bands - bands.mean(axis=0))
        heights = np.arange(32, min(4 * own, len(bands) // 8))
        # Vertical motion shifts the period by a few rows.
        heights = heights[abs(heights / own - np.rint(heights / own)) > 0.04 * np.ceil(heights / own)]
        multiples = np.arange(1, 5)
        repeats = shared[heights[:, None] * multiples].mean(axis=1)
        if len(heights) == 0 or repeats.max() <= shared[own * multiples].mean():
            return None
        # Flicker repeats too, so a period counts only if averaging by it gives a far better picture.
        needed = 2 * max(self._shared_beyond_stripes(), 0)
        periods = heights[np.argsort(-repeats)[:3]].tolist()
        shorter = [round(periods[0] / frames) for frames in (2, 3, 4)]  # a period may span several frames
        found = {}
        for height in {height for height in periods + shorter if height >= 32}:
            rival = Reading(replace(self.layout, height=height), self._frames.ravel())
            detail = rival._shared_beyond_stripes()
            if detail > needed + _SURE * rival._error and rival.agreement > self.agreement:
                found[height] = detail
        return min((height for height in found if found[height] > 0.8 * max(found.values())), default=None)

    def _shared_beyond_stripes(self) -> float:
        """`shared` without vertical stripes, which survive a wrong height."""
        rows = self.picture.reshape(self.layout.height, -1)
        rows = rows - rows.mean(axis=0)
        return _covariance(
            (rows[:, _DETAIL_STEP:] - rows[:, :-_DETAIL_STEP]).ravel(), rows.shape[1] - _DETAIL_STEP
        )

    def better_bit_order(self) -> str | None:
        """The order under which the pixels on either side of a byte's edge clearly agree better."""
        eights = self.picture[: len(self.picture) // 8 * 8].reshape(-1, 8)
        if len(self.picture) < _FEWEST_PIXELS or not self.shows_a_picture:
            return None
        little, big = (eights[:-1, 7] - eights[1:, 0]) ** 2, (eights[:-1, 0] - eights[1:, 7]) ** 2
        if self.layout.padding:  # what lies in the padding is no picture
            columns = np.arange(1, len(eights)) * 8 % (512 if self.layout.in_halves else self.layout.row_bits)
            inside = (columns > 0) & (columns + 8 <= (500 if self.layout.in_halves else self.layout.width))
            little, big = little * inside, big * inside
        lead = big - little
        if abs(lead.mean()) <= max(_SURE * lead.std() / np.sqrt(len(lead)), 0.1 * (big + little).mean()):
            return None
        return "little" if lead.mean() > 0 else "big"

    def seam(self) -> int | None:
        """Roughly the byte at which frames begin, if the picture breaks there and not at its own ends."""
        row = self.layout.row_bits
        if self.layout.height < 32 or not self.shows_a_picture:
            return None
        steps = (self.picture - np.roll(self.picture, row)) ** 2
        running = np.cumsum(np.concatenate([[0], steps, steps[:row]]))
        breaks = (running[row:] - running[:-row])[: len(steps) : 8]
        at = int(breaks.argmax())
        elsewhere = np.roll(breaks, -at)[row // 4 : -row // 4]
        inside = row // 4 < at < len(breaks) - row // 4
        return at if inside and breaks[at] > max(1.5 * elsewhere.max(), 3 * breaks[0]) else None


def _covariance(values: np.ndarray, lag: int) -> float:
    if lag >= len(values):
        return 0.0
    return float((values[lag:] * values[: len(values) - lag]).mean())


def _autocovariance(columns: np.ndarray) -> np.ndarray:
    """`_covariance` at every lag, averaged over the columns."""
    length = len(columns)
    size = 1 << (length + length // 2).bit_length()  # free of wrap-around for lags up to half the length
    power = (abs(np.fft.rfft(columns, size, axis=0)) ** 2).mean(axis=1)
    return np.fft.irfft(power, size)[:length] / np.arange(length, 0, -1)
