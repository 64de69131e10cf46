"""How a user chooses frames and names, in Python, the runners and the commands alike."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from numbers import Integral
from typing import Any

from .errors import SpikeReconError, require_integer

#: Where a range without an end stops.
OPEN_END = 10**18


def as_list(value: Any) -> list[Any]:
    """A setting that may be one item or several."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | dict) else [value]


def match_names(subject: str, names: Sequence[str], patterns: Any) -> list[str]:
    """The names that each pattern means: whole or as a path's last part, exactly or else with wildcards."""
    forms = {name: (name, name.rpartition("/")[2]) for name in names}
    matched = []
    for pattern in map(str, as_list(patterns)):
        exact = [name for name in names if pattern in forms[name]]
        matches = exact or [name for name in names if any(fnmatchcase(form, pattern) for form in forms[name])]
        if not matches:
            some = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
            raise SpikeReconError(f"no {subject} matches {pattern!r}; choose from {some}")
        matched += matches
    return list(dict.fromkeys(matched))


def parse_frames(subject: str, given: Any) -> list[int | range]:
    """Numbers, and ranges such as `10:50:5` or `all`: one, a list of them, or text with commas."""
    items = re.sub(r"[\s\[\]]", "", given).split(",") if isinstance(given, str) else as_list(given)
    if not items:
        raise SpikeReconError(f"{subject} is empty; give a frame's number, or START:STOP")
    return [_parse_item(subject, item) for item in items]


def _parse_item(subject: str, item: Any) -> int | range:
    if isinstance(item, str) and re.fullmatch(r"-?[0-9]{1,18}", item):
        item = int(item)
    if isinstance(item, Integral) and item < 0:
        raise SpikeReconError(f"frame {item} is out of range; frames count from 0")
    if not isinstance(item, str):
        require_integer(f"each of {subject}", item, least=0)
        return int(item)
    span = re.fullmatch(r"([0-9]{0,18}):([0-9]{0,18})(?::([1-9][0-9]{0,17})?)?|all", item)
    if not span:
        raise SpikeReconError(
            f"{subject} takes 100, 50,100, START:STOP, START:STOP:STEP or all, counted from 0, not {item!r}"
        )
    frames = range(int(span[1] or 0), int(span[2] or OPEN_END), int(span[3] or 1))
    if not frames:
        raise SpikeReconError(f"{subject} {item} is empty; STOP must be above START")
    return frames


def first_frames(items: Iterable[int | range]) -> list[int]:
    """The frames that must exist. A range may run past a recording's end, as a slice may."""
    return sorted({item.start if isinstance(item, range) else item for item in items})


def frames_within(items: Iterable[int | range], start: int, stop: int) -> list[int]:
    """The chosen frames from `start` up to `stop`, rising."""
    frames: set[int] = set()
    for item in items:
        span = item if isinstance(item, range) else range(item, item + 1)
        first = max(span.start, start + (span.start - start) % span.step)
        frames.update(range(first, min(span.stop, stop), span.step))
    return sorted(frames)
