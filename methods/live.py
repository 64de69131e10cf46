"""Reconstruct while the camera runs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..common.compiled import in_parallel
from ..common.errors import SpikeReconError, require_integer, warn
from ..datasets.simulation.camera import CameraLike, as_camera
from ..datasets.stream import InMemory, SpikeStream
from .base import Method
from .byte_feed import ByteFeed
from .correction import correction_within
from .kernels.bands import Band, Workspace
from .kernels.segmenting import Segmenting
from .kernels.stretches import plan_for
from .kernels.strips import canvas, cropped
from .lookup import choose_method
from .realtime import Realtime
from .tfp import TFP

_DEFAULT_DURATION = 255
_LONGEST_DURATION = 1 << 14
_REALTIME_BLOCK = 256  # whole key frames; with `ahead`, more than the two silences that the start needs
_PIXELS = np.dtype(np.uint8)


class Live:
    """Push frames as they arrive, and take out the finished pictures, for TFI, TFP, FSR, SSR or `realtime`.

    However the input is cut up, the pictures equal those of `reconstruct` with the same options. Picture `t`
    comes out at the latest with frame `t + delay`. For TFI, FSR and SSR `max_duration` bounds that, and is
    255 by default. `padding` is the number of unused bits after each row of pushed bytes. `camera` corrects
    the pictures, and its maps must be the way up that they are.
    """

    def __init__(
        self,
        method: str = "fsr",
        *,
        height: int = 250,
        width: int = 400,
        padding: int | None = None,
        camera: CameraLike | None = None,
        **options: Any,
    ) -> None:
        require_integer("height", height)
        require_integer("width", width)
        self._size = (int(height), int(width))
        self._bytes = ByteFeed(*self._size, padding)
        self._finished = False
        keywords = {"camera": camera}
        chosen = choose_method(method, options, keywords)
        self._correct: Callable[[np.ndarray], np.ndarray] = np.asarray
        if "camera" not in keywords:  # it is the method's own option
            options["camera"] = camera
        elif camera is not None:
            camera = as_camera(camera)
            whole = range(height), range(width)
            self._correct = correction_within(camera, self._size, *whole, bool(camera.bayer)).apply
        self._engine: _Segments | _Window
        if isinstance(chosen, Segmenting):
            if getattr(chosen, "causal", False):
                raise SpikeReconError("causal=true cannot run live; leave it out, or use reconstruct")
            options.setdefault("max_duration", _DEFAULT_DURATION)
            require_integer("max_duration in live use", options["max_duration"], most=_LONGEST_DURATION)
            self._engine = _Segments(type(chosen)(**options), int(options["max_duration"]), *self._size)
        elif isinstance(chosen, TFP):
            behind = chosen.window // 2
            self._engine = _Window(chosen, behind, chosen.window - 1 - behind, 1, *self._size)
        elif isinstance(chosen, Realtime):
            self._engine = _Window(chosen, chosen.behind, chosen.ahead, _REALTIME_BLOCK, *self._size)
        else:
            raise SpikeReconError(
                f"{method if isinstance(method, str) else chosen.title} cannot run live; "
                "choose from tfi, tfp32, tfp64, fsr, ssr, realtime"
            )

    @property
    def delay(self) -> int:
        """The most frames that a picture waits for."""
        return self._engine.delay

    def push(self, packed: bytes | np.ndarray | SpikeStream) -> np.ndarray:
        """Take a `SpikeStream`, or any number of a standard `.dat` file's bytes. Return uint8 (n, H, W).

        An array with an axis of rows is refused, since nothing tells which way up they are.
        """
        if self._finished:
            raise SpikeReconError("this Live has finished; make a new one for the next recording")
        if not isinstance(packed, SpikeStream):
            return self._correct(self._engine.push(self._bytes.frames(packed)))
        if packed.bayer:
            raise SpikeReconError(
                "Live makes grey pictures; use reconstruct_chunks for colour, or push stream.with_bayer(None)"
            )
        if packed.shape[1:] != self._size:
            raise SpikeReconError(f"frames are {packed.shape[1:]}, not {self._size}; set height= and width=")
        if self._bytes.unread:
            raise SpikeReconError("the bytes pushed before end mid-frame; push the rest of that frame first")
        return self._correct(self._engine.push(packed.packed))

    def finish(self) -> np.ndarray:
        """End the recording, and return the remaining pictures. An incomplete last frame is dropped."""
        if self._finished:
            return np.empty((0, *self._size), _PIXELS)
        self._finished = True
        if self._bytes.unread:
            warn(f"the input ends mid-frame; its last {len(self._bytes.unread)} bytes are dropped")
        return self._correct(self._engine.finish())


class _Window:
    """For a method that sees `behind` and `ahead` frames: keep those, and draw `block` pictures at a time."""

    def __init__(self, method: Method, behind: int, ahead: int, block: int, height: int, width: int) -> None:
        self._method, self._width, self._ahead, self._block = method, width, ahead, block
        self._behind = behind + -behind % block
        self.delay = ahead + block - 1
        self._room = np.empty((0, height, -(-width // 8)), np.uint8)
        self._start = self._stop = 0  # of the frames that are held in it
        self._next = 0  # the first unfinished one of those

    def push(self, packed: np.ndarray) -> np.ndarray:
        if self._stop + len(packed) > len(self._room):
            self._make_room(len(packed))
        self._room[self._stop : self._stop + len(packed)] = packed
        self._stop += len(packed)
        return self._up_to((self._stop - self._start - self._ahead) // self._block * self._block)

    def finish(self) -> np.ndarray:
        return self._up_to(self._stop - self._start)

    def _make_room(self, more: int) -> None:
        """There is room to spare, so that the held frames seldom have to move."""
        held = self._room[self._start : self._stop]
        if (needed := 2 * len(held) + more) > len(self._room):
            self._room = np.empty((max(needed, 3 * (self._behind + self.delay)), *held.shape[1:]), np.uint8)
        self._room[: len(held)], self._start, self._stop = held, 0, len(held)

    def _up_to(self, stop: int) -> np.ndarray:
        if stop <= self._next:
            return np.empty((0, self._room.shape[1], self._width), _PIXELS)
        held = SpikeStream(InMemory(self._room[self._start : self._stop], self._width))
        pictures = self._method.pixels(held, np.arange(self._next, stop))
        self._next = min(stop, self._behind)
        self._start += stop - self._next
        return pictures


class _Segments:
    """TFI, FSR and SSR: work in blocks of `limit` frames. Each block settles the one before it."""

    def __init__(self, method: Segmenting, limit: int, height: int, width: int) -> None:
        self.delay = 2 * limit - 1
        self._limit, self._height, self._width = limit, height, width
        self._bands = method.bands(_PIXELS, height, width, limit)
        # Bottom row first in memory, as a camera sends it, so that taking frames in is one plain copy.
        self._inbox = np.empty((limit, height, -(-width // 8)), np.uint8)[:, ::-1]
        self._waiting = 0
        self._workspace = Workspace()
        self._held = self._canvas(0)  # the block that was painted last, and waits for the next

    def push(self, packed: np.ndarray) -> np.ndarray:
        finished = []
        while len(packed):
            some = packed[: self._limit - self._waiting]
            self._inbox[self._waiting : self._waiting + len(some)] = some
            self._waiting, packed = self._waiting + len(some), packed[len(some) :]
            if self._waiting == self._limit:
                finished.append(self._advance())
        return self._joined(finished)

    def finish(self) -> np.ndarray:
        return self._joined([self._advance(), self._held])

    def _canvas(self, frames: int) -> np.ndarray:
        return canvas(frames, self._height, self._width, _PIXELS)

    def _joined(self, blocks: list[np.ndarray]) -> np.ndarray:
        return cropped(
            blocks[0] if len(blocks) == 1 else np.concatenate([self._canvas(0), *blocks]), self._width
        )

    def _advance(self) -> np.ndarray:
        """Paint the waiting frames as if they were the last, and return the block before them.

        None of its frames depends on any after these, so it can now be put right for good.
        """
        packed, older, newer = self._inbox[: self._waiting], self._held, self._canvas(self._waiting)
        plan = plan_for(len(packed), np.arange(len(packed)))

        def work(band: Band) -> None:
            tallies, first_frame = band.tallies(), band.seen - len(older)
            future = band.paint(packed, plan, self._workspace, None, newer)
            band.mend(tallies, future, older, first_frame)

        in_parallel(work, self._bands)
        self._waiting, self._held = 0, newer
        return older
