"""The spike array in a `.npy` or `.npz` file. Nothing is unpickled."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...common.errors import SpikeReconError
from .limits import MAX_PIECE_BYTES, require_within
from .packed_arrays import Packing, unpacked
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
            if member.flag_bits & 1:
                raise SpikeReconError(f"{path} is locked with a password; unpack it first")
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
            length = None
            if name in ("spSeq", "seq") and "length" in headers and math.prod(headers["length"].shape) == 1:
                with archive.open(members["length"]) as file:
                    length = np.lib.format.read_array(file, allow_pickle=False).item()
            # `seq` may be plain, in which case `length` is that of one of its axes.
            is_packed = name == "spSeq" or (length not in (None, *array.shape) and array.dtype == np.uint8)
            yield _unpacked_in_time(path, array, length) if is_packed else array


def _unpacked_in_time(path: Path, array: StoredArray, length: Any) -> StoredArray:
    """The form of SpikeFormer and RSIR: frame i is bit `i & 7` of `array[i // 8]`."""
    if len(array.shape) != 3 or array.dtype.kind not in "iu":
        raise SpikeReconError(
            f"{path}: {array.key} is {array.dtype} {array.shape}; it must be bytes (T / 8, H, W)"
        )
    held = 8 * array.shape[-1 if array.transposed else 0]
    length = held if length is None else length
    if not isinstance(length, int | float) or not 0 < length <= held or length % 1:
        raise SpikeReconError(f"{path} is damaged: length is {length!r}, and {array.key} holds {held} frames")
    require_within(path, math.prod(array.shape[1:]) * array.dtype.itemsize * 8, MAX_PIECE_BYTES)
    return unpacked(array, Packing("THW", "T", length=int(length)))
