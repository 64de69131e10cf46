"""The spike array in a `.npy` or `.npz` file. Nothing is unpickled."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...errors import SpikeReconError
from .limits import MAX_PIECE_BYTES, require_within
from .sniff import pickled
from .stored_array import StoredArray, pick_array, read_slabs


def _numpy_array(path: Path, file: IO[bytes], size: int, key: str | None) -> StoredArray:
    first_version = np.lib.format.read_magic(file) == (1, 0)
    start = file.tell()
    if not first_version and int.from_bytes(file.read(4), "little") > 1 << 16:
        raise ValueError("the header is too long")
    file.seek(start)
    read_header = (
        np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
    )
    shape, column_major, dtype = read_header(file)
    if min(shape, default=0) < 0:
        raise ValueError(f"the shape is {shape}")
    shape = shape[::-1] if column_major else shape
    slabs = partial(read_slabs, path, file.read, size - file.tell(), shape, dtype)
    return StoredArray(key, shape, dtype, slabs, column_major)


@contextmanager
def open_npy(path: Path, key: str | None) -> Iterator[StoredArray]:
    with path.open("rb") as file:
        yield _numpy_array(path, file, path.stat().st_size, None)


@contextmanager
def open_npz(path: Path, key: str | None) -> Iterator[StoredArray]:
    with zipfile.ZipFile(path) as archive:
        members = {
            member.filename.removesuffix(".npy"): member
            for member in archive.infolist()
            if member.filename.endswith(".npy") and "/" not in member.filename
        }
        if any(name.endswith(".pkl") for name in archive.namelist()):  # as torch.save writes
            raise pickled(path)
        if not members or path.suffix.lower() == ".zip":
            raise SpikeReconError(f"{path} is a zip archive that is still packed; unpack it first")
        for member in members.values():
            # The other codecs decompress without bound, whatever is asked for.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise SpikeReconError(f"{path} is not compressed as NumPy does it; unpack it first")

        @contextmanager
        def opened(name: str) -> Iterator[StoredArray]:
            with archive.open(members[name]) as file:
                yield _numpy_array(path, file, members[name].file_size, name)

        headers = {}
        for name in members:
            with opened(name) as array:
                headers[name] = array
        all_flat = all(len(array.shape) < 3 for array in headers.values())
        if key is None and all_flat and any(array.dtype.hasobject for array in headers.values()):
            raise pickled(path)
        name = pick_array(path, {name: array.shape for name, array in headers.items()}, key)
        with opened(name) as array:
            if name != "spSeq":
                yield array
                return
            length = None
            if "length" in headers and math.prod(headers["length"].shape) == 1:
                with archive.open(members["length"]) as file:
                    length = np.lib.format.read_array(file, allow_pickle=False).item()
            yield _unpacked_in_time(path, array, length)


def _unpacked_in_time(path: Path, array: StoredArray, length: Any) -> StoredArray:
    """SpikeFormer's form: frame i is bit `i & 7` of `spSeq[i // 8]`."""
    if len(array.shape) != 3 or array.dtype.kind not in "iu":
        raise SpikeReconError(f"{path}: spSeq is {array.dtype} {array.shape}; it must be bytes (T / 8, H, W)")
    groups, *size = array.shape[::-1] if array.transposed else array.shape
    length = 8 * groups if length is None else length
    if not isinstance(length, int | float) or not 0 < length <= 8 * groups or length % 1:
        raise SpikeReconError(f"{path} is damaged: length is {length!r}, and spSeq holds {8 * groups} frames")

    def slabs() -> Iterator[np.ndarray]:
        left = int(length)
        for slab in [np.concatenate(list(array.slabs())).T] if array.transposed else array.slabs():
            for group in slab.astype(np.uint8):
                if left > 0:
                    yield np.unpackbits(group[None], axis=0, bitorder="little")[:left]
                left -= 8

    require_within(path, math.prod(array.shape) * array.dtype.itemsize, MAX_PIECE_BYTES)
    return StoredArray(array.key, (int(length), *size), np.dtype(np.uint8), slabs, time_first=True)
