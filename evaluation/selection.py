"""Which scenes and frames a run scores."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from numbers import Integral
from typing import Any

from ..common.errors import SpikeReconError, require_integer
from ..datasets.base import Scene


def as_list(value: Any) -> list[Any]:
    """A setting that may be one item or several."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | dict) else [value]


def match_names(subject: str, names: Sequence[str], patterns: Any) -> list[str]:
    """The names that each pattern means: whole or as a path's last part, exactly or else with wildcards."""
    found = []
    for pattern in map(str, as_list(patterns)):
        forms = {name: (name, name.rpartition("/")[2]) for name in names}
        matches = [name for name in names if pattern in forms[name]]
        matches = matches or [
            name for name in names if any(fnmatchcase(text, pattern) for text in forms[name])
        ]
        if not matches:
            some = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
            raise SpikeReconError(f"no {subject} matches {pattern!r}; choose from {some}")
        found += matches
    return list(dict.fromkeys(found))


def middle_frame(scene: Scene, length: int) -> int:
    """But where a scene has truths and none is in the middle, the nearest frame that has one."""
    with_truth = [frame for frame in scene.truths if frame < length]
    return min(with_truth, key=lambda frame: abs(frame - length // 2), default=length // 2)


class Frames:
    """None for the middle, `all` for every truth, or numbers and ranges such as `10:50:5`."""

    def __init__(self, given: Any) -> None:
        self._all, self._spans = isinstance(given, str) and given == "all", []
        self.listed: list[int] = []
        items = [] if given is None or self._all else as_list(given)
        if not items and given is not None and not self._all:
            raise SpikeReconError("frames is empty; give some, as in frames=[50,100]")
        for item in items:
            if span := isinstance(item, str) and re.fullmatch(r"(\d*):(\d*)(?::([1-9]\d*))?", item):
                self._spans.append(slice(*(int(text) if text else None for text in span.groups())))
            elif isinstance(item, str):
                raise SpikeReconError(f"frames takes all, numbers, or START:STOP:STEP, not {item!r}")
            elif isinstance(item, Integral) and item < 0:
                raise SpikeReconError(f"frame {item} is out of range; frames count from 0")
            else:
                require_integer("each of frames", item, least=0)
                self.listed.append(int(item))
        if any(span.stop is not None and span.stop <= (span.start or 0) for span in self._spans):
            raise SpikeReconError(f"frames={given} is empty; STOP must be above START")
        self.setting = [item if isinstance(item, str) else int(item) for item in items] or given

    def of(self, scene: Scene, length: int) -> list[int]:
        """Rising. A range may run past the end, as a slice may; its start and listed frames are kept."""
        frames = {*self.listed, *(span.start or 0 for span in self._spans)}
        frames.update(*(range(length)[span] for span in self._spans))
        if self._all:
            frames = {frame for frame in scene.truths if frame < length}
        return sorted(frames) or [middle_frame(scene, length)]
