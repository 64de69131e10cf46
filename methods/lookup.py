"""Find a method by its name. Python, the commands and the runners all come here."""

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


def build_method(name: str, settings: Mapping[str, Any]) -> Method:
    method = catalogue.build(name, settings)
    if not isinstance(method, Method):
        raise SpikeReconError(f"{name}: {settings['_target_']} must derive from spikerecon.Method")
    return method
