"""Methods and data sets by name: each is a YAML file in `conf` whose `_target_` names a class."""

import inspect
import re
import sys
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml

from .errors import SpikeReconError, describe, require_choice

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


def read_group(folder: Path) -> dict[str, dict[str, Any]]:
    found = {path.stem: read_entry(path) for path in sorted(folder.glob("*.yaml"))}
    return {name: settings for name, settings in found.items() if "_target_" in settings}


def read_entry(path: Path) -> dict[str, Any]:
    try:
        settings = yaml.load(path.read_bytes(), _Loader)
    except (OSError, yaml.YAMLError) as error:
        raise SpikeReconError(f"cannot read {path} ({describe(error)}); it must be YAML in UTF-8") from error
    if not isinstance(settings, dict):
        raise SpikeReconError(
            f"{path} holds no settings; it needs a line such as `_target_: my_file.MyMethod`"
        )
    return settings


def allow_local_modules() -> None:
    """Let `_target_` name a file in the working folder, as it can under `python -m`."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))


def find(group: str, name: str) -> dict[str, Any]:
    """The settings of a shipped name, of a YAML file, or of a class given as `module.Class`."""
    if isinstance(name, str) and "." in name:
        return read_entry(Path(name)) if name.lower().endswith((".yaml", ".yml")) else {"_target_": name}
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
    options.pop("defaults", None)  # Hydra's list of other files to read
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
