"""Measure how many bits a frame has, from a run of packed bytes.

A pixel that has just fired must charge again, so it fires in the next frame less often than its neighbours
do. Coincidences between bits therefore dip at a distance of exactly one frame, whatever the scene shows.
Spikes that were drawn at random have no such dip; there, only the picture's recurrence tells.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .correlation import autocovariance, lagged_products
from .dat_layout import REVERSED_BITS

_NEIGHBOUR = 2  # pixels; the nearest of the same colour in a mosaic
_FEWEST_BYTES = 32
_MOST_BYTES = 1_200_000  # 4096x2160
_FEWEST_RECURRING_BYTES = 512
_SURE = 5.5  # standard errors; the best of a million lags reaches 5 by chance
_LIKELY = 4  # enough for a length that something else suggests too
_FFT_BYTES = 2_500_000  # over all the bit planes that are transformed
_ONES = np.unpackbits(np.arange(256, dtype=np.uint8)).reshape(256, 8).sum(axis=1).astype(np.float32)


class Dip(NamedTuple):
    depth: float  # missing coincidences per bit
    sureness: float  # in standard errors


class Coincidences:
    """How often two bits of `stored` are both set, by their distance."""

    def __init__(self, stored: np.ndarray) -> None:
        self.stored, self._size = stored, 8 * len(stored)
        self._bits = int.from_bytes(stored.tobytes(), "little")
        ones = self._bits.bit_count()
        if 2 * ones > self._size:  # in bright light it is the pauses that keep apart
            self._bits, ones = self._bits ^ (1 << self._size) - 1, self._size - ones
        together = (self._bits & self._bits >> _NEIGHBOUR).bit_count()
        #: About the rate of spikes or of pauses, whichever is rarer at each pixel.
        self.rate = (ones - together) / max(1, self._size)
        #: A dark pixel stays silent for several frames, each of which adds evidence.
        self.silent_frames = int(np.clip(0.15 * ones / max(1, together), 1, 8))

    @cached_property
    def reversed(self) -> "Coincidences":
        return Coincidences(REVERSED_BITS[self.stored])

    def dip(self, lag: int, *, frames: int | None = None, unless_multiple_of: int = 0) -> Dip:
        lags = [
            each
            for each in range(lag, min(self._size - 64, (frames or self.silent_frames) * lag + 1), lag)
            if not unless_multiple_of or each % unless_multiple_of
        ]
        before, own, after = (
            sum((self._bits & self._bits >> each + shift).bit_count() for each in lags)
            for shift in (-_NEIGHBOUR, 0, _NEIGHBOUR)
        )
        beside = min(before, after)
        pairs = sum(self._size - each for each in lags)
        return Dip((beside - own) / max(1, pairs), (beside - own) / math.sqrt(beside + own + 1))

    def is_a_pause(self, dip: Dip, sureness: float = _SURE) -> bool:
        """Whether a dip is as deep as recharging makes it, which is the square of the rate."""
        return dip.sureness > sureness and dip.depth > 0.25 * self.rate**2

    def confirms(self, frame_bits: int, row_bits: int) -> bool:
        """A quick test of one layout, which spares the search."""
        dip = self.dip(frame_bits)
        return (
            self.is_a_pause(dip, 2 * _SURE)
            and all(2 * self.dip(frame_bits + rows * row_bits).depth < dip.depth for rows in (-1, 1))
            and self._begins_at(frame_bits, dip)
            and self.shortest(frame_bits) == frame_bits
        )

    def shortest(self, bits: int) -> int:
        """One frame's bits, if `bits` are those of one or several."""
        deepest = self.dip(bits).depth
        for frames in range(min(64, bits // (8 * _FEWEST_BYTES)), 1, -1):
            if bits % frames == 0:
                # The order of the bits matters only to frames that end within a byte.
                for each in [self, self.reversed] if bits // frames % 8 and frames <= 8 else [self]:
                    dip = each.dip(bits // frames, unless_multiple_of=bits)
                    if self.is_a_pause(dip, _LIKELY - 1) and dip.depth > 0.5 * deepest:
                        return bits // frames
        return bits

    def frame_bits(self, file_bytes: int | None) -> int | None:
        """The length at which pixels clearly pause, if there is one."""
        dips = {8 * lag: self.dip(8 * lag) for lag in self._promising_lags()}
        clear = [
            bits
            for bits, dip in dips.items()
            if self.is_a_pause(dip, _LIKELY if file_bytes and 8 * file_bytes % bits == 0 else _SURE)
            and self._begins_at(bits, dip)
            and self._is_sharp(bits)
        ]
        if not clear:
            return None
        return self.shortest(max(clear, key=lambda bits: dips[bits].depth * dips[bits].sureness))

    def _begins_at(self, lag: int, dip: Dip) -> bool:
        """Half a frame's length gathers a dip from its multiples, but has none of its own."""
        return self.dip(lag, frames=1).depth > 0.5 * dip.depth

    def _is_sharp(self, lag: int) -> bool:
        """A pause is one pixel's own. Areas that fire by turns, as on a chessboard, make a wide trough."""
        own, near, far = (
            min((self._bits & self._bits >> lag + side * shift).bit_count() for side in (-1, 1))
            for shift in (0, _NEIGHBOUR, 3 * _NEIGHBOUR)
        )
        return far - near < near - own + 3 * math.sqrt(far + near)

    def _promising_lags(self) -> list[int]:
        """In bytes, by a transform of the differences between neighbours, which the picture hardly enters."""
        size = len(self.stored)
        lags = min(size * 2 // 3, _MOST_BYTES)
        if lags <= _FEWEST_BYTES:
            return []
        signed = self.stored.view(np.int8)
        places = (0, 5, 1, 4)[: max(1, _FFT_BYTES // size)]
        steps = np.stack([(signed >> place & 1) - (signed >> place + _NEIGHBOUR & 1) for place in places])
        products = lagged_products(steps, lags)
        pairs = np.arange(size, size - lags, -1, dtype=np.float32)
        total, count = np.zeros(lags, np.float32), np.zeros(lags, np.float32)
        for frames in range(1, self.silent_frames + 1):
            reached = len(products[::frames])
            total[:reached] += products[::frames]
            count[:reached] += pairs[::frames]
        found: set[int] = set()
        for score in (total / np.sqrt(count), products / np.sqrt(pairs)):
            score[:_FEWEST_BYTES] = 0
            lowest = np.argpartition(score, 8)[:8]
            error = products[0] / size / math.sqrt(len(places))
            found.update(lowest[score[lowest] < min(-3 * error, 0.6 * score.min())].tolist())
        return sorted(found)


class Recurrence:
    """How much of the picture's detail comes again, by the distance in bytes."""

    def __init__(self, stored: np.ndarray) -> None:
        ones = _ONES[stored]
        detail = ones[2:] - ones[:-2]
        self._shared = autocovariance(detail, len(detail) * 3 // 4) if len(detail) > 8 else np.zeros(1)
        self._error = 2 * self._shared[0] / math.sqrt(max(1, len(detail)))

    def lengths(self, file_bytes: int) -> list[int]:
        """The divisors of the file's size at which the picture comes again, in bytes, shortest first."""
        lengths = np.arange(_FEWEST_RECURRING_BYTES, len(self._shared) * 2 // 3)
        return [length for length in lengths[file_bytes % lengths == 0].tolist() if self.peaks_at(length)]

    def peaks_at(self, length: int) -> bool:
        if 3 * length >= 2 * len(self._shared):
            return False
        own = self._shared[length]
        around = self._shared[length // 2 : length * 3 // 2].max()
        midway = self._shared[length * 3 // 5 : length * 4 // 5].max()
        return bool(own > 0.98 * around - 2 * self._error and own > 1.1 * midway + 3 * self._error)

    def rules_out(self, length: int) -> bool:
        """Whether the picture clearly comes again, but at another distance."""
        nearby = self._shared[length // 2 : 4 * length]
        if length >= len(self._shared) // 2:
            return False
        return bool(self._shared[length::length][:4].max() < 0.7 * nearby.max() - 7 * self._error)
