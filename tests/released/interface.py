"""Describe the public interface as data. `python tests/released/interface.py FILE` records a release's."""

import argparse
import inspect
import json
import re
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

from hydra import compose, initialize_config_module
from omegaconf import OmegaConf

import spikerecon as sr
from spikerecon.runners.cli import HYDRA_RUNNERS, PLAIN_COMMANDS

PACKAGE = Path(sr.__file__).parent


def arguments(function):
    """The names that can be given by position, in order, and those that can be given only by name."""
    parameters = [it for it in inspect.signature(function).parameters.values() if it.name[0] != "_"]
    return {
        "by_position": " ".join(it.name for it in parameters if it.kind <= it.VAR_POSITIONAL),
        "by_name": " ".join(it.name for it in parameters if it.kind == it.KEYWORD_ONLY),
        "required": " ".join(
            it.name
            for it in parameters
            if it.default is it.empty and it.kind not in (it.VAR_POSITIONAL, it.VAR_KEYWORD)
        ),
    }


def calls():
    found = {}
    for name in [*sr.__all__, "Clips"]:
        value = getattr(sr, name)
        if isinstance(value, type) and issubclass(value, Exception):
            continue
        found[name] = arguments(value)
        for member, function in inspect.getmembers(value, callable) if isinstance(value, type) else ():
            if member[0] != "_" and not isinstance(function, type):
                found[f"{name}.{member}"] = arguments(function)
    for path in sorted(PACKAGE.glob("conf/*/*.yaml")):
        for target in re.findall(r"(?m)^_target_: (\S+)", path.read_text(encoding="utf-8")):
            found[target] = arguments(resolve_name(target))
    return found


def members():
    classes = {name: getattr(sr, name) for name in [*sr.__all__, "Clips"]}
    return {
        name: [it for it in dict.fromkeys([*dir(kind), *inspect.get_annotations(kind)]) if it[0] != "_"]
        for name, kind in classes.items()
        if isinstance(kind, type) and not issubclass(kind, Exception)
    }


def flags(command):
    parser = argparse.ArgumentParser()
    import_module(f"spikerecon.runners.commands.{command}").add_arguments(parser)
    return [flag for action in parser._actions for flag in action.option_strings]


def settings(runner):
    def keys(mapping):
        for key, value in mapping.items():
            yield key
            yield from (f"{key}.{inner}" for inner in keys(value)) if isinstance(value, dict) else ()

    with initialize_config_module("spikerecon.conf", version_base="1.3"):
        return list(keys(OmegaConf.to_container(compose(runner))))


def variables():
    sources = [path for path in PACKAGE.rglob("*.py") if "tests" not in path.relative_to(PACKAGE).parts]
    text = "".join(path.read_text(encoding="utf-8") for path in sources if ".venv" not in str(path))
    return sorted(set(re.findall(r'"(SPIKERECON_[A-Z]+|HF_ENDPOINT|NUMBA_NUM_THREADS)"', text)))


def names():
    """Lists from which a later release may take nothing."""
    files = sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.glob("conf/**/*.yaml"))
    return {
        "__all__": sr.__all__,
        "conf": files,
        "environment": variables(),
        **{f"members of {name}": own for name, own in members().items()},
        **{f"flags of {name}": flags(name) for name in PLAIN_COMMANDS},
        **{f"settings of {name}": settings(name) for name in HYDRA_RUNNERS},
    }


if __name__ == "__main__":
    record = {"calls": calls(), "names": {kind: " ".join(listed) for kind, listed in names().items()}}
    Path(sys.argv[1]).write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
