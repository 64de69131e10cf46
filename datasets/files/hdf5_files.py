"""The spike array in an HDF5 file, which a MATLAB v7.3 file also is."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import SpikeReconError
from .limits import MAX_PIECE_BYTES, require_within
from .stored_array import StoredArray, pick_array, rows_per_slab


@contextmanager
def open_hdf5(path: Path, key: str | None) -> Iterator[StoredArray]:
    import h5py

    # Through a file object, which takes any name on Windows and needs no lock on a network drive.
    with path.open("rb") as raw, h5py.File(raw, "r") as file:
        shapes: dict[str, tuple[int, ...]] = {}

        def note(name: str, item: Any) -> None:
            if isinstance(item, h5py.Dataset) and not name.startswith("#"):  # "#refs#" is MATLAB's own
                shapes[name] = item.shape or ()

        file.visititems(note)
        name = pick_array(path, shapes, key)
        data = file[name]
        if data.is_virtual or data.external:
            raise SpikeReconError(f"{path} keeps {name!r} in other files; save it as one file with h5repack")

        def slabs() -> Iterator[np.ndarray]:
            step = rows_per_slab(data.shape, data.dtype)
            if data.chunks:  # whole chunks, or each would be decompressed many times
                require_within(path, math.prod(data.chunks) * data.dtype.itemsize, MAX_PIECE_BYTES)
                whole = -(-step // data.chunks[0]) * data.chunks[0]
                step = min(whole, 64 * step)
            for row in range(0, data.shape[0], step):
                yield data[row : row + step]

        yield StoredArray(name, shapes[name], data.dtype, slabs)


@contextmanager
def open_mat73(path: Path, key: str | None) -> Iterator[StoredArray]:
    with open_hdf5(path, key) as array:
        yield replace(array, transposed=True)
