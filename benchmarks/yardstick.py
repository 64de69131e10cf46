"""Time work in turns with `numpy.unpackbits`, so that speeds compare across machines as ratios."""

import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

YARDSTICK_FRAMES = 800
EARLIER_HELP = "a folder that holds another version's clone, named spikerecon, to compare with"


def environment_for(earlier: Path | None) -> dict[str, str]:
    """For a process that imports this version of spikerecon, or the one in that folder."""
    return dict(os.environ) | ({"PYTHONPATH": str(earlier.absolute())} if earlier else {})


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    result = work()
    elapsed = time.perf_counter() - started
    del result  # freed outside the timed span, for the work and the yardstick alike
    return elapsed


def best_seconds(work: Callable[[], object], packed: np.ndarray, rounds: int = 9) -> tuple[float, float]:
    """The best warm time of `work`, and that of unpacking `packed`, allocation included."""
    packed = np.ascontiguousarray(packed)
    work()
    times = [
        (_seconds(work), _seconds(lambda: np.unpackbits(packed, bitorder="little"))) for _ in range(rounds)
    ]
    best_work, best_yardstick = np.min(times, axis=0)
    return float(best_work), float(best_yardstick)
