"""What the page may ask for."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from bottle import Bottle, HTTPError, request, response, static_file

from ..datasets.stream import SpikeStream
from ..media.activity import USUAL_HERTZ
from ..media.exposure import is_dark
from ..media.look import sample_rates
from ..media.pictures import encode_png
from ..methods.base import Method
from .exports import KINDS, Exports, Order
from .library import Library, Opened
from .previews import pixel_rates, pixel_story, preview
from .query import Query
from .turns import Turns

_PAGE = Path(__file__).parent / "page"
# Stated here, since Windows' own list may call a script plain text, which browsers then refuse to run.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_MOST_BINS = 20_000


class Routes:
    """`methods` are all that a request can choose, and the page begins with the two `shown`."""

    def __init__(
        self, library: Library, exports: Exports, methods: dict[str, Method], shown: list[str]
    ) -> None:
        self._library, self._exports, self._methods, self._shown = library, exports, methods, shown
        self._turns = Turns(methods)

    def add_to(self, app: Bottle) -> None:
        app.get(["/", "/<name>"], callback=self.page)
        for answer in (self.contents, self.recording, self.timeline, self.picture, self.pixel, self.rate):
            app.get(f"/api/{answer.__name__}", callback=answer)
        app.post("/api/exports", callback=self.export)
        app.route("/api/exports/<number:int>", ["GET", "DELETE"], self.export_status)
        app.get("/api/exports/<number:int>/<index:int>", callback=self.download)

    def page(self, name: str = "index.html") -> bytes:
        for file in _PAGE.iterdir():
            if file.name == name and file.suffix in _TYPES:
                response.content_type = f"{_TYPES[file.suffix]}; charset=utf-8"
                return file.read_bytes()
        raise HTTPError(404, "there is no such page; open the address that spikerecon view printed")

    def contents(self) -> dict[str, Any]:
        methods = [{"name": name, "title": method.title} for name, method in self._methods.items()]
        return {"recordings": self._library.names, "methods": methods, "shown": self._shown}

    def recording(self) -> dict[str, Any]:
        query, opened, stream = self._asked()
        recording, index = opened.recording(query.switch("flip")), self._index(query)
        return {
            "index": index,
            "name": self._library.names[index],
            **dict(zip(("frames", "height", "width"), map(int, stream.shape), strict=True)),
            "hertz": USUAL_HERTZ,
            "layout": recording.layout,
            "reasons": recording.findings.reasons,
            "warnings": recording.findings.warnings,
            "flip": bool(recording.options["flip"]),
            "colour": bool(stream.bayer),
            "dark": is_dark(sample_rates(stream, np.array([len(stream) // 2]))),
        }

    def timeline(self) -> dict[str, Any]:
        query, opened, stream = self._asked()
        span = query.span(len(stream))
        return opened.timeline.between(span.start, span.stop, query.whole("bins", 1, _MOST_BINS))

    def picture(self) -> bytes:
        query, _, stream = self._asked()
        frame, look = query.whole("frame", 0, len(stream) - 1), query.look()
        with self._turn(query) as method:
            pixels, exact, gain = preview(stream, method, frame, look)
        response.content_type = "image/png"
        response.set_header("X-Exact", str(exact).lower())
        response.set_header("X-Gain", str(gain))
        return encode_png(pixels)

    def pixel(self) -> dict[str, Any]:
        query, _, stream = self._asked()
        return pixel_story(stream, self._methods, *_place(query, stream))

    def rate(self) -> dict[str, Any]:
        query, _, stream = self._asked()
        place = _place(query, stream)
        with self._turn(query) as method:
            return {"title": method.title, "rates": pixel_rates(stream, method, *place)}

    def export(self) -> dict[str, Any]:
        query, opened, stream = self._asked()
        kind, frame = query.choice("kind", KINDS), query.whole("frame", 0, len(stream) - 1)
        sides = ["left", "right"] if query.text("right") else ["left"]
        order = Order(
            kind,
            opened.path,
            opened.options(query.switch("flip")),
            range(frame, frame + 1) if kind == "picture" else query.span(len(stream)),
            [query.choice(side, self._methods) for side in sides],
            query.look(),
            query.whole("slowdown", 1, USUAL_HERTZ),
        )
        return self._exports.start(order).status()

    def export_status(self, number: int) -> dict[str, Any]:
        export = self._exports.find(number)
        if request.method == "DELETE":
            export.stop()
        return export.status()

    def download(self, number: int, index: int) -> Any:
        files = self._exports.find(number).files()
        if not 0 <= index < len(files):
            raise HTTPError(404, "there is no such file; wait until the export is done")
        return static_file(files[index].name, files[index].parent, "application/octet-stream")

    def _index(self, query: Query) -> int:
        return query.whole("recording", 0, len(self._library.names) - 1)

    def _asked(self) -> tuple[Query, Opened, SpikeStream]:
        query = Query(request.query_string)
        opened = self._library.open(self._index(query))
        return query, opened, opened.recording(query.switch("flip")).stream

    @contextmanager
    def _turn(self, query: Query) -> Iterator[Method]:
        name = query.choice("method", self._methods)
        with self._turns.take(name, query.text("lane"), request.environ["waitress.client_disconnected"]):
            yield self._methods[name]


def _place(query: Query, stream: SpikeStream) -> tuple[int, int, int]:
    length, height, width = stream.shape
    return (
        query.whole("frame", 0, length - 1),
        query.whole("x", 0, width - 1),
        query.whole("y", 0, height - 1),
    )
