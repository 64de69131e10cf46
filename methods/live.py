"""Reconstruct while the camera runs."""

from typing import Any

import numpy as np

from ..compiled import in_parallel
from ..datasets.stream import InMemory, SpikeStream
from ..errors import SpikeReconError, require_integer, warn
from .kernels.bands import Band, Workspace, slots_of
from .kernels.segmenting import Segmenting
from .kernels.strips import canvas, cropped
from .lookup import get_method
from .tfp import TFP

_DEFAULT_DURATION = 255
_LONGEST_DURATION = 1 << 14
_PIXELS = np.dtype(np.uint8)


class Live:
    """Push frames as they arrive, and take out the finished pictures, for TFI, TFP, FSR or SSR.

    However the input is cut up, the pictures equal those of `reconstruct` with the same options. Picture `t`
    comes out at the latest with frame `t + delay`. `max_duration` bounds that, and is 255 by default.
    """

    def __init__(self, method: str = "fsr", *, height: int = 250, width: int = 400, **options: Any) -> None:
        require_integer("height", height)
        require_integer("width", width)
        self._size = (int(height), int(width))
        self._unread = b""
        self._finished = False
        chosen = get_method(method, **options)
        self._engine: _Segments | _Window
        if isinstance(chosen, Segmenting):
            options.setdefault("max_duration", _DEFAULT_DURATION)
            require_integer("max_duration in live use", options["max_duration"], most=_LONGEST_DURATION)
            self._engine = _Segments(type(chosen)(**options), int(options["max_duration"]), *self._size)
        elif isinstance(chosen, TFP):
            self._engine = _Window(chosen, *self._size)
        else:
            raise SpikeReconError(f"{method} cannot run live; choose from tfi, tfp32, tfp64, fsr, ssr")

    @property
    def delay(self) -> int:
        """The most frames that a picture waits for."""
        return self._engine.delay

    def push(self, packed: bytes | np.ndarray | SpikeStream) -> np.ndarray:
        """Take a `SpikeStream`, or any number of a standard `.dat` file's bytes. Return uint8 (n, H, W)."""
        if self._finished:
            raise SpikeReconError("this Live has finished; make a new one for the next recording")
        if not isinstance(packed, SpikeStream):
            return self._engine.push(self._whole_frames(packed))
        if packed.shape[1:] != self._size:
            raise SpikeReconError(f"frames are {packed.shape[1:]}, not {self._size}; set height= and width=")
        if self._unread:
            raise SpikeReconError("the bytes pushed before end mid-frame; push the rest of that frame first")
        return self._engine.push(packed.packed)

    def finish(self) -> np.ndarray:
        """End the recording, and return the remaining pictures. An incomplete last frame is dropped."""
        if self._finished:
            return np.empty((0, *self._size), _PIXELS)
        self._finished = True
        if self._unread:
            warn(f"the input ends mid-frame; its last {len(self._unread)} bytes are dropped")
        return self._engine.finish()

    def _whole_frames(self, given: bytes | np.ndarray) -> np.ndarray:
        if isinstance(given, bytes | bytearray | memoryview):
            given = np.frombuffer(given, np.uint8)
        if not isinstance(given, np.ndarray) or given.dtype != np.uint8:
            raise SpikeReconError(
                "push takes packed bytes or a uint8 array; for 0/1 use SpikeStream.from_array"
            )
        height, width = self._size
        if given.ndim == 3 and given.shape[2] == width > 1:
            raise SpikeReconError(
                "push takes packed bits, 8 pixels a byte; for 0/1 use SpikeStream.from_array"
            )
        data = np.append(np.frombuffer(self._unread, np.uint8), given) if self._unread else given.reshape(-1)
        frame_bytes = -(-height * width // 8)
        whole = len(data) // frame_bytes * frame_bytes
        frames, self._unread = data[:whole].reshape(-1, frame_bytes), data[whole:].tobytes()
        if width % 8:
            bits = np.unpackbits(frames, axis=1, count=height * width, bitorder="little")
            frames = np.packbits(bits.reshape(-1, height, width), axis=2, bitorder="little")
        return frames.reshape(len(frames), height, -(-width // 8))[:, ::-1]


class _Window:
    """TFP: keep the frames that unfinished windows reach back to."""

    def __init__(self, method: TFP, height: int, width: int) -> None:
        self._method, self._width = method, width
        self.delay = method.window - 1 - method.window // 2
        self._held = np.empty((0, height, -(-width // 8)), np.uint8)
        self._next = 0  # the first unfinished frame of those held

    def push(self, packed: np.ndarray) -> np.ndarray:
        self._held = np.concatenate([self._held, packed])
        return self._up_to(len(self._held) - self.delay)

    def finish(self) -> np.ndarray:
        return self._up_to(len(self._held))

    def _up_to(self, stop: int) -> np.ndarray:
        if stop <= self._next:
            return np.empty((0, self._held.shape[1], self._width), _PIXELS)
        pictures = self._method.pixels(
            SpikeStream(InMemory(self._held, self._width)), np.arange(self._next, stop)
        )
        self._next = min(stop, self._method.window // 2)
        self._held = self._held[stop - self._next :]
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
        self._workspace = Workspace(for_paint=True)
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
        slots = slots_of(len(packed), np.arange(len(packed)))

        def work(band: Band) -> None:
            tallies, first_frame = band.tallies(), band.seen - len(older)
            future = band.paint(packed, self._workspace.buffers(band, len(packed)), None, newer, slots)
            band.mend(tallies, future, older, first_frame)

        in_parallel(work, self._bands)
        self._waiting, self._held = 0, newer
        return older
