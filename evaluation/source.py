"""Hash the code that a result depends on, so that an edit outdates the result."""

import ast
import inspect
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, NamedTuple

from .. import _IMPORTED_AT
from ..common import catalogue
from ..common.errors import SpikeReconError
from ..methods.base import Method
from .identity import is_ours, key_of, options_of

LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


class Source(NamedTuple):
    key: str
    #: False if a file was saved since the import, so that the hash may be of other code than runs.
    is_running: bool


def plugin_source(plugin: object) -> Source:
    """Of a method's or a metric's classes, and of the user's own code in its options, such as a network."""
    in_options = [code for code in _code_in(options_of(plugin)) if not _is_library(code.__module__)]
    codes = [*type(plugin).__mro__, *in_options]
    modules = sorted({code.__module__ for code in codes} - sys.stdlib_module_names)
    sources = [module_source(module) for module in modules]
    in_notebook = sorted({_bytecode(code) for code in codes if not _file_of(code.__module__)})
    key = key_of([source.key for source in sources], in_notebook)
    return Source(key, all(source.is_running for source in sources))


def _code_in(option: Any) -> Iterator[Any]:
    """The classes and functions that an option holds or names."""
    if isinstance(option, Mapping):
        if "_target_" in option:
            with suppress(SpikeReconError):  # building it will say so
                yield from _code_in(catalogue.locate("", option["_target_"]))
        yield from _code_in(list(option.values()))
    elif isinstance(option, list | tuple):
        for item in option:
            yield from _code_in(item)
    elif isinstance(option, Method):
        yield from _code_in([type(option), options_of(option)])
    elif isinstance(option, type):
        yield from option.__mro__
    elif inspect.isfunction(option):
        yield option
    elif hasattr(option, "named_modules"):  # a torch module
        yield from _code_in([type(layer) for layer in option.modules()])


def _file_of(module: str) -> str:
    return getattr(sys.modules.get(module), "__file__", None) or ""


def _is_library(module: str) -> bool:
    return not is_ours(module) and _file_of(module).startswith(LIBRARY_FOLDERS)


def _bytecode(code: Any) -> str:
    """A class or function that was typed into a notebook has no file to read."""
    members = vars(code).values() if isinstance(code, type) else [code]
    bodies = [member.__code__ for member in members if inspect.isfunction(member)]
    constants = [[value for value in body.co_consts if isinstance(value, int | float)] for body in bodies]
    return key_of([(body.co_code, body.co_names) for body in bodies], constants)


def module_source(module: str) -> Source:
    """Of a module and all that it imports from its own package or folder, without comments and docstrings."""
    return _our_source(module) if is_ours(module) else _source(module)


def _source(module: str) -> Source:
    files: dict[str, _File] = {}
    waiting, seen = [module], {"spikerecon"}  # which imports everything, on demand
    while waiting:
        if (name := waiting.pop()) not in seen and (path := _find(name, beside=module)):
            package = name if path.name == "__init__.py" else name.rpartition(".")[0]
            files[name] = _read(path, package, path.stat().st_mtime)
            waiting += files[name].imports
        seen.add(name)
    key = key_of(sorted((name, file.key) for name, file in files.items()))
    return Source(key, all(file.modified < _IMPORTED_AT for file in files.values()))


_our_source = cache(_source)  # a user's module may be reloaded after an edit, and ours are not


def _find(name: str, beside: str) -> Path | None:
    """The file of a module that is in the same package as `beside`, or else in the same folder."""
    package, (first, *inside) = beside.partition(".")[0], name.split(".")
    if folders := getattr(sys.modules.get(package), "__path__", None):
        stems = [Path(folder, *inside) for folder in folders if first == package]
    elif name == beside and _file_of(beside):
        return Path(_file_of(beside)) if Path(_file_of(beside)).is_file() else None
    else:
        stems = [Path(_file_of(package)).parent.joinpath(first, *inside)]
    files = (file for stem in stems for file in (Path(f"{stem}.py"), stem / "__init__.py"))
    return next(filter(Path.is_file, files), None)


class _File(NamedTuple):
    key: str
    imports: list[str]
    modified: float


@cache
def _read(path: Path, package: str, modified: float) -> _File:
    content, imports = path.read_bytes(), []
    try:
        tree = ast.parse(content)
    except (SyntaxError, ValueError):  # saved in the middle of an edit
        return _File(key_of(content), [], modified)
    for node in _statements(tree):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            home = resolve_name("." * node.level + (node.module or ""), package)
            imports += [home, *(f"{home}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node, False):
            del node.body[0]
    return _File(key_of(ast.dump(tree)), imports, modified)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """As `ast.walk`, without the expressions, which are most of a file and can import nothing."""
    yield node
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from _statements(child)
