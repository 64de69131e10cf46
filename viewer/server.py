"""Serve the page and its recordings, to this account of this computer alone."""

import logging
import os
import socket
import threading
from contextlib import ExitStack, closing, suppress

from waitress.server import create_server

from ..common import catalogue
from ..common.errors import SpikeReconError
from ..datasets.files.options import ReadOptions
from ..datasets.simulation.camera import Camera, require_fit
from ..media.look import SPIKES, Look
from ..media.panels import named_method
from .exports import Exports
from .guards import GuardedApp, Proxy
from .library import Library
from .previews import PHYSICAL, preview
from .routes import Routes

_LOOPBACK = "127.0.0.1"
_FIRST_SHOWN = ["tfp32", "ssr"]
_SPARE_THREADS = 12  # beyond two for each method, so that slow ones never hold them all


class Viewer(ExitStack):
    """It listens once it is made, and leaving it stops whatever it has started."""

    def __init__(
        self,
        file: str,
        options: ReadOptions,
        first_methods: list[str],
        port: int,
        allowed_host: str | None,
        camera_file: str | None = None,
    ) -> None:
        super().__init__()
        proxy = None if allowed_host is None else Proxy.parse(allowed_host)
        self._camera = None if camera_file is None else Camera.load(camera_file)
        self._library = Library(file, options)
        if len(self._library.paths) == 1:
            # With nothing else to show, its fault is the command's.
            stream = self._library.open(0).recording(None).stream
            if self._camera:
                require_fit(self._camera, stream.shape[1:], file)
        self._methods = {name: named_method(name) for name in first_methods}
        for name in (SPIKES, *PHYSICAL, *catalogue.entries("method")):
            with suppress(SpikeReconError):  # one that needs a missing extra
                self._methods.setdefault(name, named_method(name))
        self._shown = [*first_methods, *_FIRST_SHOWN[len(first_methods) :]][:2]
        try:
            listener = self.enter_context(socket.create_server((_LOOPBACK, port)))
        except OSError as error:
            raise SpikeReconError(
                f"cannot listen on port {port}: {os.strerror(error.errno or 0)}; "
                "choose another --port, or give none"
            ) from error
        self.address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/"
        self.callback(self._library.close)
        exports = self.enter_context(closing(Exports()))
        routes = Routes(self._library, exports, self._methods, self._shown, self._camera, camera_file)
        app = GuardedApp(listener.getsockname(), proxy)
        routes.add_to(app)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._server = create_server(
            app,
            sockets=[listener],
            url_prefix=proxy.prefix if proxy else "",  # A request may come with it or without.
            threads=2 * len(self._methods) + _SPARE_THREADS,
            channel_request_lookahead=1,  # to notice a browser that has hung up
            max_request_body_size=1024,
        )

    def serve(self) -> None:
        """Until Ctrl-C."""
        threading.Thread(target=self._warm_up, daemon=True).start()
        self._server.run()

    def _warm_up(self) -> None:
        """Load the kernels while the browser starts, those of the first pictures first."""
        with suppress(Exception):  # the page will ask too, and show the reason
            stream = self._library.open(0).recording(None).stream
            for name in sorted(PHYSICAL, key=lambda name: name not in self._shown):
                preview(stream, self._methods[name], 0, Look(camera=self._camera))
