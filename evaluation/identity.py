"""What identifies a method, a metric or a data set: its options as plain data, and hashes of its files."""

import dataclasses
import hashlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .. import _HOMES
from ..common.downloads import sha256_of

Plugin = TypeVar("Plugin")


def key_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode("utf-8", "backslashreplace")).hexdigest()


def digest_of(array: np.ndarray) -> str:
    return key_of(array.shape, hashlib.sha256(np.ascontiguousarray(array).data).digest())


def is_ours(module: str) -> bool:
    """A clone is the package, so its tests and examples may be imported under our name."""
    package, inside, *_ = *module.split("."), ""
    return package == "spikerecon" and inside not in ("tests", "docs", "benchmarks")


def _described(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"<array {hashlib.sha256(value.tobytes()).hexdigest()[:8]}>"
    return f"<{getattr(value, '__name__', None) or getattr(value, 'name', None) or type(value).__name__}>"


def _refused(value: Any) -> str:
    raise TypeError(value)


def as_plain(value: Any, describe: Callable[[Any], str] = _described) -> Any:
    """Data for YAML, JSON and weights-only files. Any other object becomes what `describe` says of it."""
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) in (type(None), bool, int, float, str):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple):
        return [as_plain(item, describe) for item in value]
    if isinstance(value, Mapping):
        return {str(key): as_plain(item, describe) for key, item in value.items()}
    return describe(value)


def options_of(plugin: object) -> dict[str, Any]:
    """A dataclass's fields, or else an object's public attributes."""
    if dataclasses.is_dataclass(plugin) and (fields := dataclasses.fields(plugin)):
        return {field.name: getattr(plugin, field.name) for field in fields if field.init}
    return {name: value for name, value in getattr(plugin, "__dict__", {}).items() if name[0] != "_"}


def public_name(kind: type) -> str:
    """For a `_target_`. A public class is named without its module, which may move."""
    is_public = kind.__module__ == f"spikerecon.{_HOMES.get(kind.__name__)}"
    return f"spikerecon.{kind.__name__}" if is_public else f"{kind.__module__}.{kind.__qualname__}"


def settings_of(plugin: object) -> dict[str, Any] | None:
    """What builds it again in another process. None if it lives only in this one."""
    kind = type(plugin)
    if kind.__module__ == "__main__" or "." in kind.__qualname__:
        return None
    try:
        return {"_target_": public_name(kind), **as_plain(options_of(plugin), _refused)}
    except TypeError:
        return None


def on_device(plugin: Plugin, device: str | None) -> Plugin:
    """A method or a metric takes a device by being a dataclass with a field of that name."""
    if device is None or not dataclasses.is_dataclass(plugin) or "device" not in options_of(plugin):
        return plugin
    return dataclasses.replace(plugin, device=device)  # type: ignore[type-var]


def file_hashes(prepared: Any) -> list[str]:
    """Of what `prepare` returned: paths or strings, one or many, files or folders."""
    paths = [prepared] if isinstance(prepared, str | os.PathLike) else prepared or []
    return [
        sha256_of(file)
        for path in (Path(path).expanduser() for path in paths)
        for file in (sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path])
    ]
