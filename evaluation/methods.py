"""The methods that a run compares, each ready to run or with the reason why it cannot."""

import json
import traceback
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..common import catalogue
from ..common.errors import SpikeReconError, describe
from ..common.selection import as_list
from ..methods.base import Method
from ..methods.lookup import get_method
from ..methods.networks.method import NetworkMethod
from ..reports.reported import PAPER_METHODS
from ..reports.rows import differences
from .finished_pictures import Pictures
from .identity import as_plain, file_hashes, is_ours, key_of, on_device, options_of, settings_of
from .kept_warnings import keeping_warnings
from .source import LIBRARY_FOLDERS, plugin_source


@dataclass(frozen=True)
class ChosenMethod:
    name: str
    title: str
    method: Method | Pictures | None
    #: What builds it again, if anything can.
    settings: dict[str, Any] | None
    options: dict[str, Any] = field(default_factory=dict)
    variant: str = ""
    #: The hashes of its weights or other files, and of its code.
    weights: str = ""
    source: str = ""
    #: Whether `key` covers all that its pictures depend on. That is known only of our own code.
    is_known: bool = False
    unavailable_reason: str = ""
    #: What it warned of while it was prepared, which may be before a run begins.
    warnings: tuple[str, ...] = ()
    _costs: dict[tuple[int, int], dict[str, int]] = field(default_factory=dict, init=False)

    @property
    def origin(self) -> str:
        return getattr(self.method, "origin", Method.origin)

    @property
    def radiometric(self) -> bool:
        return self.method is not None and self.method.radiometric

    @property
    def is_checked(self) -> bool:
        """Whether its pictures are compared with the spikes: it is a user's, or its weights may be."""
        return not self.is_known or bool(self.weights)

    @cached_property
    def key(self) -> str:
        options = dict(self.options)
        if self.weights and options.get("checkpoint"):
            options["checkpoint"] = Path(str(options["checkpoint"])).name  # which may tell the scale
        return key_of(type(self.method).__qualname__, options, self.weights, self.source)

    @cached_property
    def columns(self) -> dict[str, Any]:
        """What each of its result rows says about it."""
        return {
            "method": self.name,
            "variant": self.variant,
            "title": self.title,
            "origin": self.origin,
            "options": json.dumps(self.options, ensure_ascii=False),
            "weights": self.weights,
            "source": self.source[:32],
            "locally_trained": not self.unavailable_reason and getattr(self.method, "locally_trained", False),
        }

    @property
    def record(self) -> dict[str, Any]:
        """Its entry in `run.yaml`."""
        facts = {"options": self.options, "weights": self.weights or None, "source": self.columns["source"]}
        return {"name": self.name, "title": self.title, **facts, "settings": self.settings}

    def cost(self, height: int, width: int) -> dict[str, int]:
        """A network's parameters, and its multiply-adds for a frame of that size. Empty for other methods."""
        if (height, width) not in self._costs:
            self._costs[height, width] = {}
            with suppress(Exception):  # a count that cannot be had must not cost the scores
                parameters, multiply_adds = map(int, self.method.cost(height, width))  # type: ignore[union-attr]
                self._costs[height, width] = {"parameters": parameters, "multiply_adds": multiply_adds}
        return self._costs[height, width]


def method_order(name: str) -> tuple[int, str]:
    """The paper's nine as in its tables, then the rest by name."""
    return PAPER_METHODS.index(name) if name in PAPER_METHODS else len(PAPER_METHODS), name


def choose_methods(given: Any, device: str | None = None) -> list[ChosenMethod]:
    """From one method or many, each a name, an object or settings; a mapping's keys are the titles."""
    if given is None or (isinstance(given, str) and given == "all"):
        shipped = catalogue.entries("method")
        names = sorted(shipped, key=method_order)
        return [from_settings(name, shipped[name], device, required=False) for name in names]
    if isinstance(given, Mapping):
        chosen = [
            replace(_chosen(item, device), name=str(key), title=str(key)) for key, item in given.items()
        ]
    else:
        chosen = [_chosen(item, device) for item in as_list(given)]
    if not chosen:
        raise SpikeReconError("methods is empty; name at least one, as in methods=[fsr,ssr]")
    return _named_apart(chosen)


