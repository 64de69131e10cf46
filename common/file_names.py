"""Names that people can read, from files' names; and files' names that every system takes, from any name."""

import os
import re
import zlib
from contextlib import suppress
from pathlib import PurePosixPath, PureWindowsPath
from urllib.parse import quote

_LONGEST = 200  # bytes


def readable(text: str) -> str:
    """Python keeps the bytes of a name outside the locale as surrogates, which nothing can print or draw."""
    if not re.search("[\ud800-\udfff]", text):
        return text
    return re.sub(r"[^/\\\s]+", _decoded, text)


def _decoded(word: re.Match[str]) -> str:
    for encoding in ("utf-8", "gb18030"):
        with suppress(UnicodeError):
            return word[0].encode("utf-8", "surrogateescape").decode(encoding)
    return word[0].encode("utf-8", "backslashreplace").decode()


def file_name(name: str, keep: str = "") -> str:
    """Percent-encode what a file's name cannot hold. With `keep="/"` it is a path that stays inside."""
    if keep:
        return keep.join(map(file_name, name.split(keep)))
    forbidden = r'[/\\\x00-\x1f]|^\.*$|[<>:"|?*]|[. ]$' if os.name == "nt" else r"[/\\\x00-\x1f]|^\.*$"
    safe = re.sub(forbidden, lambda found: "".join(f"%{ord(it):02X}" for it in found[0]) or "%", name)
    try:
        size = len(os.fsencode(safe))
    except UnicodeEncodeError:
        size = len(safe := quote(safe, " %"))
    return safe if size <= _LONGEST else f"{safe[:40]}-{zlib.crc32(safe.encode()):08x}"


def stays_inside(name: str) -> bool:
    """Whether a relative path from a stored file leads to no place outside its folder, on any system."""
    return not any(path.anchor or ".." in path.parts for path in (PurePosixPath(name), PureWindowsPath(name)))


def picture_path(scene: str, simulated: bool, name: str, frame: int) -> str:
    return f"pictures/{'simulated/' * simulated}{file_name(scene, '/')}/{file_name(name)}_{frame:04d}.png"


def beside(picture: str, name: str) -> str:
    """The spikes or the truth that belong to a method's picture."""
    return f"{picture.rpartition('/')[0]}/_{name}_{picture.rpartition('_')[2]}"
