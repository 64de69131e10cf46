"""An array inside a file, to be read in slabs."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...common.errors import SpikeReconError

#: Names under which published sets keep their spikes, with time first.
USUAL_KEYS = ("spk", "raw_spike", "spSeq")
_SLAB_BYTES = 1 << 24


@dataclass(frozen=True)
class StoredArray:
    """An array that has not been read yet.

    `slabs` yields consecutive pieces along the first axis of `shape`. A column-major array is presented as
    it lies in the file, and `transposed` says that its author saw the axes in the opposite order.
    `axes` is their order as the author saw it, if the form fixes that.
    """

    key: str | None
    shape: tuple[int, ...]
    dtype: np.dtype
    slabs: Callable[[], Iterator[np.ndarray]]
    transposed: bool = False
    axes: str | None = None


def rows_per_slab(shape: tuple[int, ...], dtype: np.dtype) -> int:
    return max(1, _SLAB_BYTES // max(1, math.prod(shape[1:]) * dtype.itemsize))


def events(path: Path) -> SpikeReconError:
    return SpikeReconError(
        f"{path} holds an event camera's list of events, not a spike camera's frames; "
        "spikerecon reads only the latter, so give a file of spikes"
    )


def _are_events(shapes: dict[str, tuple[int, ...]]) -> bool:
    names = {part.lower() for name in shapes for part in name.split("/")}
    return "events" in names or {"x", "y"} <= names or {"xs", "ys"} <= names


def pick_array(path: Path, shapes: dict[str, tuple[int, ...]], key: str | None) -> str:
    listed = ", ".join(f"{name!r} {shape}" for name, shape in list(shapes.items())[:12]) or "nothing"
    if key is not None:
        if (key := str(key).lstrip("/")) not in shapes:
            raise SpikeReconError(f"{path} has no array {key!r}; it holds {listed}")
        return key
    solid = [name for name, shape in shapes.items() if len(shape) >= 3]
    usual = [name for name in solid if name.rpartition("/")[2] in USUAL_KEYS]
    named = [name for name in solid if "spik" in name.lower()]
    for names in (
        usual,
        named,
        [name for name in solid if name == "seq"],
        solid,
        [] if _are_events(shapes) else list(shapes),
    ):
        if len(names) == 1:
            return names[0]
    if not solid and _are_events(shapes):
        raise events(path)
    if not solid:
        raise SpikeReconError(f"{path} has no array with three axes, only {listed}; give a file of spikes")
    raise SpikeReconError(f"{path} holds several arrays, {listed}; name the spikes with key (--key)")


def read_slabs(
    path: Path, read: Callable[[int], bytes], available: int, shape: tuple[int, ...], dtype: np.dtype
) -> Iterator[np.ndarray]:
    """Slabs of a row-major array, from a file that has `available` bytes for it."""
    if (needed := math.prod(shape) * dtype.itemsize) > available:
        raise SpikeReconError(
            f"{path} is damaged: its array needs {needed:,} bytes and has {available:,}; fetch it again"
        )
    step = rows_per_slab(shape, dtype)
    for row in range(0, shape[0], step):
        rows = min(step, shape[0] - row)
        yield np.frombuffer(read(needed // shape[0] * rows), dtype).reshape(rows, *shape[1:])
