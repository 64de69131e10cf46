"""What a result depends on: options as plain data, and hashes of files and source."""

import ast
import dataclasses
import hashlib
import os
import sys
from collections.abc import Mapping
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import _IMPORTED_AT
from ..common.downloads import sha256_of


def key_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode("utf-8", "backslashreplace")).hexdigest()


def is_ours(module: str) -> bool:
    """A clone is the package, so its tests and examples may be imported under our name."""
    package, inside, *_ = *module.split("."), ""
    return package == "spikerecon" and inside not in ("tests", "docs", "benchmarks")


def as_plain(value: Any, strict: bool = False) -> Any:
    """Data for YAML and JSON. Any other object is described, or with `strict` raises TypeError."""
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) in (type(None), bool, int, float, str):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple):
        return [as_plain(item, strict) for item in value]
    if isinstance(value, Mapping):
        return {str(key): as_plain(item, strict) for key, item in value.items()}
    if strict:
        raise TypeError(value)
    if isinstance(value, np.ndarray):
        return f"<array {hashlib.sha256(value.tobytes()).hexdigest()[:8]}>"
    return f"<{getattr(value, '__name__', None) or getattr(value, 'name', None) or type(value).__name__}>"


def options_of(plugin: object) -> dict[str, Any]:
    """A dataclass's fields, or else an object's public attributes."""
    if dataclasses.is_dataclass(plugin) and (fields := dataclasses.fields(plugin)):
        return {field.name: getattr(plugin, field.name) for field in fields if field.init}
    return {name: value for name, value in getattr(plugin, "__dict__", {}).items() if name[0] != "_"}


def settings_of(plugin: object) -> dict[str, Any] | None:
    """What builds it again in another process. None if it lives only in this one."""
    kind = type(plugin)
    if kind.__module__ == "__main__" or "." in kind.__qualname__:
        return None
    try:
        return {"_target_": f"{kind.__module__}.{kind.__name__}", **as_plain(options_of(plugin), strict=True)}
    except TypeError:
        return None


def file_hashes(prepared: Any) -> list[str]:
    """Of what `prepare` returned: paths or strings, one or many, files or folders."""
    paths = [prepared] if isinstance(prepared, str | os.PathLike) else prepared or []
    return [
        sha256_of(file)
        for path in (Path(path).expanduser() for path in paths)
        for file in (sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path])
    ]


class Source(NamedTuple):
    key: str
    #: False if a file was saved since the import, so that the hash may be of other code than runs.
    is_running: bool


def class_source(kind: type) -> Source:
    modules = [base.__module__ for base in kind.__mro__ if base.__module__ not in sys.stdlib_module_names]
    sources = [module_source(module) for module in modules]
    return Source(key_of([source.key for source in sources]), all(source.is_running for source in sources))


@cache
def module_source(module: str) -> Source:
    """Of a module and all that it imports from its own package or folder, without comments and docstrings."""
    package = module.partition(".")[0]
    top = sys.modules.get(package)
    files: dict[str, _File] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name in files or name == "spikerecon":  # which imports everything, on demand
            continue
        if top is not None and hasattr(top, "__path__"):
            inside = name.split(".")[1:] if name.partition(".")[0] == package else None
            places = [Path(folder, *inside) for folder in top.__path__] if inside is not None else []
        else:
            places = [Path(getattr(top, "__file__", None) or "").parent.joinpath(*name.split("."))]
        for path in (file for place in places for file in (Path(f"{place}.py"), place / "__init__.py")):
            if path.is_file():
                files[name] = _read(path, name if path.name == "__init__.py" else name.rpartition(".")[0])
                waiting += files[name].imports
                break
    key = key_of(sorted((name, file.key) for name, file in files.items()))
    return Source(key, all(file.modified < _IMPORTED_AT for file in files.values()))


class _File(NamedTuple):
    key: str
    imports: list[str]
    modified: float


@cache
def _read(path: Path, package: str) -> _File:
    content, imports = path.read_bytes(), []
    try:
        tree = ast.parse(content)
    except (SyntaxError, ValueError):  # saved in the middle of an edit
        return _File(key_of(content), [], path.stat().st_mtime)
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            home = resolve_name("." * node.level + (node.module or ""), package)
            imports += [home, *(f"{home}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node, False):
            del node.body[0]
    return _File(key_of(ast.dump(tree)), imports, path.stat().st_mtime)
