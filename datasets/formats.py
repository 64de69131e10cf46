"""Open a recording."""

from pathlib import Path

import numpy as np

from .stream import InMemory, SpikeStream


def load(path: str | Path, *, height: int = 250, width: int = 400) -> SpikeStream:
    """Map a standard `.dat` file."""
    rows = np.asarray(np.memmap(path, np.uint8, "r")).reshape(-1, height, width // 8)
    return SpikeStream(InMemory(rows[:, ::-1], width))
