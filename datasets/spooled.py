"""Spikes that are computed once and kept in a temporary file, so that memory stays flat."""

import tempfile
import weakref
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..common.console import progress


class Spooled:
    """A source of the bool frames that `make` gives. Another process makes them again."""

    def __init__(
        self, shape: tuple[int, int, int], make: Callable[[], Iterable[np.ndarray]], description: str
    ) -> None:
        self.shape, self._make, self._description = shape, make, description
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lasts as long as this object)
        weakref.finalize(self, self._file.close)
        for fired in progress(make(), description, total=shape[0], unit="frame", leave=False):
            self._file.write(np.packbits(fired, axis=-1, bitorder="little").tobytes())
        self._file.flush()

    def __reduce__(self) -> tuple[Any, ...]:
        return Spooled, (self.shape, self._make, self._description)

    def read(self, start: int, stop: int) -> np.ndarray:
        shape = (max(stop - start, 0), self.shape[1], -(-self.shape[2] // 8))
        if not shape[0]:
            return np.empty(shape, np.uint8)
        return np.asarray(np.memmap(self._file, np.uint8, "r", start * shape[1] * shape[2], shape))
