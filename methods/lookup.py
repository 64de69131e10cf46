"""Find a method by its name. Python, the commands and the runners all come here."""

import dataclasses
import inspect
from collections.abc import Mapping
from typing import Any

from ..common import catalogue
from ..common.errors import SpikeReconError
from .base import Method


def get_method(method: str | Method, **options: Any) -> Method:
    """A name such as `ssr`, a class as `module.Class`, a YAML file, or a method that is already built."""
    if not isinstance(method, Method):
        return build_method(method, {**catalogue.find("method", method), **options})
    if options:
        raise SpikeReconError(f"give {', '.join(options)} to {type(method).__name__}(...) itself")
    return method


def choose_method(method: str | Method, options: dict[str, Any], keywords: dict[str, Any]) -> Method:
    """Build the method. If it has an option with the name of one of `keywords`, that one is moved to it."""
    given = {name for name, value in keywords.items() if value is not None}
    if given and not isinstance(method, Method):
        kind = catalogue.locate(method, catalogue.find("method", method).get("_target_"))
        own = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
        own |= {"camera"} & inspect.signature(kind).parameters.keys()  # of a function, or a plain __init__
        options = {**options, **{name: keywords.pop(name) for name in given & own}}
    return get_method(method, **options)


def build_method(name: str, settings: Mapping[str, Any]) -> Method:
    method = catalogue.build(name, settings)
    if not isinstance(method, Method):
        raise SpikeReconError(f"{name}: {settings['_target_']} must derive from spikerecon.Method")
    return method
