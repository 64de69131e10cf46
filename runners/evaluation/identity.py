"""Keys for the store: what a result depends on, and nothing else."""

import ast
import dataclasses
import hashlib
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from importlib.util import resolve_name
from pathlib import Path

from ... import __version__
from ...downloads import sha256_of
from ...methods.base import Method
from ...metrics.base import Metric


def key_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode("utf-8", "backslashreplace")).hexdigest()


def method_key(method: Method, files: Iterable[Path]) -> str:
    """Its options, the content of its files, and its source."""
    files = list(files)
    options = {field.name: getattr(method, field.name) for field in dataclasses.fields(method)}
    if files and options.get("checkpoint"):  # its folder does not matter, but its name may tell its scale
        options["checkpoint"] = Path(options["checkpoint"]).name
    # Someone else's method may call any of ours, which its imports do not show.
    release = __version__ if method.origin == Method.origin else None
    return key_of(
        type(method).__qualname__, options, [*map(sha256_of, files)], _class_source(type(method)), release
    )


def metric_key(metric: Metric, files: Iterable[Path]) -> str:
    contents = [*map(sha256_of, files)]
    return key_of(
        metric.name, metric.implementation, contents, _class_source(type(metric)), version("scikit-image")
    )


def _class_source(kind: type) -> list[str]:
    return [
        source_key(base.__module__) for base in kind.__mro__ if base.__module__ not in sys.stdlib_module_names
    ]


@cache
def source_key(module: str) -> str:
    """A hash of a module and of all that it imports from its own package or folder, however indirectly."""
    package = module.partition(".")[0]
    top = sys.modules[package]
    files: dict[str, Path] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name in files or name == "spikerecon":  # which imports everything, on demand
            continue
        if hasattr(top, "__path__"):
            inside = name.split(".")[1:] if name.partition(".")[0] == package else None
            places = [Path(folder, *inside) for folder in top.__path__] if inside is not None else []
        else:
            places = [Path(getattr(top, "__file__", "")).parent.joinpath(*name.split("."))]
        for path in (file for place in places for file in (place.with_suffix(".py"), place / "__init__.py")):
            if path.is_file():
                files[name] = path
                waiting += _imports(path, name if path.name == "__init__.py" else name.rpartition(".")[0])
                break
    return key_of(sorted((name, sha256_of(path)) for name, path in files.items()))


@cache
def _imports(path: Path, package: str) -> list[str]:
    def names() -> Iterator[str]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                home = resolve_name("." * node.level + (node.module or ""), package)
                yield from (home, *(f"{home}.{alias.name}" for alias in node.names))

    return list(names())
