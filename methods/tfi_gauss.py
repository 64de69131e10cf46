"""TFI smoothed over time: the control that any cleverer method has to beat."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from ..common.compiled import in_parallel, kernel, spans
from ..common.errors import SpikeReconError, require_positive
from ..datasets.stream import SpikeStream
from .base import Method, to_pixels
from .tfi import TFI

_WIDEST_SIGMA = 64
_FLOAT = np.dtype(np.float32)


@dataclass(frozen=True)
class GaussianTFI(Method):
    """The mean of TFI's rates with Gaussian weights, `sigma` in frames, cut at 4 sigma and at the ends."""

    origin = "ours"
    per_pixel = True
    tolerance = 1e-5

    sigma: float = 5.0

    def __post_init__(self) -> None:
        require_positive("sigma", self.sigma)
        if self.sigma > _WIDEST_SIGMA:
            raise SpikeReconError(f"sigma must be at most {_WIDEST_SIGMA} frames, not {self.sigma!r}")

    @property
    def title(self) -> str:
        return "TFI-Gauss"

    @property
    def variant(self) -> str:
        return "" if self.sigma == GaussianTFI.sigma else f"sigma={self.sigma:g}"

    @property
    def _weights(self) -> np.ndarray:
        reach = int(4 * self.sigma)
        return np.exp(-((np.arange(-reach, reach + 1) / self.sigma) ** 2) / 2)

    def reference(self, spikes: np.ndarray) -> np.ndarray:
        def smooth(values: np.ndarray) -> np.ndarray:
            return scipy.ndimage.correlate1d(values, self._weights, axis=0, mode="constant")

        return smooth(TFI().reference(spikes)) / smooth(np.ones((len(spikes), 1, 1)))

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        rates, done = np.empty((len(frames), *stream.shape[1:]), np.float32), 0
        for piece in self.chunks(stream, frames, _FLOAT):
            rates[done : done + len(piece)] = piece
            done += len(piece)
        return rates

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        """One pass of TFI serves all the frames; only those that a later frame still needs are held."""
        reach = len(self._weights) // 2
        starts, stops = np.maximum(frames - reach, 0), np.minimum(frames + reach + 1, len(stream))
        fresh = np.maximum(starts, np.concatenate([[0], stops[:-1]]))
        needed = np.concatenate([np.arange(start, stop) for start, stop in zip(fresh, stops, strict=True)])
        firsts, ends = np.searchsorted(needed, starts), np.searchsorted(needed, stops)
        held, dropped, done = np.empty((0, *stream.shape[1:]), np.float32), 0, 0
        for piece in TFI().chunks(stream, needed, _FLOAT):
            held = np.concatenate([held, piece])
            ready = slice(done, int(np.searchsorted(ends, dropped + len(held), "right")))
            if ready.stop > done:
                skipped = starts[ready] - frames[ready] + reach
                rates = self._smooth(held, firsts[ready] - dropped, ends[ready] - dropped, skipped)
                yield to_pixels(rates) if dtype == np.uint8 else rates
                done = ready.stop
            if done < len(frames):
                held, dropped = held[firsts[done] - dropped :], firsts[done]

    def _smooth(
        self, held: np.ndarray, firsts: np.ndarray, ends: np.ndarray, skipped: np.ndarray
    ) -> np.ndarray:
        flat, weights = held.reshape(len(held), -1), self._weights
        out = np.empty((len(firsts), flat.shape[1]), np.float32)
        in_parallel(
            lambda span: _weigh(flat, firsts, ends, skipped, weights, out, *span), spans(flat.shape[1], 2048)
        )
        return out.reshape(-1, *held.shape[1:])


@kernel
def _weigh(
    rates: np.ndarray,
    firsts: np.ndarray,
    ends: np.ndarray,
    skipped: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
    left: int,
    right: int,
) -> None:
    """Picture i weighs rows `firsts[i]` to `ends[i]`, by the weights that follow the first `skipped[i]`."""
    for index in range(len(firsts)):
        used = weights[skipped[index] : skipped[index] + ends[index] - firsts[index]]
        total = out[index, left:right]
        total[:] = 0
        for offset, weight in enumerate((used / used.sum()).astype(np.float32)):
            row = rates[firsts[index] + offset, left:right]
            for pixel in range(right - left):
                total[pixel] += weight * row[pixel]
