"""Read the methods that a command line asks for, with their options."""

import json
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

from ..common import catalogue
from ..common.errors import SpikeReconError
from ..methods.base import Method
from ..methods.lookup import get_method
from .look import SPIKES, Spikes


@dataclass(frozen=True)
class Panel:
    """One picture of those side by side: a method, with the name and options that it was built from."""

    name: str
    options: dict[str, Any]
    method: Method
    label: str


def choose_panels(names: list[str], assignments: list[str]) -> list[Panel]:
    """Each option goes to every method that has it."""
    options = dict(map(_option, assignments))
    known = [_option_names(name) for name in names]
    unknown = set(options).difference(*known)
    panels = []
    for name, own in zip(names, known, strict=True):
        # An option that none has goes to the first, which refuses it and lists its own.
        given = {key: value for key, value in options.items() if key in own | unknown}
        method = get_method(_address(name), **given)
        panels.append(Panel(name, given, method, method.title))
    titles = [panel.label for panel in panels]
    # The labels' font has Latin letters only.
    return [
        panel
        if titles.count(panel.label) == 1 and panel.label.isascii()
        else replace(panel, label=panel.name)
        for panel in panels
    ]


def named_method(name: str) -> Method:
    """As `get_method`, which does not know the raw spikes."""
    return get_method(_address(name))


def _address(name: str) -> str:
    return f"{Spikes.__module__}.{Spikes.__name__}" if name == SPIKES else name


def _option_names(name: str) -> set[str]:
    kind = catalogue.locate(name, catalogue.find("method", _address(name)).get("_target_"))
    return {field.name for field in fields(kind)} if is_dataclass(kind) else set()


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
