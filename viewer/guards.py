"""Keep other sites and other accounts out, and turn every failure into a message."""

import json
import re
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from bottle import Bottle, HTTPError, HTTPResponse, request, response

from ..common.errors import SpikeReconError, describe, warn
from .accounts import Address, can_tell_accounts, is_own_account
from .turns import Overtaken

# With any port, since an SSH tunnel may end on another. A site that points its name here keeps that name.
_OWN_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",  # the next viewer on this port shows other recordings
}


class Proxy(NamedTuple):
    """Where the browser finds a proxy, and the path that it puts before ours, which may be empty."""

    host: str
    prefix: str

    @classmethod
    def parse(cls, text: str) -> "Proxy":
        parts = re.fullmatch(
            r"(?:https?://)?([a-z0-9_.-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?(/[^?#]*)?", text, re.IGNORECASE
        )
        if not parts:
            raise SpikeReconError(
                "--allow-host takes a host name, perhaps with a port and a path, "
                f"such as hub.example.org, not {text!r}"
            )
        name, port, path = parts.groups("")
        return cls(_plain_host(name + port), unquote(path, "latin-1").rstrip("/"))


class GuardedApp(Bottle):
    def __init__(self, listener: Address, proxy: Proxy | None) -> None:
        super().__init__()
        if can_tell_accounts(listener):
            self.add_hook("before_request", lambda: _refuse_other_accounts(listener))
        else:
            warn(
                "this system does not tell whose a connection is, so other accounts on this computer can "
                "see these recordings while the viewer runs"
            )
        self.add_hook("before_request", lambda: _refuse_other_sites(proxy))
        self.add_hook("before_request", _add_final_slash)
        self.add_hook("after_request", lambda: response.headers.update(_HEADERS))
        self.install(_with_messages)

    def default_error_handler(self, error: HTTPError) -> str:
        response.content_type = "application/json"
        response.headers.update(_HEADERS)
        return json.dumps({"error": error.body})


def _refuse_other_accounts(listener: Address) -> None:
    client = (request.environ["REMOTE_ADDR"], int(request.environ["REMOTE_PORT"]))
    # This method is bound to the connection, so it tells that from a later one with the same port.
    if not _is_admitted(request.environ["waitress.client_disconnected"], client, listener):
        raise HTTPError(403, "this viewer belongs to another account; start your own with spikerecon view")


@lru_cache(128)
def _is_admitted(connection: object, client: Address, listener: Address) -> bool:
    """Asked once for each connection, since a busy machine's list of sockets is long."""
    return is_own_account(client, listener)


def _plain_host(host: str) -> str:
    """As a browser names it, which leaves out the usual ports."""
    return re.sub(":(80|443)$", "", host.lower())


def _refuse_other_sites(proxy: Proxy | None) -> None:
    host, origin, site = (
        request.environ.get(f"HTTP_{name}") for name in ("HOST", "ORIGIN", "SEC_FETCH_SITE")
    )
    if not (_OWN_HOST.fullmatch(host or "") or (proxy and _plain_host(host or "") == proxy.host)):
        raise HTTPError(
            403,
            f"the viewer does not answer as {host}; use an SSH tunnel, "
            "or start it with --allow-host and your proxy's name",
        )
    own_origins = [None, f"http://{host}"]
    if proxy:
        own_origins += [f"http://{proxy.host}", f"https://{proxy.host}"]
    # Another site may link to the page, but not ask for anything behind it.
    from_elsewhere = site not in (None, "none", "same-origin") and request.path != "/"
    if from_elsewhere or origin not in own_origins:
        raise HTTPError(403, "the viewer answers only its own page; open the address that it printed")


def _add_final_slash() -> None:
    """Without it, the page would look for its scripts above a proxy's prefix."""
    prefix = request.environ["SCRIPT_NAME"]
    if prefix and not request.environ["PATH_INFO"]:
        raise HTTPResponse(status=302, Location=quote(f"{prefix}/", encoding="latin-1"))


def _with_messages(answer: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(answer)
    def guarded(**parts: Any) -> Any:
        try:
            return answer(**parts)
        except HTTPResponse:
            raise
        except Overtaken:
            raise HTTPError(409, "a later request has overtaken this one") from None
        except Exception as error:  # someone else's method may fail in any way
            raise HTTPError(400 if isinstance(error, SpikeReconError) else 500, describe(error)) from error

    return guarded
