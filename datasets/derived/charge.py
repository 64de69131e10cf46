"""What a coarser camera would have recorded, from the charge that each real pixel gathered.

A spike in frame t happens at time t + 0.5. A pixel's charge rises linearly by 1 from each spike to the next.
Before the first and after the last it rises at the pixel's mean rate near that end of the recording. A coarse
pixel is a block of `binning` x `binning` pixels of one colour, and a coarse frame is `step` frames.
"""

from collections.abc import Iterator

import numpy as np

from ...common.compiled import in_parallel, kernel, spans
from ..stream import SpikeStream

_END_FRAMES = 1024  # over which the rate near an end is taken
_CHUNK_PIXELS = 1 << 24
_BAND_ROWS = 8


def blocks(side: int, binning: int, is_mosaic: bool) -> np.ndarray:
    """For each coarse row or column, the real ones that it pools: (coarse, binning). The rest is dropped."""
    colours = 2 if is_mosaic else 1
    kept = np.arange(side - side % (binning * colours))
    return kept.reshape(-1, binning, colours).transpose(0, 2, 1).reshape(-1, binning)


def noise_weights(binning: int) -> np.ndarray:
    """A checkerboard. It cancels a block's light, and leaves as much noise as the block's mean has."""
    signs = (-1.0) ** np.arange(binning)
    signs -= signs.mean()
    return signs / np.sqrt(binning * np.sum(signs**2))


