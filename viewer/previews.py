"""A picture, or one pixel's story, from the frames near one frame: as quick anywhere in a recording."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..datasets.simulation.camera import Camera
from ..datasets.stream import SpikeStream
from ..media.look import Look, Spikes
from ..media.selection import nearby
from ..methods.api import reconstruct
from ..methods.base import Method
from ..methods.colour import grey_world
from ..methods.correction import correction_for
from ..methods.kernels.segments import segment_starts
from ..methods.tfp import TFP

NEARBY_FRAMES = 384
#: The methods whose rate at a pixel is drawn over time.
PHYSICAL = ("tfi", "tfp32", "tfp64", "fsr", "ssr")
_balances: WeakKeyDictionary[SpikeStream, tuple[float, float, float]] = WeakKeyDictionary()


class Preview(NamedTuple):
    """`exact` says that the whole recording would give the same pixels."""

    pixels: np.ndarray
    exact: bool
    gain: float | None


def preview(
    stream: SpikeStream, method: Method, frame: int, look: Look, magnification: int = 1, exact: bool = False
) -> Preview:
    """A method that magnifies less than `magnification` is enlarged. `exact` reads the whole recording."""
    start, near = (0, stream) if exact else nearby(stream, frame, NEARBY_FRAMES)
    look = look.exposed(stream, np.array([frame]))
    if look.white_balance and stream.bayer and method.radiometric:
        if stream not in _balances:
            _balances[stream] = grey_world(stream)
        look = replace(look, white_balance=_balances[stream])
    method.prepare()
    (picture,) = look.pictures(near, method, np.array([frame - start]))
    picture = picture.enlarged(max(1, magnification / method.magnification))
    sees_no_farther = isinstance(method, Spikes) or (type(method) is TFP and method.window < NEARBY_FRAMES)
    return Preview(picture.shown(), sees_no_farther or len(near) == len(stream), look.gain)


def pixel_story(
    stream: SpikeStream,
    methods: Mapping[str, Method],
    frame: int,
    x: int,
    y: int,
    camera: Camera | None = None,
) -> dict[str, Any]:
    """Its spikes, those at which FSR and SSR begin a new segment, and the physical methods' rates."""
    start, near = nearby(stream, frame, NEARBY_FRAMES)
    train = np.asarray(near[:, y, x])
    times = start + np.flatnonzero(train)
    intervals = np.diff(times).tolist()
    curves = {name: np.asarray(methods[name].reference(train[:, None, None])).ravel() for name in PHYSICAL}
    if camera:
        correction = correction_for(camera, stream)
        dark, sensitivity = correction.dark[y, x], correction.sensitivity[y, x]
        curves = {name: ((rates - dark) / sensitivity).clip(0) for name, rates in curves.items()}
    return {
        "x": x,
        "y": y,
        "frame": frame,
        "start": start,
        "stop": start + len(near),
        "exact": len(near) == len(stream),
        "spikes": times.tolist(),
        "cuts": {
            name: times[segment_starts(intervals, order)[1:]].tolist()
            for name, order in (("fsr", 1), ("ssr", 2))
        },
        "methods": [
            {"name": name, "title": methods[name].title, "rates": rates.round(6).tolist()}
            for name, rates in curves.items()
        ],
    }


def pixel_rates(
    stream: SpikeStream, method: Method, frame: int, x: int, y: int, camera: Camera | None = None
) -> list[float]:
    """Any method's rate in one frame, or its three rates in colour. A magnified pixel gives its mean."""
    start, near = nearby(stream, frame, NEARBY_FRAMES)
    camera = None if isinstance(method, Spikes) else camera
    rates = reconstruct(near, method, frames=frame - start, dtype="float32", camera=camera)
    size = method.magnification
    return np.ravel(rates[y * size : (y + 1) * size, x * size : (x + 1) * size].mean(axis=(0, 1))).tolist()
