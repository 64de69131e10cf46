"""How full the record buffer gets on a recording, without simulating every clock."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..common.compiled import kernel
from ..common.errors import SpikeReconError, require_choice
from ..datasets.stream import SpikeStream
from .design import ORDERS, Design
from .timing import stage_fps, working_frames


@dataclass(frozen=True)
class Occupancy:
    #: Each pixel's most records in use at once, (H, W). The largest is the `record_depth` that suffices.
    peaks: np.ndarray
    #: For each batch, the records in the fullest ring and in the mean ring.
    fullest: np.ndarray
    mean: np.ndarray
    #: For each batch, the frames that have come in and cannot be played yet.
    held: np.ndarray
    records_per_frame: float

    def first_overflow(self, record_depth: int) -> int | None:
        """The first batch that rings of this depth cannot take."""
        over = np.flatnonzero(self.fullest > record_depth)
        return int(over[0]) if len(over) else None


@kernel
def records_of(train: np.ndarray, order: int, limit: int) -> np.ndarray:
    """A row for each record: the frames covered once it is written, and the frame that writes it."""
    records = np.empty((len(train), 2), np.int64)
    seen, least, most = np.zeros(2, np.int64), np.zeros(2, np.int64), np.zeros(2, np.int64)
    count = covered = since = head = spikes = frames = shortest = longest = 0
    started = silent = False
    for now in range(len(train) + 1):
        ended = now == len(train)
        spike = not ended and train[now] != 0
        interval = since + 1
        completes = spike and started and not silent
        side, unstable = interval & 1, False
        if completes:
            shortest, longest = min(shortest or interval, interval), max(longest, interval)
            if longest - shortest > 1:
                unstable, shortest, longest = True, interval, interval
            if order == 2 and seen[side]:
                gap = spikes + 1 - seen[side]
                least[side], most[side] = min(least[side] or gap, gap), max(most[side], gap)
                unstable = unstable or most[side] - least[side] > 1
        too_long = frames + interval > limit if spike else frames + interval >= limit
        closing = frames > 0 and (ended or order == 0 or unstable or too_long)
        timeout = not ended and not spike and interval == limit
        black = timeout or (spike and silent)
        due = (
            head if closing or timeout or ended else 0,
            frames if closing else 0,
            interval if black else since if ended else 0,
        )
        for duration in due:
            if duration:
                covered += duration
                records[count, 0], records[count, 1] = covered, min(now, len(train) - 1)
                count += 1
                head = 0
        if closing:
            spikes = frames = 0
            seen[:], least[:], most[:] = 0, 0, 0
        if black:
            shortest = longest = 0
            silent = timeout
        elif completes:
            spikes, frames = spikes + 1, frames + interval
            seen[side] = spikes
        elif spike:
            head = interval
        started = started or spike
        since = 0 if spike or timeout else interval
    return records[:count]


@kernel
def _tally(trains: np.ndarray, order: int, limit: int, stops: np.ndarray, played: np.ndarray) -> np.ndarray:
    """For each pixel, at each batch's end: frames covered, records written, and records played out."""
    tally = np.zeros((3, len(trains), len(stops)), np.int64)
    for pixel in range(len(trains)):
        records = records_of(trains[pixel], order, limit)
        written = finished = 0
        for batch in range(len(stops)):
            while written < len(records) and records[written, 1] < stops[batch]:
                written += 1
            while finished < written and records[finished, 0] <= played[batch]:
                finished += 1
            tally[0, pixel, batch] = records[written - 1, 0] if written else 0
            tally[1, pixel, batch] = written
            tally[2, pixel, batch] = finished
    return tally


def _played(design: Design, method: str, stops: np.ndarray, released: np.ndarray) -> np.ndarray:
    """The frames that are surely out when work on each batch begins."""
    speed = stage_fps(design, method)["decoders"] / design.frame_rate
    work = working_frames(design, method)
    played, position = np.zeros_like(stops), 0.0
    for batch in range(1, len(stops)):
        position = min(position + speed * work, released[batch - 2] if batch > 1 else 0)
        position = min(position + speed * max(0, stops[batch] - stops[batch - 1] - work), released[batch - 1])
        played[batch] = math.floor(position)
    return played


def occupancy(stream: SpikeStream, design: Design, method: str) -> Occupancy:
    """Never less than the hardware needs: a batch's records count from the moment that work on it begins."""
    require_choice("method with records", method, ORDERS)
    if not design.has_records(method):
        raise SpikeReconError("causal TFI has no record buffer")
    length, height, width = stream.shape
    if (height, width) != (design.height, design.width):
        raise SpikeReconError(f"the recording is {width}x{height}, the design {design.width}x{design.height}")
    if min(stage_fps(design, method).values()) < design.frame_rate:
        raise SpikeReconError("the design does not keep up with the camera, so no buffer is deep enough")
    stops = np.append(np.arange(design.batch, length, design.batch), length)
    packed = stream.packed

    def tally(trains: np.ndarray, played: np.ndarray) -> np.ndarray:
        return _tally(np.ascontiguousarray(trains), ORDERS[method], design.max_duration, stops, played)

    def rows(played: np.ndarray) -> Iterator[np.ndarray]:
        for y in range(height):
            yield tally(np.unpackbits(packed[:, y], axis=1, count=width, bitorder="little").T, played)

    nothing = np.zeros_like(stops)
    released = np.min([row[0].min(axis=0) for row in rows(nothing)], axis=0)
    if design.pixels < design.words * design.bus:  # dark padding holds frames back too
        released = np.minimum(released, tally(np.zeros((1, length), np.uint8), nothing)[0, 0])
    peaks, fullest, total, records = [], nothing.copy(), nothing.copy(), 0
    for _, written, finished in rows(_played(design, method, stops, released)):
        used = written - finished
        peaks.append(used.max(axis=1))
        fullest = np.maximum(fullest, used.max(axis=0))
        total += used.sum(axis=0)
        records += int(written[:, -1].sum())
    rate = records / design.pixels / length
    return Occupancy(np.array(peaks), fullest, total / design.pixels, stops - released, rate)
