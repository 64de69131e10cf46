"""The result store: one small file for each result, named by a hash of all that it depends on.

An entry is its SHA-256 in hexadecimal, a line of JSON, and any further bytes. It is written whole under
another name and then renamed, so runs can share a store without locks, on a network drive too.
"""

import hashlib
import json
import os
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from ..common.atomic import write_bytes
from ..common.downloads import cache_folder
from ..common.errors import SpikeReconError
from .kept_warnings import UnkeptWarning

FORMAT_VERSION = 1


class Entry(NamedTuple):
    facts: dict[str, Any]
    content: bytes = b""


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).hexdigest().encode()


class Store:
    """Nothing is kept under an empty key, or when the store is not `enabled`."""

    def __init__(self, enabled: bool = True) -> None:
        self.enabled = enabled
        self.folder = Path(os.environ.get("SPIKERECON_STORE") or cache_folder() / "store").expanduser()
        self._has_warned = False

    def _path(self, kind: str, key: str) -> Path:
        return self.folder / f"v{FORMAT_VERSION}" / kind / key[:2] / key[2:40]

    def get(self, kind: str, key: str) -> Entry | None:
        """None if the entry is absent or damaged; either way it is computed and put again."""
        if not (self.enabled and key):
            return None
        try:
            checksum, _, body = self._path(kind, key).read_bytes().partition(b"\n")
        except OSError:
            return None
        if checksum != _checksum(key, body):
            return None
        facts, _, content = body.partition(b"\n")
        return Entry(json.loads(facts), content)

    def put(self, kind: str, key: str, entry: Entry) -> None:
        """A store that cannot be written costs time in later runs, but does not stop this one."""
        if not (self.enabled and key):
            return
        body = json.dumps(entry.facts).encode() + b"\n" + entry.content
        try:
            write_bytes(self._path(kind, key), _checksum(key, body) + b"\n" + body)
        except SpikeReconError as error:
            if not self._has_warned and self.get(kind, key) is None:  # another run may just have written it
                self._has_warned = True
                cause = getattr(error.__cause__, "strerror", error)
                message = (
                    f"cannot store results in {self.folder}: {cause}; free space or set SPIKERECON_STORE"
                )
                warnings.warn(message, UnkeptWarning, stacklevel=2)
