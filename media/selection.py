"""Choose frames: those that a command line asks for, a few of many, and those around one."""

import math

import numpy as np

from ..common.errors import SpikeReconError, require_integer
from ..common.selection import OPEN_END, first_frames, frames_within, parse_frames
from ..datasets.stream import SpikeStream


class Selection:
    """`--frames` and `--step`."""

    def __init__(self, text: str | None, step: int) -> None:
        require_integer("--step", step, most=OPEN_END)
        items = parse_frames("--frames", "all" if text is None else text)
        self.given, self.listed = text is not None, all(isinstance(item, int) for item in items)
        if self.listed:
            items = [*first_frames(items)[::step]]
        elif step > 1 and len(items) > 1:
            raise SpikeReconError("--step takes one range or a list; give each range its START:STOP:STEP")
        self._spans = [item[::step] if isinstance(item, range) else range(item, item + 1) for item in items]
        self.start, self.stop = (
            min(span[0] for span in self._spans),
            max(span[-1] for span in self._spans) + 1,
        )
        self.single = self.stop == self.start + 1

    @property
    def consecutive(self) -> bool:
        stop = self.start
        for span in sorted(self._spans, key=lambda span: span.start):
            if span.start > stop or span.step > 1:
                return False
            stop = max(stop, span.stop)
        return True

    def within(self, start: int, stop: int) -> np.ndarray:
        return np.array(frames_within(self._spans, start, stop), np.int64)

    def require_within(self, name: str, length: int) -> None:
        if (last := first_frames(self._spans)[-1]) >= length:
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
