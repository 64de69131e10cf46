"""Choose frames: those that a command line asks for, a few of many, and those around one."""

import math
import re

import numpy as np

from ..common.errors import SpikeReconError, require_integer
from ..datasets.stream import SpikeStream


class Selection:
    """`--frames` and `--step`: a list of frames, or a range whose end may be open."""

    def __init__(self, text: str | None, step: int) -> None:
        require_integer("--step", step, most=1 << 60)
        self.given = text is not None
        self.start, self.step = 0, step
        self.stop: int | None = None
        self._listed: list[int] | None = None
        compact = (":" if text is None else text).replace(" ", "").strip("[]")
        if span := re.fullmatch(r"(\d{0,18}):(\d{0,18})", compact):
            self.start, self.stop = int(span[1] or 0), int(span[2]) if span[2] else None
            if self.stop is not None and self.stop <= self.start:
                raise SpikeReconError(f"--frames {text} is empty; STOP must be above START")
        elif re.fullmatch(r"\d{1,18}(,\d{1,18})*", compact):
            self._listed = sorted(set(map(int, compact.split(","))))[::step]
            self.start, self.stop = self._listed[0], self._listed[-1] + 1
        else:
            raise SpikeReconError(f"--frames takes 100, 50,100 or START:STOP, counted from 0, not {text!r}")

    @property
    def listed(self) -> bool:
        return self._listed is not None

    @property
    def consecutive(self) -> bool:
        return self.step == 1 and (not self._listed or self.stop == self.start + len(self._listed))

    @property
    def single(self) -> bool:
        if self._listed:
            return len(self._listed) == 1
        return self.stop is not None and self.stop - self.start <= self.step

    def within(self, start: int, stop: int) -> np.ndarray:
        """The chosen frames from `start` up to `stop`."""
        if self._listed:
            return np.array([frame for frame in self._listed if start <= frame < stop], np.int64)
        first = max(self.start, start + (self.start - start) % self.step)
        return np.arange(first, min(stop, self.stop or stop), self.step, dtype=np.int64)

    def require_within(self, name: str, length: int) -> None:
        """A range may run past the end, as a slice may; its start and listed frames may not."""
        last = self._listed[-1] if self._listed else self.start
        if last >= length:
            raise SpikeReconError(f"frame {last} is out of range for {name}; choose from 0 to {length - 1}")


def step_for(frames: int, wanted: float) -> int:
    """The step that keeps the number of frames nearest to `wanted`."""
    ideal = min(max(frames / wanted, 1), frames)
    return min({math.floor(ideal), math.ceil(ideal)}, key=lambda step: abs(-(-frames // step) - wanted))


def spread(frames: np.ndarray, count: int) -> np.ndarray:
    """The middles of `count` equal parts of `frames`, or all of them if they are no more."""
    count = min(count, len(frames))
    return frames[(2 * np.arange(count) + 1) * len(frames) // (2 * count)]


def nearby(stream: SpikeStream, frame: int, length: int) -> tuple[int, SpikeStream]:
    """Where they start, and the `length` frames around `frame`, moved to lie inside the recording."""
    start = int(max(0, min(frame - length // 2, len(stream) - length)))
    return start, stream[start : start + length]
