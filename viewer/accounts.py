"""Tell which account a connection to the viewer comes from.

Every account of a machine can reach its loopback address. Linux lists each socket with its owner, and the
near end of an SSH tunnel belongs to whoever logged in.
"""

import os
import platform
import socket
import struct
from contextlib import suppress
from pathlib import Path

Address = tuple[str, int]

# A program may reach an IPv4 address through an IPv6 socket, whose addresses then have this prefix.
_TABLES = {Path("/proc/net/tcp"): "", Path("/proc/net/tcp6"): "::ffff:"}
_NOBODY_YET = ("0.0.0.0", 0)  # what a listening socket is connected to
_READINGS = 3  # A reading can miss a row while other sockets come and go.
_ROOT = 0


def can_tell_accounts(listener: Address) -> bool:
    """Under WSL, the browser runs in Windows, whose accounts Linux does not know."""
    if platform.system() != "Linux" or "microsoft" in platform.release().lower():
        return False
    owner = _owner(listener, _NOBODY_YET)
    return owner is not None and owner == os.geteuid()


def is_own_account(client: Address, listener: Address) -> bool:
    """Root counts too: it can read every file anyway, and some SSH servers forward ports as root."""
    return _owner(client, listener) in (os.geteuid(), _ROOT)


def _owner(local: Address, remote: Address) -> int | None:
    for _ in range(_READINGS):
        for table, prefix in _TABLES.items():
            wanted = [_as_listed(prefix + host, port) for host, port in (local, remote)]
            with suppress(OSError), table.open(encoding="utf-8") as rows:
                for fields in map(str.split, rows):
                    if fields[1:3] == wanted:
                        account, inode = int(fields[7]), int(fields[9])
                        # A socket that was closed has no inode, and may be listed as root's.
                        return account if inode else None
    return None


def _as_listed(host: str, port: int) -> str:
    packed = socket.inet_pton(socket.AF_INET6 if ":" in host else socket.AF_INET, host)
    words = "".join(f"{word:08X}" for (word,) in struct.iter_unpack("=I", packed))
    return f"{words}:{port:04X}"
