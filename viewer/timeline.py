"""A recording's activity, measured in the background and given out at any zoom."""

import threading
from typing import Any

import numpy as np

from ..common.errors import SpikeReconError, describe
from ..datasets.stream import SpikeStream
from ..media.activity import Activity


class Timeline:
    """Measuring starts with the first question."""

    def __init__(self, stream: SpikeStream) -> None:
        self._activity = Activity(stream)
        self._thread = threading.Thread(target=self._measure, daemon=True)
        self._starting = threading.Lock()
        self._stopped = False
        self._failure: str | None = None
        self._stretches: list[dict[str, Any]] | None = None

    def stop(self) -> None:
        self._stopped = True

    def _measure(self) -> None:
        try:
            for _ in self._activity.measure():
                if self._stopped:
                    return
            self._stretches = [stretch._asdict() for stretch in self._activity.stretches()]
        except (SpikeReconError, OSError, MemoryError) as error:
            self._failure = describe(error)

    def between(self, start: int, stop: int, bins: int) -> dict[str, Any]:
        """The least and greatest values of each bin that is measured. `stretches` is None until all are."""
        with self._starting:
            if self._thread.ident is None:
                self._thread.start()
        if self._failure:
            raise SpikeReconError(self._failure)
        stretches, measured = self._stretches, self._activity.measured
        bins = min(bins, stop - start)
        edges = start + np.arange(bins + 1) * (stop - start) // bins
        edges = edges[edges <= max(measured, start)]
        answer = {"measured": measured, "stretches": stretches, "edges": edges.tolist()}
        for name, values in (("rate", self._activity.rate), ("change", self._activity.change)):
            for end, reduce in (("low", np.minimum), ("high", np.maximum)):
                binned = reduce.reduceat(values[: edges[-1]], edges[:-1])
                answer[f"{name}_{end}"] = binned.astype(float).round(6).tolist()
        return answer
