"""Measure how many bits a row has, from the time-averaged picture as it is stored: flat.

Two things show it. Detail comes again in the following rows, and the picture jumps where a row ends and the
next begins. Detail is a difference along the row, since a gradient from sky to ground survives any reading.
"""

import math
from collections.abc import Collection
from functools import cache, cached_property

import numpy as np

from .correlation import autocovariance
from .limits import MAX_SIDE

SHORTEST_ROW = 16
_FEWEST_ROWS = 8
_MOST_PIXELS = 1 << 21
_SURE = 5.5  # standard errors
#: Pixels that are summed, and the distance to those that are subtracted. Noisy pictures need the wider.
_SCALES = ((2, 4), (6, 6), (12, 12))
#: For the rows that follow. The further ones add evidence where noise hides the next.
_WEIGHTS = 0.75 ** np.arange(8)


def possible_rows(picture: np.ndarray) -> list[int]:
    """The row lengths that fill a frame, but for the rest of its last byte, which is never set."""
    bits = len(picture)
    spare = 0 if bits % 8 else next((count for count in range(7) if picture[-1 - count]), 7)
    rows = np.arange(max(SHORTEST_ROW, -(-(bits - spare) // MAX_SIDE)), MAX_SIDE + 1)
    return list(rows[(bits % rows <= spare) & (bits // rows >= _FEWEST_ROWS)].tolist())


class _Detail:
    """The detail that rows share, at one scale. `best` is the length at which they share most."""

    def __init__(self, running: np.ndarray, rows: list[int], summed: int, apart: int) -> None:
        sums = (running[summed:] - running[:-summed]).astype(np.float32)
        self.values = values = sums[apart:] - sums[:-apart]
        self.reach = summed + apart
        self.covariance = autocovariance(values, min(len(_WEIGHTS) * max(rows) + 1, len(values) // 2))
        # Bartlett's formula, for detail that is related along the row alone.
        spread = 2 * np.square(self.covariance[: self.reach]).sum() - self.covariance[0] ** 2
        self.error = math.sqrt(spread / len(values) * np.square(_WEIGHTS).sum()) / _WEIGHTS.sum() + 1e-9
        lags = np.outer(rows, np.arange(1, len(_WEIGHTS) + 1))
        known = (lags < len(self.covariance)) & (lags[:, :1] >= self.reach)
        shared = (self.covariance[lags * known] * known) @ _WEIGHTS / _WEIGHTS.sum()
        self.shared: dict[int, float] = dict(zip(rows, shared.tolist(), strict=True))
        self.best = rows[int(shared.argmax())]
        self.sureness = self.shared[self.best] / self.error

    def share_of(self, piece: int, row: int) -> float:
        """What the pieces of a row share with one another, as a part of what whole rows share."""
        lags = np.arange(piece, min(4 * row, len(self.covariance)), piece)
        between, whole = (self.covariance[lags[(lags % row > 0) == apart]] for apart in (True, False))
        return float(between.mean() / max(whole.mean(), self.error)) if len(whole) else 0.0

    def pieces_are_rows(self, piece: int, row: int) -> bool | None:
        """Whether a row's pieces are rows themselves, or a pattern that repeats along it; None if unsure.

        A next row's first piece is nearest to the last piece if they are rows. In a pattern the pieces of
        one row are nearest to one another.
        """
        rows = self.values[: len(self.values) // row * row].reshape(-1, row // piece, piece)
        below, across, within = (
            np.square(one - other).sum(axis=1)
            for one, other in (
                (rows[:-1, 0], rows[1:, 0]),
                (rows[:-1, -1], rows[1:, 0]),
                (rows[1:, 0], rows[1:, 1]),
            )
        )
        if _clearly_above(across, 1.3 * within) or across.sum() > 20 * within.sum():
            return False
        return True if _clearly_above(below, across) else None


def _clearly_above(one: np.ndarray, other: np.ndarray) -> bool:
    return bool((one - other).sum() > 3 * math.sqrt(np.square(one - other).sum()))


class RowEvidence:
    """What `picture` says about the row lengths `rows`."""

    def __init__(self, picture: np.ndarray, rows: list[int]) -> None:
        self._picture, self._frame_bits = picture[:_MOST_PIXELS], len(picture)
        self._rows = [row for row in rows if 4 * row <= len(self._picture)]
        self._running = np.cumsum(self._picture, dtype=np.float64)
        self._detail: _Detail | None = None
        self._jump = cache(self._measure_jump)
        self._is_mosaic = cache(self._shows_mosaic)
        surest = _SURE
        for scale in _SCALES if self._rows and len(picture) >= 256 else ():
            detail = _Detail(self._running, self._rows, *scale)
            if detail.sureness > surest:
                self._detail, surest = detail, detail.sureness
            if surest > 8 * _SURE:
                break

    def agreement(self, row: int) -> float:
        """The correlation of neighbouring rows' detail."""
        return float(self._detail.covariance[row] / self._detail.covariance[0]) if self._detail else 0.0

    def plausible(self, usual: Collection[int] = ()) -> list[int]:
        """The lengths that the picture leaves open, the likeliest first; none if it shows no rows."""
        if (detail := self._detail) is None:
            return []
        rows = self._measured(detail, usual)
        for row in (row for row in usual if rows and row > rows[0] and row % rows[0] == 0):
            if not self._is_mosaic(rows[0]) and not (verdict := detail.pieces_are_rows(rows[0], row)):
                return [row] if verdict is False else [row, rows[0]]
        return rows

    def favours_other_than(self, row: int) -> bool:
        """Whether rows of some other length clearly share more."""
        if (detail := self._detail) is None:
            return False
        return detail.shared.get(row, 0) < 0.5 * detail.shared[detail.best]

    def _measured(self, detail: _Detail, usual: Collection[int]) -> list[int]:
        shared, most = detail.shared, detail.shared[detail.best]
        close = [row for row in self._rows if shared[row] > min(0.75 * most, most - 2.5 * detail.error)]
        close = sorted(close, key=lambda row: -shared[row])[:24]
        single = list(dict.fromkeys(self._single_row(detail, row) for row in close))
        # A multiple of a length that stands is several rows, however weak the evidence of its own.
        single = [row for row in single if not any(it < row and row % it == 0 for it in single[:1])]
        jumps = {row: self._jump(row) for row in (*single, *usual) if row in shared}
        if highest := max(jumps.values()):
            ending = [row for row, jump in jumps.items() if jump > 0.7 * highest]
            return [row for row in ending if not any(it < row and row % it == 0 for it in ending)]
        anywhere = detail.covariance[detail.reach : 2 * MAX_SIDE].max()
        if detail.covariance[detail.best :: detail.best][:2].max() < 0.7 * anywhere - 8 * detail.error:
            return []  # the true length is not among these
        # In the dark a frame's last pixels may pass for spare bits, so that 255x257 seems to fit 256x256.
        exact = [row for row in single if self._frame_bits % row == 0]
        return exact if exact and not self._spare_bits_show(single) else single

    def _spare_bits_show(self, rows: list[int]) -> bool:
        """Whether the silent end of the frame is too dark for the pixels before it."""
        spare = max(self._frame_bits % row for row in rows)
        return spare > 0 and bool((self._picture[-spare - 16 : -spare] > 0).all())

    def _single_row(self, detail: _Detail, row: int) -> int:
        """The length of one row, if `row` is that of several side by side."""
        for piece in (each for each in self._rows[::-1] if detail.reach <= each < row and row % each == 0):
            share = detail.share_of(piece, row)
            own, whole = self._jump(piece), self._jump(row)
            ends_there = share > 0.5 and own > 0.75 * whole > 0
            # With no jump to tell, it may be a pattern that repeats along the row.
            repeats = share > 0.75 and own >= 0.6 * whole
            if (ends_there or repeats) and detail.pieces_are_rows(piece, row) is not False:
                return row if self._is_mosaic(row) else self._single_row(detail, piece)
        # Neighbouring rows of a mosaic have different colours, so that pairs of rows agree best.
        if (
            row % 2 == 0
            and row // 2 in detail.shared
            and self._is_mosaic(row // 2)
            and not self._is_mosaic(row)
        ):
            return row // 2
        return row

    def _shows_mosaic(self, row: int) -> bool:
        """Whether the 2x2 cells differ within, but for one diagonal, as under a Bayer filter."""
        rows = self._picture[: len(self._picture) // (2 * row) * 2 * row].reshape(-1, row)[:, : row // 2 * 2]
        a, b, c, d = (float(rows[y::2, x::2].mean()) for y in (0, 1) for x in (0, 1))
        error = 3 * self._usual_step[1] / math.sqrt(rows.size) + 1e-3 * (a + b + c + d)
        greens, others = sorted((abs(a - d), abs(b - c)))
        along, down = abs(a - b) + abs(c - d), abs(a - c) + abs(b - d)
        return min(along, down) > max(4 * error, 0.7 * max(along, down)) and 5 * greens < max(along, others)

    @cached_property
    def _steps(self) -> np.ndarray:
        """How far each four pixels differ from the next four."""
        sums = (self._running[4:] - self._running[:-4]).astype(np.float32)
        return np.abs(sums[4:] - sums[:-4], dtype=np.float32)

    @cached_property
    def _usual_step(self) -> tuple[float, float]:
        return float(self._steps.mean()), float(self._steps.std())

    def _measure_jump(self, row: int) -> float:
        """How much more the picture changes where such rows end than elsewhere; 0 if not clearly more."""
        ends = self._steps[row - 5 :: row]
        mean, spread = self._usual_step
        excess = float(ends.mean() - mean)
        return excess if excess > max(4.5 * spread / math.sqrt(len(ends)), 0.3 * mean) else 0.0
