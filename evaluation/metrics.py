"""The metrics of a run, and a picture's score or the reason why it has none."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from ..common import catalogue
from ..common.errors import SpikeReconError, UnavailableError, describe
from ..metrics.api import NAMES, get_metric
from ..metrics.base import Metric
from ..reports.causes import Cause
from .doubts import noting
from .identity import as_plain, class_source, file_hashes, is_ours, key_of, options_of, settings_of


class Score(NamedTuple):
    value: float | None
    note: str = ""
    cause: str = ""


class _Function(Metric):
    def __init__(self, function: Callable[..., float], name: str) -> None:
        self._function, self.name, self.title = function, name, name
        self.higher_is_better = getattr(function, "higher_is_better", None)  # type: ignore[assignment]
        parameters = inspect.signature(function).parameters.values()
        required = [one for one in parameters if one.default is one.empty and one.kind < one.VAR_POSITIONAL]
        self.needs_reference = len(required) == 2

    def compute(self, *pictures: Any, **unused: Any) -> float:
        return self._function(*pictures)


@dataclass(frozen=True)
class ChosenMetric:
    metric: Metric
    name: str
    title: str
    #: What chooses it again, if anything can.
    settings: str | dict[str, Any] | None
    #: Asked for by name, so that it gets a row even where it does not apply.
    named: bool
    #: Its key in the store. A user's metric has none, since it may depend on anything.
    key: str = ""
    obstacle: str = ""
    #: What it warned of while it was prepared, which may be before a run begins.
    doubts: tuple[str, ...] = ()

    @property
    def columns(self) -> dict[str, str]:
        return {
            "metric": self.name,
            "metric_title": self.title,
            "better": {True: "higher", False: "lower", None: ""}[self.metric.higher_is_better],
            "implementation": self.metric.implementation,
        }

    def score(self, image: np.ndarray, truth: np.ndarray | None, **options: bool) -> Score:
        if self.obstacle:
            return Score(None, self.obstacle, Cause.NO_METRIC)
        try:
            # Copies, since a user's metric might write to them.
            return Score(self.metric(image.copy(), None if truth is None else truth.copy(), **options))
        except Exception as error:  # one score must not cost the rest
            return Score(None, describe(error), Cause.UNDEFINED)


def choose_metrics(
    given: Any, backend: str = "own", required: bool = True, usual: Iterable[str] = NAMES
) -> list[ChosenMetric]:
    """Names, objects, functions or settings, or else the `usual`; a mapping's keys are the titles.

    A metric that was given and lacks a file or a package stops the run, if metrics are `required`.
    """
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        is_many = isinstance(given, Iterable) and not isinstance(given, str)
        pairs = [("", item) for item in (usual if given is None else given if is_many else [given])]
    if not pairs:
        raise SpikeReconError(f"metrics is empty; choose from {', '.join(NAMES)}")
    chosen: dict[str, ChosenMetric] = {}
    for title, item in pairs:
        one = (
            item
            if isinstance(item, ChosenMetric)
            else _prepared(str(title), item, backend, given is not None)
        )
        if one.obstacle and one is not item and one.named and required:
            raise UnavailableError(one.obstacle)
        if one.name in chosen and not (isinstance(item, str) and chosen[one.name].settings == item):
            raise SpikeReconError(
                f"two metrics are called {one.name}; give them in a dict, each with a title"
            )
        chosen[one.name] = one
    return list(chosen.values())


def _prepared(title: str, given: Any, backend: str, named: bool) -> ChosenMetric:
    settings, name = given if isinstance(given, str | dict) else None, title
    if isinstance(given, str) and "." in given:
        given = catalogue.find("metric", given)
    if isinstance(given, Mapping):
        options = dict(given)
        name, title = title or options.pop("name", ""), title or options.pop("title", "")
        given = _built(name or str(options.get("_target_")), options)
    if callable(given) and not isinstance(given, Metric | type):
        metric: Metric = _Function(given, title or name or getattr(given, "__name__", type(given).__name__))
    else:
        metric = get_metric(given, backend)
        settings = settings or settings_of(metric)
    name, title, key, obstacle = name or metric.name, title or metric.title, "", ""
    doubts: list[str] = []
    try:
        with noting(doubts):
            hashes, source = file_hashes(metric.prepare()), class_source(type(metric))
        if is_ours(type(metric).__module__) and not isinstance(metric, _Function) and source.is_running:
            terms = metric.name, metric.implementation, as_plain(options_of(metric)), version("scikit-image")
            key = key_of(*terms, hashes, source.key)
    except SpikeReconError as error:
        obstacle = describe(error)
    return ChosenMetric(metric, name, title, settings, named, key, obstacle, tuple(doubts))


def _built(name: str, settings: dict[str, Any]) -> Any:
    """A class is built with the settings. A function gets them as keywords, but for its direction."""
    target = catalogue.locate(name, settings.get("_target_"))
    if isinstance(target, type):
        return catalogue.build(name, settings)
    keywords = {key: value for key, value in settings.items() if key not in ("_target_", "higher_is_better")}
    function: Any = partial(target, **keywords)
    function.__name__ = target.__name__
    function.higher_is_better = settings.get("higher_is_better", getattr(target, "higher_is_better", None))
    return function
