"""Any method, with a camera's fixed pattern taken out of its result."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..datasets.simulation.camera import Camera, CameraLike, as_camera
from ..datasets.spooled import Spooled
from ..datasets.stream import SpikeStream
from .base import Method, picture_shape, to_pixels
from .colour import checked_chunks
from .correction import Correction, check_facing, correction_for
from .tfi import TFI

_RATES = np.dtype(np.float32)


def corrected(method: Method, camera: CameraLike | None, stream: SpikeStream) -> Method:
    """The method for this stream and its colour planes. Maps of another size are refused."""
    if camera is None:
        return method
    check_facing(camera := as_camera(camera), stream)
    return _Corrected(method, camera, bool(stream.bayer) and method.per_pixel)


@dataclass(frozen=True)
class _Corrected(Method):
    """The method's own correction if it has one; else of its rates; else, if it gives none, of its spikes."""

    method: Method
    camera: Camera
    #: Whether the streams that it is given are whole colour mosaics.
    mosaic: bool

    @property
    def title(self) -> str:
        return self.method.title

    @property
    def radiometric(self) -> bool:
        return self.method.radiometric

    @property
    def per_pixel(self) -> bool:
        return self.method.per_pixel

    @property
    def magnification(self) -> int:
        return self.method.magnification

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        own = self._own(stream)
        return own.rates(stream, frames) if own else self._whole(stream, frames, _RATES)

    def pixels(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        own = self._own(stream)
        return own.pixels(stream, frames) if own else self._whole(stream, frames, np.dtype(np.uint8))

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        correction = correction_for(self.camera, stream, self.mosaic)
        if own := self._own(stream):
            yield from checked_chunks(own, stream, frames, dtype)
        elif not self.radiometric or self.magnification != 1:
            spikes = Spooled(stream.shape, partial(_fired_again, stream, correction), "correcting")
            yield from checked_chunks(self.method, SpikeStream(spikes), frames, dtype)
        elif self._draws_pixels:
            yield from map(correction.apply, checked_chunks(self.method, stream, frames, dtype))
        else:
            for rates in checked_chunks(self.method, stream, frames, _RATES):
                light = correction.apply(rates.copy())  # a user's method may keep the array that it returns
                yield light if dtype == _RATES else to_pixels(light)

    def _fill(self, stream: SpikeStream, frames: np.ndarray, out: np.ndarray) -> None:
        if own := self._own(stream):
            own._fill(stream, frames, out)
        elif self._draws_pixels:
            self.method._fill(stream, frames, out)
            out[...] = correction_for(self.camera, stream, self.mosaic).apply(
                out
            )  # numpy skips a copy to itself
        else:
            super()._fill(stream, frames, out)

    def _own(self, stream: SpikeStream) -> Method | None:
        """A copy that corrects as it works, if the method can."""
        if not (self._is_ours and self.method._corrects_itself(stream.shape[2])):
            return None
        own = copy(self.method)
        object.__setattr__(own, "_correction", correction_for(self.camera, stream, self.mosaic))
        return own

    def _whole(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> np.ndarray:
        out = np.empty((len(frames), *picture_shape(self, stream)), dtype)
        self._fill(stream, frames, out)
        return out

    @property
    def _draws_pixels(self) -> bool:
        """Whether it is one of our fast methods. Their pixels are corrected as they are, within a level."""
        return self._is_ours and self.radiometric and type(self.method).pixels is not Method.pixels

    @property
    def _is_ours(self) -> bool:
        """A user's subclass may have replaced the public hooks, and then only its result can be corrected."""
        return type(self.method).__module__.startswith(f"{__package__}.")


def _fired_again(stream: SpikeStream, correction: Correction) -> Iterator[np.ndarray]:
    """What a perfect sensor would have fired at the corrected rates."""
    pieces = checked_chunks(TFI(), stream, np.arange(len(stream)), _RATES)
    return Camera(gain=1).spikes(picture for piece in pieces for picture in correction.apply(piece))
