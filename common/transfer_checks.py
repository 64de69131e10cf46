"""Judge a download that has no known hash by its form. Nothing is unpickled."""

import pickletools
import re
import zipfile
from pathlib import Path
from typing import BinaryIO

_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<[!?a-z]", re.IGNORECASE)
_MAT_HEADER = 128


def stands_in_for_a_file(path: Path) -> str | None:
    """What it is, if it is one of the things that servers send in a file's place."""
    with path.open("rb") as file:
        head = file.read(1024)
    if not head:
        return "it is empty"
    if _WEB_PAGE.match(head):
        return "it is a web page, perhaps a login or a block page"
    return "it is a Git LFS pointer" if head.startswith(b"version https://git-lfs") else None


def flaw_of(path: Path) -> str | None:
    """Why it is not a whole file of the kind that its suffix names."""
    suffix, size = path.suffix.lower(), path.stat().st_size
    with path.open("rb") as file:
        if suffix in (".pt", ".pth", ".ckpt"):
            whole = zipfile.is_zipfile(path) or _is_old_checkpoint(file, size)
        elif suffix == ".mat":
            whole = _is_mat(file, size)
        else:
            whole = suffix not in (".npz", ".zip") or zipfile.is_zipfile(path)
    return None if whole else f"its {size:,} bytes are not a whole {suffix} file"


def _is_old_checkpoint(file: BinaryIO, size: int) -> bool:
    """torch before 1.6 wrote five pickles, the last a list of keys, and a count and values for each key."""
    if file.read(1) != b"\x80":
        return False
    file.seek(0)
    try:
        pickles = [[value for _, value, _ in pickletools.genops(file)] for _ in range(5)]
    except (ValueError, MemoryError):
        return False
    ends = {file.tell()}
    for _ in range(sum(isinstance(value, str) for value in pickles[-1])):
        starts, ends = ends, set()
        for start in starts:  # a value's size is not at hand, so every one is tried
            file.seek(start)
            count = int.from_bytes(file.read(8), "little")
            ends |= {end for each in (1, 2, 4, 8) if (end := start + 8 + count * each) <= size}
    return size in ends


def _is_mat(file: BinaryIO, size: int) -> bool:
    """Version 5 is a chain of variables that state their lengths. HDF5 checks its own as it opens."""
    header = file.read(_MAT_HEADER)
    if not header.startswith(b"MATLAB") or size <= _MAT_HEADER:
        return False
    if not header.startswith(b"MATLAB 5"):
        import h5py

        try:
            h5py.File(file).close()
        except OSError:
            return False
        return True
    end = _MAT_HEADER
    while end < size:
        file.seek(end + 4)
        end += 8 + int.from_bytes(file.read(4), "little" if header.endswith(b"IM") else "big")
    return end == size
