"""What the spikes around a frame say of a picture of that frame: its gain, and which way up it is."""

from collections.abc import Callable

import numpy as np

from ..datasets.base import brightness
from ..datasets.mosaic import to_mosaic
from ..datasets.resolution import magnification_of
from ..datasets.stream import SpikeStream
from ..media.exposure import auto_gain

UNRELATED = "unrelated"
_REACH = 20
_BLOCK = 8
_SATURATED = 250 / 255
_ENOUGH_SPIKES = 1000
_GAIN_RATIO = 1.06  # a gain this wrong alone holds a mid-grey picture to 30 dB
_TURNS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "upside down": np.flipud,
    "mirrored": np.fliplr,
    "turned by 180 degrees": np.flip,
    "transposed": np.transpose,
}


class Survey:
    def __init__(self, stream: SpikeStream, frame: int) -> None:
        near = stream[max(frame - _REACH, 0) : frame + _REACH + 1]
        counts, self._frames, self._bayer = near.counts(), len(near), stream.bayer
        self._rates = counts.astype(np.float32) / len(near)
        self.mean = float(self._rates.mean())
        self.has_enough_spikes = bool(counts.sum() >= _ENOUGH_SPIKES and len(near) > 8)
        #: The share of spikes that may be missing at a recording's start, if the pixels began empty.
        self._shortfall = 0.5 / max(float(counts.mean()), 1) if frame <= _REACH else 0.0

    @property
    def white(self) -> float:
        return auto_gain(self._rates)

    def fitted_gain(self, picture: np.ndarray) -> float | None:
        """The rate that the picture's white stands for. None if it is black, or of another size."""
        if (light := self._as_sensed(picture)) is None:
            return None
        # A clipped pixel says nothing of the gain, nor do its neighbours once they move.
        usable = _block_means(light >= _SATURATED) == 0
        if usable.mean() < 0.2:
            usable[:] = True
        spikes, total = _block_means(self._rates)[usable].sum(), _block_means(light)[usable].sum()
        return float(f"{spikes / total:.3g}") if total > 0 else None

    def plausible_gains(self, fitted: float) -> tuple[float, float]:
        """The least and the largest true gain under which this one could have been fitted."""
        return fitted / _GAIN_RATIO, fitted * _GAIN_RATIO / (1 - self._shortfall)

    def turn(self, picture: np.ndarray) -> str | None:
        """How the spikes are turned against the picture, or `UNRELATED`. None if nothing is amiss."""
        if not self.has_enough_spikes or (sensed := self._as_sensed(picture)) is None:
            return None
        light, rates, noise = _block_means(sensed), _block_means(self._rates), 1 / (self._frames * _BLOCK)
        if light.size < 16 or light.std() < 0.02 * light.mean() + 4e-6 or rates.std() < 3 * noise:
            return None

        def likeness(turned: np.ndarray) -> float:
            return np.corrcoef(light.ravel(), turned.ravel())[0, 1] if turned.shape == light.shape else -1

        own, (best, name) = (
            likeness(rates),
            max((likeness(turn(rates)), name) for name, turn in _TURNS.items()),
        )
        if best > 0.8 and 1 - best < (1 - own) / 3 and own < 0.98:
            return name
        return UNRELATED if own < 0.4 else None

    def _as_sensed(self, picture: np.ndarray) -> np.ndarray | None:
        """The light on each of the sensor's pixels, with white at 1."""
        if not (factor := magnification_of(picture.shape, self._rates.shape)):
            return None
        height, width = self._rates.shape
        light = brightness(picture)
        if factor > 1:
            light = light.reshape(height, factor, width, factor, *picture.shape[2:]).mean(axis=(1, 3))
        if light.ndim == 3:
            return to_mosaic(light, self._bayer) if self._bayer else light.mean(axis=2)
        return light


def _block_means(picture: np.ndarray) -> np.ndarray:
    """Means of squares, laid out from the middle so that a turn maps them onto each other."""
    side = min(_BLOCK, *picture.shape)
    (rows, top), (columns, left) = (divmod(size, side) for size in picture.shape)
    middle = picture[top // 2 :, left // 2 :][: rows * side, : columns * side]
    return middle.reshape(rows, side, columns, side).mean(axis=(1, 3), dtype=np.float32)
