"""Stop a library from downloading. pyiqa fetches weights in several ways, and heeds no offline setting."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

_forbidden = ContextVar("network forbidden", default=False)


class DownloadForbiddenError(ValueError):
    """Not an `OSError`, on which HTTP libraries would wait and try again."""


def _refuse(event: str, arguments: tuple[Any, ...]) -> None:
    if event in ("urllib.Request", "socket.getaddrinfo") and _forbidden.get():
        raise DownloadForbiddenError(f"it would download from {arguments[0]}")


@cache
def _install() -> None:
    sys.addaudithook(_refuse)


@contextmanager
def no_network() -> Iterator[None]:
    """Within the block, this thread can neither open a URL nor look up a host."""
    _install()
    token = _forbidden.set(True)
    try:
        yield
    finally:
        _forbidden.reset(token)