class CoarseCamera:
    def __init__(self, stream: SpikeStream, binning: int, step: int) -> None:
        self._stream, self._binning, self._step = stream, binning, step
        self._rows, self._columns = (blocks(side, binning, bool(stream.bayer)) for side in stream.shape[1:])
        self.shape = len(stream) // step, len(self._rows), len(self._columns)
        self.bayer = stream.bayer
        self.chunk = max(1, min(64, _CHUNK_PIXELS // (step * stream.shape[1] * stream.shape[2])))
        everywhere = np.ones(stream.shape[1:], bool)
        none_before, none_after = (np.full(stream.shape[1:], none, np.int32) for none in (-1, len(stream)))
        first = self._search(range(len(stream)), everywhere, none_after)
        last = self._search(range(len(stream))[::-1], first < len(stream), none_before)
        #: The spikes on both sides of the moment that was last asked for.
        self._neighbours = none_before, first
        ends = stream[:_END_FRAMES], stream[-_END_FRAMES:]
        self._end_rates = np.array(
            [np.where(first == last, 1 / len(stream), end.counts() / len(end)) for end in ends]
        )

    def rates(self, first: int, count: int) -> np.ndarray:
        """The true rates of that many coarse frames, float64."""
        return self._pooled(first, count, np.full(self._binning, 1 / self._binning))

    def noise(self, first: int, count: int) -> np.ndarray:
        """A sample of noise as strong as that in `rates`."""
        return self._pooled(first, count, noise_weights(self._binning))

    def spikes(self, seed: int, split: bool = False) -> Iterator[np.ndarray]:
        """Every coarse frame, bool (H, W).

        With `split`, of a camera that sees only a checkerboard's white half of each block: `rates + noise`.
        """
        charge = np.random.default_rng(seed).random(self.shape[1:])
        for start, stop in spans(self.shape[0], self.chunk):
            noise = self.noise(start, stop - start) if split else 0
            for rates in self.rates(start, stop - start) + noise:
                charge += rates
                fired = charge >= 1
                charge -= fired
                yield fired

    def _pooled(self, first: int, count: int, weights: np.ndarray) -> np.ndarray:
        start, stop = first * self._step, (first + count) * self._step
        before, after = self._around(start)[0], self._around(stop)[1]
        packed, out = self._stream[start:stop].packed, np.empty((count, *self.shape[1:]))

        def fill(band: tuple[int, int]) -> None:
            rows = self._rows[slice(*band)].ravel()
            spikes = np.unpackbits(packed.take(rows, 1), axis=-1, count=before.shape[1], bitorder="little")
            known = before[rows], after[rows], self._end_rates.take(rows, 1)
            _pool(spikes, *known, start, len(self._stream), weights, self._columns, out, band[0])

        in_parallel(fill, spans(self.shape[1], _BAND_ROWS))
        return out

    def _around(self, frame: int) -> tuple[np.ndarray, np.ndarray]:
        """Each pixel's last spike before this frame and its first from it on; or -1, and the length.

        Only pixels that fired since the last call are searched, so that a dead one is searched once.
        """
        before, after = self._neighbours
        length, has_fired = len(self._stream), (after < frame) | (before >= frame)
        before = self._search(range(frame)[::-1], has_fired, np.where(has_fired, np.int32(-1), before))
        after = self._search(range(frame, length), has_fired, np.where(has_fired, np.int32(length), after))
        self._neighbours = before, after
        return before, after

    def _search(self, frames: range, wanted: np.ndarray, nearest: np.ndarray) -> np.ndarray:
        """Write into `nearest` the first of these frames in which each wanted pixel fires."""
        waiting, count = np.argwhere(wanted).astype(np.int32, order="C"), 16
        while len(frames) and len(waiting):
            some, frames = frames[:count], frames[count:]
            start = min(some[0], some[-1])
            packed = np.array(self._stream[start : start + len(some)].packed[:: some.step], order="C")
            waiting = waiting[: _first_spikes(packed, some[0], some.step, waiting, nearest)]
            count = min(2 * count, max(16, self.chunk * self._step))
        return nearest


@kernel
def _first_spikes(
    packed: np.ndarray, first: int, direction: int, waiting: np.ndarray, nearest: np.ndarray
) -> int:
    """The pixels that do not fire move to the front of `waiting`, and their number is returned."""
    silent = 0
    for index in range(len(waiting)):
        row, column = waiting[index, 0], waiting[index, 1]
        for frame in range(len(packed)):
            if packed[frame, row, column >> 3] >> (column & 7) & 1:
                nearest[row, column] = first + direction * frame
                break
        else:
            waiting[silent, 0], waiting[silent, 1] = row, column
            silent += 1
    return silent


@kernel
def _pool(
    spikes: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    end_rates: np.ndarray,
    start: int,
    length: int,
    weights: np.ndarray,
    columns: np.ndarray,
    out: np.ndarray,
    first_row: int,
) -> None:
    """Fill the coarse rows of a band. Its frames begin at `start`, in a recording of `length`."""
    frames, rows, width = spikes.shape
    count, binning = len(out), len(weights)
    step = frames // count
    following = np.empty((count + 1, width), np.int32)  # the next spike from each coarse frame's start
    charges = np.zeros((count + 1, width))
    for row in range(rows):
        upcoming = after[row].copy()
        following[count] = upcoming
        for frame in range(frames - 1, -1, -1):
            _note_spikes(spikes[frame, row], start + frame, upcoming)
            if frame % step == 0:
                following[frame // step] = upcoming

        previous, fired, weight = before[row].copy(), np.zeros(width, np.int32), weights[row % binning]
        first_rates, last_rates = end_rates[0, row], end_rates[1, row]
        for moment in range(count + 1):
            time, upcoming, total = start + moment * step - 0.5, following[moment], charges[moment]
            for x in range(width):
                slope = last_rates[x] if upcoming[x] == length else 1 / (upcoming[x] - previous[x])
                since_previous = (time - previous[x]) * slope
                before_first = 1 - (upcoming[x] - time) * first_rates[x]
                total[x] += weight * (fired[x] + (before_first if previous[x] < 0 else since_previous))
            for frame in range(moment * step, min((moment + 1) * step, frames)):
                line = spikes[frame, row]
                _note_spikes(line, start + frame, previous)
                for x in range(width):
                    fired[x] += line[x]

        if row % binning == binning - 1:
            for moment in range(count):
                earlier, later, coarse = (
                    charges[moment],
                    charges[moment + 1],
                    out[moment, first_row + row // binning],
                )
                for column in range(len(columns)):
                    gathered = 0.0
                    for place in range(binning):
                        x = columns[column, place]
                        gathered += weights[place] * (later[x] - earlier[x])
                    coarse[column] = gathered / step
            charges[:] = 0


@kernel(inline="always")
def _note_spikes(line: np.ndarray, frame: int, nearest: np.ndarray) -> None:
    for x in range(len(line)):
        nearest[x] = np.int32(frame) if line[x] else nearest[x]


def plain_rates(spikes: np.ndarray, binning: int, step: int, is_mosaic: bool = False) -> np.ndarray:
    """`CoarseCamera.rates` of every frame of a small (T, H, W) array."""
    length = len(spikes)
    moments = np.arange(0, length + 1, step)
    charge = np.empty((len(moments), *spikes.shape[1:]))
    for y, x in np.ndindex(spikes.shape[1:]):
        train = spikes[:, y, x]
        times = np.flatnonzero(train) + 0.5
        if len(times) < 2:
            charge[:, y, x] = moments * len(times) / length
            continue
        lead, tail = times[0] * train[:_END_FRAMES].mean(), (length - times[-1]) * train[-_END_FRAMES:].mean()
        levels = lead + np.arange(len(times))
        charge[:, y, x] = np.interp(moments, [0, *times, length], [0, *levels, levels[-1] + tail])
    rows, columns = (blocks(side, binning, is_mosaic) for side in spikes.shape[1:])
    return np.diff(charge[:, rows][..., columns].mean(axis=(2, 4)), axis=0) / step