def _chosen(given: Any, device: str | None) -> ChosenMethod:
    if isinstance(given, ChosenMethod):
        return given
    if isinstance(given, str | Method | Pictures):
        method = on_device(get_method(given) if isinstance(given, str) else given, device)
        name = given if isinstance(given, str) and "." not in given else method.title
        return _prepared(name, method, settings_of(method))
    if isinstance(given, Mapping) and "_target_" in given:
        return from_settings(str(given["_target_"]).rpartition(".")[2], given, device)
    cure = (
        "wrap it as spikerecon.TorchMethod(net)"
        if hasattr(given, "state_dict")
        else "give a name or a Method"
    )
    cure = f"pass an object, {given.__name__}()" if isinstance(given, type) else cure
    raise SpikeReconError(f"a {type(given).__name__} is not a method; {cure}")


def from_settings(
    name: str, settings: Mapping[str, Any], device: str | None = None, required: bool = True
) -> ChosenMethod:
    """Bad settings of a `required` method stop the run. Any other trouble is that method's alone."""
    try:
        method = catalogue.build(name, settings)
        if not isinstance(method, Method | Pictures):
            raise SpikeReconError(f"{name}: {settings['_target_']} must derive from spikerecon.Method")
    except Exception as error:
        if required:
            raise SpikeReconError(explain(error)) from error
        return ChosenMethod(name, name, None, dict(settings), unavailable_reason=explain(error))
    moved = on_device(method, device)
    return _prepared(name, moved, dict(settings) if moved is method else {**settings, "device": device})


def _prepared(name: str, method: Method | Pictures, settings: dict[str, Any] | None) -> ChosenMethod:
    source, options = plugin_source(method), as_plain(options_of(method))
    chosen = ChosenMethod(name, method.title, method, settings, options, source=source.key)
    is_known = is_ours(type(method).__module__) and chosen.origin != Method.origin and source.is_running
    warnings: list[str] = []
    weights = ""
    try:
        with keeping_warnings(warnings):
            if isinstance(method, NetworkMethod):
                method = method.pinned()
                weights = method.weights_digest()
            hashes = file_hashes(method.prepare())
        if hashes:  # one file's own hash is the more useful record, since any tool can check it
            weights = hashes[0] if len(hashes) == 1 else key_of(hashes)
        chosen = replace(chosen, method=method, weights=weights, variant=str(method.variant))
    except Exception as error:
        chosen = replace(chosen, unavailable_reason=explain(error))
    return replace(chosen, is_known=is_known, warnings=tuple(warnings))


def _named_apart(chosen: list[ChosenMethod]) -> list[ChosenMethod]:
    """Namesakes are named by the options in which they differ, or else numbered."""
    named, uses = [], Counter[str]()
    for method in chosen:
        namesakes = [other for other in chosen if other.name == method.name]
        texts = differences([(other.options, other.weights) for other in namesakes])
        text = next(text for other, text in zip(namesakes, texts, strict=True) if other is method)
        name = f"{method.name} ({text})" if text else method.name
        uses[name] += 1
        named.append(replace(method, name=name if uses[name] == 1 else f"{name} #{uses[name]}"))
    return named


def explain(error: Exception) -> str:
    """One line, with the last place in the user's own code through which the error passed."""
    places = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not is_ours(frame.f_globals.get("__name__", ""))
    ]
    places = [place for place in places if not place[0].startswith(LIBRARY_FOLDERS)] or places[:1]
    if not places or isinstance(error, SpikeReconError):
        return describe(error)
    return f"{describe(error)} ({Path(places[-1][0]).name}, line {places[-1][1]})"
