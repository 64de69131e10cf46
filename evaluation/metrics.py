"""The metrics of a run, and a picture's score or the reason why it has none."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from importlib.metadata import version
from typing import Any

import numpy as np

from ..common import catalogue
from ..common.errors import SpikeReconError, UnavailableError, describe
from ..common.selection import as_list
from ..metrics.api import NAMES, get_metric
from ..metrics.base import Metric, required_arguments
from ..metrics.video import VideoMetric
from ..reports.causes import Cause, Missing
from .identity import as_plain, file_hashes, is_ours, key_of, on_device, options_of, settings_of
from .kept_warnings import keeping_warnings
from .source import plugin_source


class _Function(Metric):
    def __init__(self, function: Callable[..., float], name: str) -> None:
        self._function, self.name, self.title = function, name, name
        self.higher_is_better = getattr(function, "higher_is_better", None)  # type: ignore[assignment]
        self.needs_reference = required_arguments(function) == 2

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
    unavailable_reason: str = ""
    #: What it warned of while it was prepared, which may be before a run begins.
    warnings: tuple[str, ...] = ()

    @property
    def needs_reference(self) -> bool:
        return self.metric.needs_reference

    @cached_property
    def columns(self) -> dict[str, str]:
        return {
            "metric": self.name,
            "metric_title": self.title,
            "better": {True: "higher", False: "lower", None: ""}[self.metric.higher_is_better],
            "implementation": self.metric.implementation,
        }

    @property
    def run_length(self) -> int:
        """The frames that a `VideoMetric` takes; 0 for a metric of one picture."""
        return self.metric.frames if isinstance(self.metric, VideoMetric) else 0

    def score(
        self, *arrays: np.ndarray | None, mask: np.ndarray | None = None, colour: bool = True
    ) -> float | Missing:
        """Of the picture or video, its truth, and for a video the spikes. Floats stay unrounded."""
        if self.unavailable_reason:
            return Missing(self.unavailable_reason, Cause.NO_METRIC)
        copies = [None if array is None else array.copy() for array in arrays]  # a metric may write to them
        options: dict[str, Any] = {} if mask is None else {"mask": mask}
        options["unquantised"] = any(array is not None and array.dtype.kind == "f" for array in arrays)
        try:
            return self.metric(*copies, colour=colour, **options)  # type: ignore[arg-type]
        except Exception as error:  # one score must not cost the rest
            return Missing(describe(error), Cause.UNDEFINED)


def choose_metrics(
    given: Any,
    backend: str = "own",
    device: str | None = None,
    required: bool = True,
    usual: Iterable[str] = NAMES,
) -> list[ChosenMetric]:
    """Names, objects, functions or settings, or else the `usual`; a mapping's keys are the titles.

    A metric that was given and lacks a file or a package stops the run, if metrics are `required`.
    """
    if isinstance(given, Mapping):
        titled = list(given.items())
    else:
        titled = [("", item) for item in as_list(usual if given is None else given)]
    if not titled:
        raise SpikeReconError(f"metrics is empty; choose from {', '.join(NAMES)}")
    chosen: dict[str, ChosenMetric] = {}
    for title, item in titled:
        metric = item
        if not isinstance(item, ChosenMetric):
            metric = _prepared(str(title), item, backend, device, named=given is not None)
            if metric.unavailable_reason and metric.named and required:
                raise UnavailableError(metric.unavailable_reason)
        if metric.name in chosen and not (isinstance(item, str) and chosen[metric.name].settings == item):
            raise SpikeReconError(
                f"two metrics are called {metric.name}; give them in a dict, each with a title"
            )
        chosen[metric.name] = metric
    return list(chosen.values())


def _prepared(title: str, given: Any, backend: str, device: str | None, named: bool) -> ChosenMetric:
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
        metric = on_device(get_metric(given, backend), device)
        settings = settings or settings_of(metric)
    name, title, key, reason = name or metric.name, title or metric.title, "", ""
    warnings: list[str] = []
    try:
        with keeping_warnings(warnings):
            hashes, source = file_hashes(metric.prepare()), plugin_source(metric)
        if is_ours(type(metric).__module__) and not isinstance(metric, _Function) and source.is_running:
            terms = metric.name, metric.implementation, as_plain(options_of(metric)), version("scikit-image")
            key = key_of(*terms, hashes, source.key)
    except SpikeReconError as error:
        reason = describe(error)
    return ChosenMetric(metric, name, title, settings, named, key, reason, tuple(warnings))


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
