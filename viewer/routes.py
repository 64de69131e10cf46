"""What the page may ask for."""

import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from bottle import Bottle, HTTPError, request, response, static_file

from ..common.errors import SpikeReconError
from ..datasets.resolution import MAGNIFICATIONS
from ..datasets.simulation.camera import Camera
from ..datasets.stream import SpikeStream
from ..media.activity import USUAL_HERTZ
from ..media.exposure import is_dark
from ..media.look import Look, sample_rates
from ..media.panels import named_method
from ..media.pictures import encode_png
from ..methods.base import Method
from .exports import Exports
from .library import Library, Opened
from .orders import KINDS, Order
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
        self,
        library: Library,
        exports: Exports,
        methods: dict[str, Method],
        shown: list[str],
        camera: Camera | None,
        camera_file: str | None,
    ) -> None:
        self._library, self._exports, self._methods, self._shown = library, exports, methods, shown
        self._camera, self._camera_file = camera, camera_file
        self._turns = Turns()
        # An exact picture may take long, so a second instance makes it, and previews do not wait.
        self._second_instance = cache(named_method)

    def add_to(self, app: Bottle) -> None:
        app.get(["/", "/<name>"], callback=self.page)
        for answer in (self.contents, self.recording, self.timeline, self.picture, self.pixel, self.rate):
            app.get(f"/api/{answer.__name__}", callback=answer)
        app.get("/api/exports", callback=lambda: {"exports": self._exports.statuses()})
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
        uses = Counter(method.title for method in self._methods.values())
        methods = [
            {
                "name": name,
                "title": method.title if uses[method.title] == 1 else f"{method.title} ({name})",
                "magnification": method.magnification,
            }
            for name, method in self._methods.items()
        ]
        return {"recordings": self._library.names, "methods": methods, "shown": self._shown}

    def recording(self) -> dict[str, Any]:
        query, opened, stream = self._asked()
        recording, index = opened.recording(query.switch("flip")), self._index(query)
        return {
            "index": index,
            "name": self._library.names[index],
            **dict(zip(("frames", "height", "width"), map(int, stream.shape), strict=True)),
            "version": zlib.crc32(repr(opened.stamp).encode()),  # It changes when the file does.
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
        frame, look = query.whole("frame", 0, len(stream) - 1), _look(query, stream)
        look = replace(look, camera=self._camera)
        magnification = query.whole("magnification", 1, max(MAGNIFICATIONS), default=1)
        must_be_exact = bool(query.switch("exact"))
        with self._turn(query, must_be_exact) as method:
            pixels, exact, gain = preview(stream, method, frame, look, magnification, must_be_exact)
        response.content_type = "image/png"
        response.set_header("X-Exact", str(exact).lower())
        response.set_header("X-Gain", str(gain))
        return encode_png(pixels)

    def pixel(self) -> dict[str, Any]:
        query, _, stream = self._asked()
        return pixel_story(stream, self._methods, *_place(query, stream), self._camera)

    def rate(self) -> dict[str, Any]:
        query, _, stream = self._asked()
        place = _place(query, stream)
        with self._turn(query) as method:
            return {"title": method.title, "rates": pixel_rates(stream, method, *place, self._camera)}

    def export(self) -> dict[str, Any]:
        query, opened, stream = self._asked()
        kind, frame = query.choice("kind", KINDS), query.whole("frame", 0, len(stream) - 1)
        sides = ["left", "right"] if query.text("right") else ["left"]
        order = Order(
            kind=kind,
            path=opened.path,
            options=opened.options(query.switch("flip")),
            frames=range(frame, frame + 1) if kind == "picture" else query.span(len(stream)),
            methods=[query.choice(side, self._methods) for side in sides],
            look=_look(query, stream),
            arrangement=query.arrangement(),
            slowdown=query.whole("slowdown", 1, USUAL_HERTZ),
            camera_file=self._camera_file,
        )
        return self._exports.add(order, query.text("ticket")).status()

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
        """The page gives a name, since a place in the list means another file after a restart."""
        if name := query.text("name"):
            return self._library.index(name)
        return query.whole("recording", 0, len(self._library.names) - 1)

    def _asked(self) -> tuple[Query, Opened, SpikeStream]:
        query = Query(request.query_string)
        opened = self._library.open(self._index(query))
        if self._camera and opened.options(query.switch("flip")) != opened.options(None):
            raise SpikeReconError(
                "the camera's maps fit the recording only one way up; switch the flip back, "
                "or give --flip or --no-flip to both calibrate and view"
            )
        return query, opened, opened.recording(query.switch("flip")).stream

    @contextmanager
    def _turn(self, query: Query, exact: bool = False) -> Iterator[Method]:
        name, hung_up = query.choice("method", self._methods), request.environ["waitress.client_disconnected"]
        with self._turns.take((name, exact), query.text("lane"), hung_up):
            yield self._second_instance(name) if exact else self._methods[name]


def _look(query: Query, stream: SpikeStream) -> Look:
    """`meter` is the frame at which auto exposure is measured, so that a video or sheet gets the screen's."""
    if query.text("meter") is None:
        return query.look()
    return query.look().exposed(stream, np.array([query.whole("meter", 0, len(stream) - 1)]))


def _place(query: Query, stream: SpikeStream) -> tuple[int, int, int]:
    length, height, width = stream.shape
    return (
        query.whole("frame", 0, length - 1),
        query.whole("x", 0, width - 1),
        query.whole("y", 0, height - 1),
    )
