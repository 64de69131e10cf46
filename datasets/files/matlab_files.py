"""The spike array in a MATLAB file of version 5 to 7.

SciPy's reader would hold the whole array, and it crashes the interpreter on some damaged files.
"""

import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ...common.errors import SpikeReconError
from .stored_array import StoredArray, pick_array, read_slabs

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_NUMERIC_CLASSES = range(6, 16)
_OTHER_CLASSES = {1: "cell", 2: "struct", 4: "text", 5: "sparse matrix"}
_COMPLEX = 0x800

Read = Callable[[int], bytes]


class _Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    flags: int
    read: Read  # continues at the variable's values
    end: int


@contextmanager
def open_mat(path: Path, key: str | None) -> Iterator[StoredArray]:
    with path.open("rb") as file:
        order = "<" if file.read(_HEADER_BYTES)[-2:] == b"IM" else ">"
        starts, shapes, position = {}, {}, _HEADER_BYTES
        while position + 8 <= path.stat().st_size:
            variable = _variable(file, order, position)
            if variable.name:  # MATLAB's own data have none
                starts[variable.name], shapes[variable.name] = position, variable.shape
            position = variable.end
        name, shape, flags, read, _ = _variable(file, order, starts[pick_array(path, shapes, key)])
        if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX:
            kind = "complex array" if flags & _COMPLEX else _OTHER_CLASSES.get(flags & 0xFF, "object")
            raise SpikeReconError(f"{path}: {name!r} is a MATLAB {kind}; save the spikes as a plain array")
        number_type, size, read_values = _element(read, order)
        dtype = np.dtype(order + _NUMBER_TYPES[number_type])
        slabs = partial(read_slabs, path, read_values, size, shape[::-1], dtype)
        yield StoredArray(name, shape[::-1], dtype, slabs, transposed=True)
        read(16)  # on to the end of a compressed variable, where zlib compares its checksum


def _variable(file: IO[bytes], order: str, position: int) -> _Variable:
    file.seek(position)
    kind, size = struct.unpack(order + "II", file.read(8))
    read: Read = file.read
    if kind == _COMPRESSED:
        read = _inflating(file)
        kind, _ = struct.unpack(order + "II", read(8))
    if kind != _MATRIX:
        raise ValueError(f"there is no variable at byte {position}")
    (flags,) = struct.unpack_from(order + "I", _field(read, order))
    if flags & 0xFF > 16:  # a string or a table, which has no dimensions
        return _Variable("", (), flags, read, position + 8 + size)
    shape = tuple(np.frombuffer(_field(read, order), order + "u4").tolist())
    return _Variable(_field(read, order).decode("utf-8"), shape, flags, read, position + 8 + size)


def _element(read: Read, order: str) -> tuple[int, int, Read]:
    """An element's type and size, and how to read its content, which lies in the tag itself if tiny."""
    tag = read(8)
    kind, size = struct.unpack(order + "II", tag)
    return (kind & 0xFFFF, kind >> 16, lambda count: tag[4:][:count]) if kind >> 16 else (kind, size, read)


def _field(read: Read, order: str) -> bytes:
    _, size, read_content = _element(read, order)
    if size > 4096:
        raise ValueError("a variable's header is too long")
    return read_content(size + -size % 8)[:size]


def _inflating(file: IO[bytes]) -> Read:
    """Read through zlib, never decompressing more than is asked for."""
    inflater = zlib.decompressobj()

    def read(count: int) -> bytes:
        pieces = []
        while count and not inflater.eof:
            packed = inflater.unconsumed_tail or file.read(1 << 16)
            pieces.append(inflater.decompress(packed, count))
            count -= len(pieces[-1])
            if not packed and not pieces[-1]:
                raise ValueError("it ends early")
        return b"".join(pieces)

    return read
