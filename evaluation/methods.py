"""The methods that a run compares, each ready to run or with the reason why it cannot."""

import json
import sysconfig
import traceback
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..common import catalogue
from ..common.errors import SpikeReconError, describe
from ..methods.base import Method
from ..methods.lookup import get_method
from ..methods.networks.method import NetworkMethod
from ..reports.reported import PAPER_METHODS
from ..reports.rows import differences
from .doubts import noting
from .finished_pictures import Pictures
from .identity import as_plain, class_source, file_hashes, is_ours, key_of, options_of, settings_of


@dataclass
class ChosenMethod:
    name: str
    method: Method | Pictures | None
    #: What builds it again, if anything can.
    settings: dict[str, Any] | None
    title: str
    options: dict[str, Any] = field(default_factory=dict)
    variant: str = ""
    #: The hash of its weights or other files.
    weights: str = ""
    source: str = ""
    #: Whether `key` covers all that its pictures depend on. That is known only of our own code.
    is_known: bool = False
    #: Why it cannot run, if it cannot.
    obstacle: str = ""
    #: What it warned of while it was prepared, which may be before a run begins.
    doubts: list[str] = field(default_factory=list)

    @property
    def origin(self) -> str:
        return getattr(self.method, "origin", Method.origin)

    @property
    def key(self) -> str:
        options = dict(self.options)
        if self.weights and options.get(
            "checkpoint"
        ):  # its folder does not matter; its name may tell a scale
            options["checkpoint"] = Path(str(options["checkpoint"])).name
        return key_of(type(self.method).__qualname__, options, self.weights, self.source)

    @property
    def columns(self) -> dict[str, Any]:
        """What each of its result rows says about it."""
        return {
            "method": self.name,
            "variant": self.variant,
            "title": self.title,
            "origin": self.origin,
            "options": json.dumps(self.options, ensure_ascii=False),
            "weights": self.weights,
            "locally_trained": not self.obstacle and getattr(self.method, "locally_trained", False),
        }

    @property
    def record(self) -> dict[str, Any]:
        """Its entry in `run.yaml`."""
        facts = {"options": self.options, "weights": self.weights or None, "source": self.source[:16]}
        return {"name": self.name, "title": self.title, **facts, "settings": self.settings}


def method_order(name: str) -> tuple[int, str]:
    """The paper's nine as in its tables, then the rest by name."""
    return PAPER_METHODS.index(name) if name in PAPER_METHODS else len(PAPER_METHODS), name


def choose_methods(given: Any) -> list[ChosenMethod]:
    """From one method or many, each a name, an object or settings; a mapping's keys are the titles."""
    if given is None or (isinstance(given, str) and given == "all"):
        shipped = catalogue.entries("method")
        return [from_settings(name, shipped[name], False) for name in sorted(shipped, key=method_order)]
    if isinstance(given, Mapping):
        chosen = [replace(_one(item), name=str(title), title=str(title)) for title, item in given.items()]
    else:
        chosen = list(
            map(_one, given if isinstance(given, Iterable) and not isinstance(given, str) else [given])
        )
    if not chosen:
        raise SpikeReconError("methods is empty; name at least one, as in methods=[fsr,ssr]")
    return _named_apart(chosen)


def _one(given: Any) -> ChosenMethod:
    if isinstance(given, ChosenMethod):
        return given
    if isinstance(given, str):
        method = get_method(given)
        return _prepared(given if "." not in given else method.title, method, settings_of(method))
    if isinstance(given, Method | Pictures):
        return _prepared(given.title, given, settings_of(given))
    if isinstance(given, Mapping) and "_target_" in given:
        return from_settings(str(given["_target_"]).rpartition(".")[2], given)
    cure = (
        "wrap it as spikerecon.TorchMethod(net)"
        if hasattr(given, "state_dict")
        else "give a name or a Method"
    )
    cure = f"pass an object, {given.__name__}()" if isinstance(given, type) else cure
    raise SpikeReconError(f"a {type(given).__name__} is not a method; {cure}")


def from_settings(name: str, settings: Mapping[str, Any], named: bool = True) -> ChosenMethod:
    """Bad settings of a method that was `named` stop the run. Any other trouble is that method's alone."""
    try:
        method = catalogue.build(name, settings)
        if not isinstance(method, Method | Pictures):
            raise SpikeReconError(f"{name}: {settings['_target_']} must derive from spikerecon.Method")
    except Exception as error:
        if named:
            raise SpikeReconError(explain(error)) from error
        return ChosenMethod(name, None, dict(settings), name, obstacle=explain(error))
    return _prepared(name, method, dict(settings))


def _prepared(name: str, method: Method | Pictures, settings: dict[str, Any] | None) -> ChosenMethod:
    kind, source = type(method), class_source(type(method))
    chosen = ChosenMethod(
        name, method, settings, method.title, as_plain(options_of(method)), source=source.key
    )
    chosen.is_known = is_ours(kind.__module__) and chosen.origin != Method.origin and source.is_running
    try:
        with noting(chosen.doubts):
            if isinstance(method, NetworkMethod):
                chosen.method = method = method.pinned()
                chosen.weights = method.weights_digest()
            hashes = file_hashes(method.prepare())
        if hashes:  # one file's own hash is the more useful record, since any tool can check it
            chosen.weights = hashes[0] if len(hashes) == 1 else key_of(hashes)
        chosen.variant = str(method.variant)
    except Exception as error:
        chosen.obstacle = explain(error)
    return chosen


def _named_apart(chosen: list[ChosenMethod]) -> list[ChosenMethod]:
    """Namesakes are named by the options in which they differ, or else numbered."""
    named, uses = [], Counter[str]()
    for one in chosen:
        namesakes = [other for other in chosen if other.name == one.name]
        texts = differences([(other.options, other.weights) for other in namesakes])
        text = next(text for other, text in zip(namesakes, texts, strict=True) if other is one)
        name = f"{one.name} ({text})" if text else one.name
        uses[name] += 1
        named.append(replace(one, name=name if uses[name] == 1 else f"{name} #{uses[name]}"))
    return named


def cost(method: Any, size: tuple[int, ...]) -> dict[str, int]:
    """A network's parameters, and its multiply-adds for a frame of that size. Empty for other methods."""
    with suppress(Exception):  # a count that cannot be had must not cost the scores
        return dict(zip(("parameters", "multiply_adds"), map(int, method.cost(*size)), strict=True))
    return {}


def explain(error: Exception) -> str:
    """One line, with the last place in the user's own code through which the error passed."""
    libraries = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    places = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not is_ours(frame.f_globals.get("__name__", ""))
    ]
    places = [place for place in places if not place[0].startswith(libraries)] or places[:1]
    if not places or isinstance(error, SpikeReconError):
        return describe(error)
    return f"{describe(error)} ({Path(places[-1][0]).name}, line {places[-1][1]})"
