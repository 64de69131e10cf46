"""Methods and data sets by name: each is a YAML file in `conf` whose `_target_` names a class."""

import inspect
import re
import sys
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml

from .errors import SpikeReconError, describe, require_choice
from .selection import as_list

CONF = Path(__file__).parents[1] / "conf"
#: A saved `run.yaml` may name a class by the module that held it in an earlier release.
_MOVED = {"spikerecon.runners.evaluation.finished_pictures.Pictures": "spikerecon.Pictures"}


class _Loader(yaml.SafeLoader):
    """Reads as Hydra does, so that a file means the same everywhere: 1e-3 is a number, and a date is text."""


_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d[\d_]*(\.[\d_]*)?[eE][-+]?\d+$"), list("-+0123456789")
)


@cache
def entries(group: str) -> dict[str, dict[str, Any]]:
    """The shipped settings of `method` or `dataset`, by name."""
    return read_group(CONF / group)


def read_group(folder: Path, roots: Sequence[Path] = ()) -> dict[str, dict[str, Any]]:
    files = {path.stem: read_entry(path, roots) for path in sorted(folder.glob("*.yaml"))}
    return {name: settings for name, settings in files.items() if "_target_" in settings}


def read_entry(path: Path, roots: Sequence[Path] = (), parents: Sequence[Path] = ()) -> dict[str, Any]:
    """A file's settings, merged with those of the files in its `defaults` list as Hydra merges them.

    Those files are looked for beside it, in ours, and in the other configuration folders `roots`.
    """
    try:
        own = yaml.load(path.read_bytes(), _Loader)
    except (OSError, yaml.YAMLError) as error:
        raise SpikeReconError(f"cannot read {path} ({describe(error)}); it must be YAML in UTF-8") from error
    if not isinstance(own, dict):
        raise SpikeReconError(
            f"{path} holds no settings; it needs a line such as `_target_: my_file.MyMethod`"
        )
    defaults = as_list(own.pop("defaults", None) or [])
    settings: dict[str, Any] = {}
    for item in defaults if "_self_" in defaults else [*defaults, "_self_"]:
        if item == "_self_":
            settings = merged(settings, own)
            continue
        name, _, place = _default_name(item).partition("@")
        other = _default_file(path, name, roots, parents)
        included = read_entry(other, roots, [*parents, path])
        # Hydra puts a file from another folder under that folder's name, unless `@` names a key.
        keys = place.split(".") if place else name.strip("/").split("/")[:-1]
        for key in reversed([key for key in keys if key != "_here_"]):
            included = {key: included}
        settings = merged(settings, included)
    return settings


def _default_name(item: Any) -> str:
    """An item `group@key: file` means the same as `group/file@key`."""
    if isinstance(item, dict) and len(item) == 1:
        ((group, file),) = item.items()
        folder, at, place = str(group).partition("@")
        return f"{folder}/{file}{at}{place}"
    return str(item)


def _default_file(path: Path, name: str, roots: Sequence[Path], parents: Sequence[Path]) -> Path:
    beside = path.absolute().parent
    tops = [beside.parent, CONF, *roots]
    folders = tops if name.startswith("/") else [*(top / beside.name for top in tops), CONF / "method"]
    taken = [file.resolve() for file in (path, *parents)]
    for file in (folder / f"{name.strip('/').removesuffix('.yaml')}.yaml" for folder in folders):
        if file.is_file() and file.resolve() not in taken:
            return file
    raise SpikeReconError(f"{path} lists {name} in its defaults, and no other file has that name; correct it")


def merged(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Nested settings are merged too."""
    result = dict(settings)
    for key, value in changes.items():
        is_nested = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if is_nested else value
    return result


def flattened(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """With nested settings under dotted names, as on a command line."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= (
            flattened(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
        )
    return flat


def resolved(group: str, settings: dict[str, Any], context: Mapping[str, Any]) -> dict[str, Any]:
    """With each `${...}` filled in, as if the settings stood under `group` among those of `context`."""
    if "${" not in repr(settings):
        return settings
    from omegaconf import OmegaConf, errors

    try:
        filled: Any = OmegaConf.to_container(
            OmegaConf.create({**context, group: settings})[group], resolve=True
        )
    except errors.OmegaConfBaseException as error:
        cause = str(error).partition("\n")[0]
        raise SpikeReconError(f"{settings.get('_target_')}: {cause}; write the value itself") from error
    return filled


def allow_local_modules() -> None:
    """Let `_target_` name a file in the working folder, as it can under `python -m`."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))


def find(group: str, name: str) -> dict[str, Any]:
    """The settings of a shipped name, of a YAML file, or of a class given as `module.Class`."""
    if isinstance(name, str) and "." in name:
        is_file = name.lower().endswith((".yaml", ".yml"))
        return resolved(group, read_entry(Path(name)), {}) if is_file else {"_target_": name}
    require_choice(group, name, entries(group))
    return entries(group)[name]


def create(group: str, name: str, options: Mapping[str, Any]) -> Any:
    return build(name, {**find(group, name), **options})


def locate(name: str, target: object) -> Any:
    """The class or function that a `_target_` names."""
    module, _, attribute = _MOVED.get(str(target), str(target)).rpartition(".")
    if module.partition(".")[0] != "spikerecon":
        allow_local_modules()
    try:
        return getattr(import_module(module), attribute)
    except Exception as error:  # someone else's module may fail in any way
        raise SpikeReconError(
            f"{name}: cannot import _target_ {target} ({describe(error)}); "
            "install its package or put its folder on PYTHONPATH"
        ) from error


def build(name: str, settings: Mapping[str, Any]) -> Any:
    """Instantiate `_target_` with the other settings."""
    options = dict(settings)
    options.pop("defaults", None)  # an earlier release's `run.yaml` may hold a file's list of them
    target = str(options.pop("_target_", None))
    kind = locate(name, target)
    if not isinstance(kind, type):
        raise SpikeReconError(
            f"{name}: {target} is not a class; derive one from spikerecon's, such as Method"
        )
    parameters = inspect.signature(kind).parameters.values()
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
    known = list(options) if takes_any else [parameter.name for parameter in parameters]
    for option in options:
        if option not in known:
            raise SpikeReconError(
                f"{name} has no option {option!r}; its options are: {', '.join(known) or 'none'}"
            )
    try:
        return kind(**options)
    except TypeError as error:  # an option or a method that it needs is missing
        raise SpikeReconError(
            f"{name}: cannot build {target} ({describe(error)}); check its options"
        ) from error
