"""The methods that a run compares, from its configuration."""

from dataclasses import dataclass
from functools import cached_property
from importlib import resources
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, ListConfig, OmegaConf

from ... import catalogue
from ...errors import SpikeReconError, describe, require_choice
from ...methods.base import Method
from ...methods.lookup import build_method
from ..reported import PAPER_METHODS
from .identity import method_key


@dataclass
class Contender:
    name: str
    settings: dict[str, Any]
    method: Method | None
    #: Why it cannot run, if it cannot.
    obstacle: str = ""
    files: tuple[Path, ...] = ()
    warm: bool = False

    @cached_property
    def key(self) -> str:
        assert self.method is not None
        return method_key(self.method, self.files)

    @property
    def columns(self) -> dict[str, str]:
        """What each of its result rows says about it."""
        method = self.method
        return {
            "method": self.name,
            "variant": method.variant if method and not self.obstacle else "",
            "title": method.title if method else self.name,
            "origin": method.origin if method else Method.origin,
        }


def method_order(name: str) -> tuple[int, str]:
    """The paper's nine as in its tables, then the rest by name."""
    return PAPER_METHODS.index(name) if name in PAPER_METHODS else len(PAPER_METHODS), name


def as_list(value: Any) -> list[Any] | None:
    """A setting that may be null, one item or a list."""
    if value is None:
        return None
    return list(value) if isinstance(value, ListConfig | list) else [value]


def plain(node: Any) -> Any:
    return OmegaConf.to_container(node, resolve=True) if OmegaConf.is_config(node) else node


def _on_offer() -> dict[str, dict[str, Any]]:
    """Ours, and the `method/*.yaml` files of every folder on Hydra's search path."""
    found = dict(catalogue.entries("method"))
    for source in HydraConfig.get().runtime.config_sources:
        if source.schema == "file":
            found |= catalogue.read_group(Path(source.path) / "method")
        elif source.schema == "pkg" and source.path.split(".")[0] not in (
            "hydra",
            "hydra_plugins",
            "spikerecon",
        ):
            found |= catalogue.read_group(Path(str(resources.files(source.path))) / "method")
    return found


def choose_contenders(config: DictConfig) -> list[Contender]:
    catalogue.allow_local_modules()
    offered, names = _on_offer(), as_list(config.methods)
    chosen = HydraConfig.get().runtime.choices.get("method", "all")
    if chosen != "all":
        offered[chosen] = plain(config.method)
        names = [chosen] if names is None or _only_by_experiment() else names
    elif config.get("method"):
        raise SpikeReconError("method=all has no options; give one method's as +options.NAME.OPTION=VALUE")
    options = plain(config.options)
    if not isinstance(options, dict) or not all(isinstance(given, dict) for given in options.values()):
        raise SpikeReconError("options go by method, as in +options.tfp32.window=16")
    for override in HydraConfig.get().overrides.task:  # method.rule=... outranks an experiment's option
        if override.startswith("method."):
            options.get(chosen, {}).pop(override.removeprefix("method.").partition("=")[0], None)
    for name in [*options, *(names or [])]:
        require_choice("method", name, sorted(offered))
    if names == []:
        raise SpikeReconError("methods is empty; name at least one, as in methods=[fsr,ssr]")
    contenders = []
    for name in sorted(set(names or offered), key=method_order):
        given = {option: value for option, value in options.get(name, {}).items() if value is not None}
        contenders.append(_enter(name, offered[name] | given, named=names is not None or bool(given)))
    return contenders


def _only_by_experiment() -> bool:
    """`experiment=paper method=snm` runs one method of the experiment's list."""
    return not any(override.startswith("methods=") for override in HydraConfig.get().overrides.task)


def _enter(name: str, settings: dict[str, Any], named: bool) -> Contender:
    """Bad settings of a method that was named stop the run. Any other trouble is that method's alone."""
    method = None
    try:
        method = build_method(name, settings)
        return Contender(name, settings, method, files=tuple(method.prepare()))
    except Exception as error:
        if method is None and named:
            raise SpikeReconError(describe(error)) from error
        return Contender(name, settings, method, obstacle=describe(error))
