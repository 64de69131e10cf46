"""Look through a recording, or a folder of them, in the browser."""

import argparse
import os
import sys
import threading
import webbrowser

from ...common.console import tell
from ...common.errors import require_integer
from .layout_flags import add_layout_flags, read_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a recording, or a folder of recordings or of numbered parts")
    parser.add_argument("--port", type=int, default=0, help="where to listen (default: any free port)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--allow-host",
        metavar="HOST",
        help="also answer a proxy such as JupyterHub's under this name; add its /path if it passes that on",
    )
    parser.add_argument(
        "-m",
        "--method",
        action="append",
        default=[],
        help="a method to show first, which may be your own as module.Class or a YAML file; may be repeated",
    )
    parser.add_argument(
        "--camera", metavar="FILE", help="correct the pictures for this camera, from spikerecon calibrate"
    )
    add_layout_flags(parser)


def run(args: argparse.Namespace) -> None:
    from ...viewer.server import Viewer

    require_integer("--port", args.port, 0, 65535)
    with Viewer(
        args.file, read_options(args), args.method, args.port, args.allow_host, args.camera
    ) as viewer:
        print(viewer.address, flush=True)
        tell("Open this address in a browser. Ctrl-C stops the viewer.")
        if not args.no_browser and _has_a_screen():
            threading.Thread(target=webbrowser.open, args=[viewer.address], daemon=True).start()
        viewer.serve()


def _has_a_screen() -> bool:
    """Without one, `webbrowser` would start a text browser in this terminal."""
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
