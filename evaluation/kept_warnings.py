"""Keep the warnings that cast doubt on scores, so that they travel with the results."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ..common.errors import SpikeReconWarning
from ..common.file_names import readable


class UnkeptWarning(SpikeReconWarning):
    """It says nothing about the scores, so it is not kept with them."""


@contextmanager
def keeping_warnings(kept: list[str]) -> Iterator[None]:
    """Add each of our warnings to `kept`, and pass every warning on once at the end."""
    try:
        with warnings.catch_warnings(record=True, action="always", category=SpikeReconWarning) as caught:
            yield
    finally:
        for message, warning in {readable(str(warning.message)): warning for warning in caught}.items():
            if issubclass(warning.category, SpikeReconWarning) and warning.category is not UnkeptWarning:
                kept.append(message)
            warnings.warn(message, warning.category, stacklevel=4)
