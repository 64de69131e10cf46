"""Fetch one address into a file, trying again where that can help."""

import errno
import socket
import ssl
import time
from collections.abc import Iterator
from pathlib import Path

from .errors import UnavailableError

_TIMEOUT_SECONDS = 15
_PAUSES = (1, 2, 4)  # seconds before each further attempt
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_NO_ROUTE = (errno.ENETUNREACH, errno.ENETDOWN, errno.EHOSTUNREACH)


def fetch(address: str, path: Path, title: str) -> None:
    """Raises an `UnavailableError` that holds just the cause. It never names a proxy, or its password."""
    import requests
    from urllib3.exceptions import HTTPError

    pauses = list(_PAUSES)
    while True:
        try:
            return _attempt(address, path, title)
        except (requests.RequestException, HTTPError) as error:
            cause, may_pass = _diagnose(error, address)
            if not (may_pass and pauses):
                attempts = len(_PAUSES) - len(pauses) + 1
                raise UnavailableError(
                    cause + (f", after {attempts} attempts" if attempts > 1 else "")
                ) from error
        time.sleep(pauses.pop(0))


def _attempt(address: str, path: Path, title: str) -> None:
    import requests
    from tqdm import tqdm

    with path.open("wb") as file, requests.get(address, stream=True, timeout=_TIMEOUT_SECONDS) as response:
        response.raise_for_status()
        response.raw.enforce_content_length = True  # the default only since urllib3 2
        stated = response.headers.get("Content-Length", "")
        total = int(stated) if stated.isdecimal() else None
        with tqdm(desc=title, total=total, unit="B", unit_scale=True, delay=1) as bar:
            for piece in response.iter_content(1 << 16):
                bar.update(file.write(piece))


def _diagnose(error: Exception, address: str) -> tuple[str, bool]:
    """The cause in plain words, and whether it may pass."""
    from requests import exceptions, utils

    def caused_by(*kinds: type) -> bool:
        return any(isinstance(each, kinds) for each in _causes(error))

    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        status = error.response.status_code
        return f"the server answered {status}", status in _PASSING_STATUSES
    if isinstance(error, exceptions.InvalidSchema):
        proxy = utils.select_proxy(address, utils.get_environ_proxies(address)) or ""
        if proxy.lower().startswith("socks"):
            return "your proxy is a SOCKS proxy, which needs: pip install PySocks", False
    if isinstance(error, exceptions.ProxyError):
        return "your proxy does not answer or refuses; check HTTPS_PROXY", False
    if isinstance(error, ValueError):
        return "the address, or your proxy's, is not valid", False
    if caused_by(ssl.SSLCertVerificationError):
        return "the server's certificate is not trusted; REQUESTS_CA_BUNDLE can name your network's", False
    if caused_by(socket.gaierror) or any(getattr(each, "errno", 0) in _NO_ROUTE for each in _causes(error)):
        return "there is no network, or the server's name is unknown", False
    if caused_by(exceptions.ConnectTimeout, ConnectionRefusedError):
        return "the server cannot be reached", False
    if caused_by(TimeoutError):
        return f"the server was silent for {_TIMEOUT_SECONDS} s", True
    if isinstance(error, exceptions.ConnectionError | exceptions.ChunkedEncodingError):
        return "the connection dropped", True
    return type(error).__name__, False


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
