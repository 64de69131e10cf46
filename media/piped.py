"""Render packed frames from standard input as they arrive."""

import io
import itertools
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from ..common.errors import SpikeReconError
from ..datasets.files.dat_pipe import DatPipe
from ..datasets.files.options import ReadOptions
from ..datasets.simulation.camera import Camera
from ..datasets.stream import SpikeStream
from ..methods.base import to_pixels
from ..methods.colour import balanced, grey_world
from ..methods.correction import check_facing
from .look import SPIKES, Look, Picture
from .panels import Panel
from .rendering import Rendering, one_picture
from .selection import Selection
from .writers import CLIP, Output

_STDIN = "standard input"


def render_piped(rendering: Rendering, options: ReadOptions, output: Output) -> int:
    """Returns the number of frames written. Gain and white balance are measured on the first frames."""
    _require_possible(rendering, output)
    pieces = iter(DatPipe(_STDIN, cast(io.BufferedIOBase, sys.stdin.buffer), options))
    first = next(pieces).with_bayer(options.given().get("bayer"))
    rendering.require_suitable(_STDIN, first)
    look = rendering.exposed(first, np.arange(len(first)))
    if look.white_balance:
        look = replace(look, white_balance=grey_world(first))
    camera = look.camera
    if camera:
        check_facing(camera, first)
        camera = replace(camera, bayer=first.bayer)
    copies = itertools.tee(itertools.chain([first], pieces), len(rendering.panels))
    columns = [
        _pictures(_live(panel, copy, first, camera), rendering.selection, look, first.bayer)
        for panel, copy in zip(rendering.panels, copies, strict=True)
    ]
    return rendering.write(columns, output, None)


def _require_possible(rendering: Rendering, output: Output) -> None:
    needs_a_file = {
        "--motion": rendering.look.motion,
        "--duration": rendering.duration,
        "--contact-sheet": rendering.sheet,
        "a .dat clip": output.form == CLIP,
        f"-m {SPIKES}": any(panel.name == SPIKES for panel in rendering.panels),
        "a method of your own": any("." in panel.name for panel in rendering.panels),
    }
    for subject, asked in needs_a_file.items():
        if asked:
            raise SpikeReconError(
                f"{subject} does not work on {_STDIN}; save the recording and give its path"
            )
    if output.form == ".png" and not rendering.selection.single:
        raise one_picture(output)
    if sys.stdin is None or sys.stdin.isatty():
        raise SpikeReconError(f"nothing is piped to {_STDIN}; pipe packed frames in, or give a path")


def _live(
    panel: Panel, pieces: Iterable[SpikeStream], first: SpikeStream, camera: Camera | None
) -> Iterator[np.ndarray]:
    from ..methods.live import Live

    live = Live(panel.name, height=first.shape[1], width=first.shape[2], camera=camera, **panel.options)
    yield from (live.push(piece.with_bayer(None)) for piece in pieces)
    yield live.finish()


def _pictures(
    finished: Iterable[np.ndarray], selection: Selection, look: Look, pattern: str | None
) -> Iterator[Picture]:
    levels = to_pixels(np.arange(256) / np.float32(255), look.gain or 1, look.gamma)
    length = 0
    for chunk in finished:
        for frame in selection.within(length, length + len(chunk)).tolist():
            pixels = _in_colour(chunk[frame - length], look, pattern) if pattern else chunk[frame - length]
            yield Picture(frame, pixels if look.plain else levels[pixels])
        length += len(chunk)
        if length >= selection.stop:
            return
    selection.require_within(_STDIN, length)


def _in_colour(mosaic: np.ndarray, look: Look, pattern: str) -> np.ndarray:
    from ..datasets.demosaic import demosaic

    if isinstance(look.white_balance, tuple):
        mosaic = to_pixels(balanced(mosaic[None], pattern, look.white_balance), 255)[0]
    return demosaic(mosaic[None], pattern)[0]
