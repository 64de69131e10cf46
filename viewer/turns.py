"""Let each method do one thing at a time, and drop the requests that nobody waits for any more."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

_PATIENCE_SECONDS = 0.05


class Overtaken(Exception):
    """A later request has come in the same lane, or the browser has hung up."""


class Turns:
    """A lane is one place on a page, which shows only its latest request. No method waits for another."""

    def __init__(self, methods: Iterable[str]) -> None:
        self._busy = {name: threading.Lock() for name in methods}
        self._latest: dict[str, object] = {}
        self._guard = threading.Lock()

    @contextmanager
    def take(self, method: str, lane: str | None, hung_up: Callable[[], bool]) -> Iterator[None]:
        ticket, busy, mine = object(), self._busy[method], False
        with self._guard:
            if lane:
                self._latest[lane] = ticket
        try:
            while not mine:
                mine = busy.acquire(timeout=_PATIENCE_SECONDS)
                if hung_up() or (lane and self._latest.get(lane) is not ticket):
                    raise Overtaken
            yield
        finally:
            if mine:
                busy.release()
            with self._guard:
                if lane and self._latest.get(lane) is ticket:
                    del self._latest[lane]
