"""Read the method and the frames that a command line asks for."""

import json
import re
from typing import Any

import numpy as np

from ...errors import SpikeReconError, require_integer
from ...methods.base import Method
from ...methods.lookup import get_method


def choose_method(name: str, assignments: list[str]) -> tuple[str | Method, dict[str, Any]]:
    """A shipped method's name and its options, or someone else's method, built with them."""
    options = dict(map(_option, assignments))
    return (get_method(name, **options), {}) if "." in name else (name, options)


def _option(assignment: str) -> tuple[str, Any]:
    name, equals, text = assignment.partition("=")
    if not equals:
        raise SpikeReconError(f"--option takes NAME=VALUE, such as max_duration=255, not {assignment!r}")
    words = {"none": None, "null": None, "true": True, "false": False}
    if text.lower() in words:
        return name, words[text.lower()]
    for parse in (json.loads, float):
        try:
            return name, parse(text)
        except ValueError:
            continue
    return name, text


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
