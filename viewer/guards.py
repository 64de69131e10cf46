"""Keep other sites out, and turn every failure into a message."""

import json
import re
from collections.abc import Callable
from functools import wraps
from typing import Any

from bottle import Bottle, HTTPError, HTTPResponse, request, response

from ..common.errors import SpikeReconError, describe
from .turns import Overtaken

# With any port, since an SSH tunnel may end on another. A site that points its name here keeps that name.
_OWN_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",  # the next viewer on this port shows other recordings
}


class GuardedApp(Bottle):
    def __init__(self) -> None:
        super().__init__()
        self.add_hook("before_request", _refuse_strangers)
        self.add_hook("after_request", lambda: response.headers.update(_HEADERS))
        self.install(_with_messages)

    def default_error_handler(self, error: HTTPError) -> str:
        response.content_type = "application/json"
        response.headers.update(_HEADERS)
        return json.dumps({"error": error.body})


def _refuse_strangers() -> None:
    host, origin, site = (
        request.environ.get(f"HTTP_{name}") for name in ("HOST", "ORIGIN", "SEC_FETCH_SITE")
    )
    if not _OWN_HOST.fullmatch(host or ""):
        raise HTTPError(403, "the viewer answers only as localhost; from elsewhere, use an SSH tunnel")
    # Another site may link to the page, but not ask for anything behind it.
    from_elsewhere = site not in (None, "none", "same-origin") and request.path != "/"
    if from_elsewhere or origin not in (None, f"http://{host}"):
        raise HTTPError(403, "the viewer answers only its own page; open the address that it printed")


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
