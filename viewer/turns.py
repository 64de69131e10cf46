"""Let each method do one thing at a time, and drop the requests that nobody waits for any more."""

import threading
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager

_PATIENCE_SECONDS = 0.05


class Overtaken(Exception):
    """A later request has come in the same lane, or the browser has hung up."""


class Turns:
    """A lane is one place on a page, which shows only its latest request. No method waits for another."""

    def __init__(self) -> None:
        self._busy: defaultdict[Hashable, threading.Lock] = defaultdict(threading.Lock)
        self._latest: dict[str, object] = {}
        self._guard = threading.Lock()

    @contextmanager
    def take(self, method: Hashable, lane: str | None, hung_up: Callable[[], bool]) -> Iterator[None]:
        ticket, mine = object(), False
        with self._guard:
            busy = self._busy[method]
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
