"""Tell what a file is from its first bytes, whatever its name says."""

import os
import re
import struct
from pathlib import Path

from ...common.errors import SpikeReconError

HEAD_BYTES = 4096
_HDF5 = b"\x89HDF\r\n\x1a\n"
# Spikes can spell anything, so each signature is long enough not to arise by chance.
_ARCHIVE = re.compile(
    rb"\x1f\x8b\x08[\x00\x08]|BZh[1-9]1AY|\xfd7zXZ\0|7z\xbc\xaf\x27\x1c|Rar!\x1a\x07|\x28\xb5\x2f\xfd|.{257}ustar",
    re.DOTALL,
)
_MEDIA = re.compile(
    rb"\x89PNG\r\n|\xff\xd8\xff[\xe0\xe1]..(JFIF|Exif)|GIF8[79]a|....ftyp|RIFF....(AVI|WEBP)", re.DOTALL
)
_EVENTS = re.compile(rb"#!AER-DAT|(% [ -~]{4,}\r?\n){2}")  # iniVation's and Prophesee's
_WEB_PAGE = re.compile(
    rb"(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml|!--|meta|script|title)", re.IGNORECASE
)
_TEXT = re.compile(r"[^\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffd]{24,}\ufffd?")


def kind_of(path: Path) -> str:
    """`npy`, `npz`, `h5`, `mat`, `mat73` or `dat`. Raises for a file that is no recording."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if kind := container_kind(head):
        return "mat73" if kind == "h5" and path.suffix.lower() == ".mat" else kind
    if path.suffix.lower() in (".h5", ".hdf5", ".mat") and _has_long_user_block(path):
        return "mat73" if path.suffix.lower() == ".mat" else "h5"
    if path.suffix.lower() == ".mat" and head[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return "mat"  # another program wrote its own name in place of MATLAB's
    if path.suffix.lower() == ".mat" and _is_mat4(head):
        raise SpikeReconError(
            f"{path} is a MATLAB file of version 4, whose arrays have only two axes; "
            "save the spikes as (H, W, T) with save -v7"
        )
    refuse_impostor(str(path), head)
    if _is_pickle(path, head):
        raise pickled(path)
    if path.suffix.lower() in (".npy", ".npz", ".h5", ".hdf5", ".mat"):
        cause = "a placeholder" if len(head) < 64 else "damaged"
        raise SpikeReconError(
            f"{path} is {cause}: it does not begin as {path.suffix} files do; fetch it again"
        )
    return "dat"


def container_kind(head: bytes) -> str | None:
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "npz"
    is_hdf5 = any(head.startswith(_HDF5, at) for at in (0, 512, 1024, 2048))
    if head.startswith(b"MATLAB "):  # early files of version 7.3 call themselves 7.0
        return "mat73" if is_hdf5 or head.startswith(b"MATLAB 7.3") else "mat"
    return "h5" if is_hdf5 else None


def _has_long_user_block(path: Path) -> bool:
    """HDF5 may begin at any power of two."""
    with path.open("rb") as file:
        for power in range(12, path.stat().st_size.bit_length()):
            file.seek(1 << power)
            if file.read(len(_HDF5)) == _HDF5:
                return True
    return False


def _is_mat4(head: bytes) -> bool:
    """It has no signature: five integers describe the first matrix, and its name follows."""
    for order in "<>" if len(head) > 21 else "":
        kind, _, _, imaginary, name_bytes = struct.unpack_from(order + "5I", head)
        if kind < 5000 and imaginary < 2 and re.fullmatch(rb"\w+\0", head[20 : 20 + name_bytes]):
            return True
    return False


def refuse_impostor(name: str, head: bytes) -> None:
    """Raise if `head` begins something that commonly stands in a recording's place."""
    text = head.decode("utf-8", errors="replace")
    if not head:
        cause = "is empty; copy or download it again"
    elif head.startswith(b"version https://git-lfs"):
        cause = "is a Git LFS pointer, not the recording; run git lfs pull"
    elif _WEB_PAGE.match(head):
        cause = "is a saved web page (HTML), not the recording; download it again, with a browser"
    elif _ARCHIVE.match(head):
        cause = "is an archive that is still packed; unpack it first"
    elif _EVENTS.match(head):
        cause = "is an event camera's recording, not a spike camera's; give a file of spikes"
    elif head.startswith((b"# Created by Octave", b"Octave-1-")):
        cause = "is in Octave's own format; save it again with save -v7"
    elif head.startswith(b"\x0e\x03\x13\x01\x00"):
        cause = "is an HDF4 file; convert it to HDF5 with h4toh5"
    elif _MEDIA.match(head):
        cause = "is a picture or a video, not spikes; spikerecon simulate makes a recording from those"
    elif _TEXT.fullmatch(text) and len(set(text)) > 2 and (" " in text or "\n" in text):
        cause = "is text, such as a placeholder or an error message, not packed spikes; fetch it again"
    else:
        return
    raise SpikeReconError(f"{name} {cause}")


def pickled(path: Path) -> SpikeReconError:
    return SpikeReconError(
        f"{path} holds a pickled object, which is never opened since it could run code; "
        "save the spikes as a plain array with numpy.save"
    )


def _is_pickle(path: Path, head: bytes) -> bool:
    """By both its ends, since two bytes of signature alone are common in dark recordings."""
    if not head.startswith((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05", b"cnumpy")):
        return False
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() == b"."
