"""The metrics of a run, and their scores by way of the store."""

import hashlib
from dataclasses import dataclass

import numpy as np

from ...errors import SpikeReconError, UnavailableError, describe
from ...metrics.api import NAMES, get_metric
from ...metrics.base import Metric
from .identity import key_of, metric_key
from .pictures import decode
from .store import Entry, Store


@dataclass(frozen=True)
class Judge:
    metric: Metric
    #: Asked for by name, so that it gets a row even where it does not apply.
    named: bool
    key: str = ""
    obstacle: str = ""

    @property
    def columns(self) -> dict[str, str]:
        return {
            "metric": self.metric.name,
            "metric_title": self.metric.title,
            "better": "higher" if self.metric.higher_is_better else "lower",
            "implementation": self.metric.implementation,
        }

    def score(self, png: bytes, truth: np.ndarray | None, store: Store) -> tuple[float | None, str]:
        """The value, or None and the reason."""
        reference = truth if self.metric.needs_reference else None
        if self.obstacle:
            return None, self.obstacle
        if self.metric.needs_reference and truth is None:
            return None, "there is no ground truth for this frame"
        truth_digest = (
            None if reference is None else (reference.shape, hashlib.sha256(reference.tobytes()).digest())
        )
        key = key_of(self.key, hashlib.sha256(png).digest(), truth_digest)
        if entry := store.get("scores", key):
            return entry.facts["value"], ""
        try:
            value = self.metric(decode(png), reference)
        except Exception as error:  # one score must not cost the rest
            return None, describe(error)
        store.put("scores", key, Entry({"value": value}))
        return value, ""


def choose_judges(names: list[str] | None, backend: str, required: bool) -> list[Judge]:
    """`names`, or all. One that is `required` stops the run if it lacks a file or a package."""
    if names == []:
        raise SpikeReconError(f"metrics is empty; choose from {', '.join(NAMES)}")
    judges = []
    for metric in [get_metric(name, backend) for name in dict.fromkeys(names or NAMES)]:
        try:
            judges.append(Judge(metric, names is not None, metric_key(metric, metric.prepare())))
        except UnavailableError as error:
            if required:
                raise
            judges.append(Judge(metric, names is not None, obstacle=describe(error)))
    return judges
