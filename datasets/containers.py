"""Find the spike array in a NumPy, HDF5 or MATLAB file, and hand it out in slabs. Nothing is unpickled."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..errors import SpikeReconError
from .limits import MAX_PIECE_BYTES, require_within
from .sniff import pickled

#: Names under which published sets keep their spikes, with time first.
USUAL_KEYS = ("spk", "raw_spike", "spSeq")
_SLAB_BYTES = 1 << 24
_MATLAB_TYPES = {"logical": "uint8", "double": "float64", "single": "float32"}


@dataclass(frozen=True)
class StoredArray:
    """An array that has not been read yet.

    `slabs` yields consecutive pieces along the first axis of `shape`. A column-major array is presented as
    it lies in the file, and `transposed` says that its author saw the axes in the opposite order.
    """

    key: str | None
    shape: tuple[int, ...]
    dtype: np.dtype
    slabs: Callable[[], Iterator[np.ndarray]]
    transposed: bool = False
    time_first: bool = False


def _rows_per_slab(shape: tuple[int, ...], dtype: np.dtype) -> int:
    return max(1, _SLAB_BYTES // max(1, math.prod(shape[1:]) * dtype.itemsize))


def _pick(path: Path, shapes: dict[str, tuple[int, ...]], key: str | None) -> str:
    listed = ", ".join(f"{name!r} {shape}" for name, shape in list(shapes.items())[:12]) or "nothing"
    if key is not None:
        if (key := str(key).lstrip("/")) not in shapes:
            raise SpikeReconError(f"{path} has no array {key!r}; it holds {listed}")
        return key
    solid = [name for name, shape in shapes.items() if len(shape) >= 3]
    usual = [name for name in solid if name.rpartition("/")[2] in USUAL_KEYS]
    named = [name for name in solid if "spik" in name.lower()]
    for names in (usual, named, solid, list(shapes)):
        if len(names) == 1:
            return names[0]
    if not solid:
        raise SpikeReconError(f"{path} has no array with three axes, only {listed}; give a file of spikes")
    raise SpikeReconError(f"{path} holds several arrays, {listed}; name the spikes with key (--key)")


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
    available = size - file.tell()

    def slabs() -> Iterator[np.ndarray]:
        if (needed := math.prod(shape) * dtype.itemsize) > available:
            raise SpikeReconError(
                f"{path} is damaged: its array needs {needed:,} bytes and has {available:,}; fetch it again"
            )
        step = _rows_per_slab(shape, dtype)
        for row in range(0, shape[0], step):
            rows = min(step, shape[0] - row)
            yield np.frombuffer(file.read(needed // shape[0] * rows), dtype).reshape(rows, *shape[1:])

    return StoredArray(key, shape, dtype, slabs, column_major)


@contextmanager
def _npy(path: Path, key: str | None) -> Iterator[StoredArray]:
    with path.open("rb") as file:
        yield _numpy_array(path, file, path.stat().st_size, None)


@contextmanager
def _npz(path: Path, key: str | None) -> Iterator[StoredArray]:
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
        name = _pick(path, {name: array.shape for name, array in headers.items()}, key)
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


@contextmanager
def _hdf5(path: Path, key: str | None) -> Iterator[StoredArray]:
    import h5py

    # Through a file object, which takes any name on Windows and needs no lock on a network drive.
    with path.open("rb") as raw, h5py.File(raw, "r") as file:
        shapes: dict[str, tuple[int, ...]] = {}

        def note(name: str, item: Any) -> None:
            if isinstance(item, h5py.Dataset) and not name.startswith("#"):  # "#refs#" is MATLAB's own
                shapes[name] = item.shape or ()

        file.visititems(note)
        name = _pick(path, shapes, key)
        data = file[name]
        if data.is_virtual or data.external:
            raise SpikeReconError(f"{path} keeps {name!r} in other files; save it as one file with h5repack")

        def slabs() -> Iterator[np.ndarray]:
            step = _rows_per_slab(data.shape, data.dtype)
            if data.chunks:  # whole chunks, or each would be decompressed many times
                require_within(path, math.prod(data.chunks) * data.dtype.itemsize, MAX_PIECE_BYTES)
                whole = -(-step // data.chunks[0]) * data.chunks[0]
                step = min(whole, 64 * step)
            for row in range(0, data.shape[0], step):
                yield data[row : row + step]

        yield StoredArray(name, shapes[name], data.dtype, slabs)


@contextmanager
def _matlab_hdf5(path: Path, key: str | None) -> Iterator[StoredArray]:
    with _hdf5(path, key) as array:
        yield replace(array, transposed=True)


@contextmanager
def _matlab(path: Path, key: str | None) -> Iterator[StoredArray]:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        variables = {name: (shape, kind) for name, shape, kind in whosmat(file)}
        name = _pick(path, {name: shape for name, (shape, _) in variables.items()}, key)
        shape, kind = variables[name]
        if kind not in _MATLAB_TYPES and "int" not in kind:
            raise SpikeReconError(f"{path}: {name!r} is a MATLAB {kind}; save the spikes as a plain array")
        dtype = np.dtype(_MATLAB_TYPES.get(kind, kind))
        require_within(path, math.prod(shape) * dtype.itemsize, MAX_PIECE_BYTES)

        def slabs() -> Iterator[np.ndarray]:
            file.seek(0)
            whole = loadmat(file, variable_names=[name])[name].T
            step = _rows_per_slab(whole.shape, dtype)
            for row in range(0, len(whole), step):
                yield whole[row : row + step]

        yield StoredArray(name, shape[::-1], dtype, slabs, transposed=True)


#: For each kind of file, its name for people and how to open it.
CONTAINERS = {
    "npy": ("NumPy array", _npy),
    "npz": ("NumPy archive", _npz),
    "h5": ("HDF5 file", _hdf5),
    "mat": ("MATLAB file", _matlab),
    "mat73": ("MATLAB v7.3 file", _matlab_hdf5),
}
