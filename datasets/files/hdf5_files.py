"""The spike array in an HDF5 file, which a MATLAB v7.3 file also is."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import SpikeReconError
from .stored_array import StoredArray, pick_array, rows_per_slab

_MAX_CHUNK_BYTES = 1 << 30
_MAX_UNWRITTEN_BYTES = 1 << 24
_FILTERS = {
    307: "bzip2",
    32001: "Blosc",
    32004: "LZ4",
    32008: "Bitshuffle",
    32015: "Zstandard",
    32026: "Blosc2",
}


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
        _require_filters(path, data)

        def slabs() -> Iterator[np.ndarray]:
            _require_stored(path, data)
            step = rows_read = rows_per_slab(data.shape, data.dtype)
            if data.chunks:  # whole chunks, or each would be decompressed many times
                rows_read = min(-(-step // data.chunks[0]) * data.chunks[0], 64 * step)
            for row in range(0, data.shape[0], rows_read):
                rows = data[row : row + rows_read]
                yield from (rows[first : first + step] for first in range(0, len(rows), step))

        yield StoredArray(name, shapes[name], data.dtype, slabs)


def _require_stored(path: Path, data: Any) -> None:
    """HDF5 makes up what was never written, so a tiny file can take hours to read."""
    written = data.id.get_storage_size()
    if data.chunks:
        chunk = math.prod(data.chunks) * data.dtype.itemsize
        if chunk > _MAX_CHUNK_BYTES:
            raise SpikeReconError(
                f"{path} has chunks of {chunk >> 20:,} MiB, each of which must be read whole; "
                "save it again in smaller ones, as with h5repack"
            )
        written = chunk * data.id.get_num_chunks()
    if data.nbytes - written > max(written, _MAX_UNWRITTEN_BYTES):
        raise SpikeReconError(
            f"{path} declares an array of shape {data.shape}, most of which was never written; "
            "save it again, at the length that was recorded"
        )


def _require_filters(path: Path, data: Any) -> None:
    """HDF5 has only a few ways of compressing built in, and reports any other as a failed read."""
    from h5py import h5z

    settings = data.id.get_create_plist()
    for index in range(settings.get_nfilters()):
        number, _, _, name = settings.get_filter(index)
        if not h5z.filter_avail(number):
            with suppress(ImportError):
                import_module("hdf5plugin")  # which registers its filters
        if not h5z.filter_avail(number):
            title = (
                _FILTERS.get(number) or " ".join(name.decode("ascii", "replace").split())[:40] or "unknown"
            )
            raise SpikeReconError(
                f"{path} is compressed with an HDF5 plug-in filter ({title}, number {number}) that is not "
                "installed; run pip install hdf5plugin, or save it again with gzip compression"
            )


@contextmanager
def open_mat73(path: Path, key: str | None) -> Iterator[StoredArray]:
    with open_hdf5(path, key) as array:
        yield replace(array, transposed=True)
