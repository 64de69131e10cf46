"""A small learned refiner over spikes aligned along their motion: ours."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...common.compiled import spans
from ...common.errors import SpikeReconError
from ...datasets.stream import SpikeStream
from ..base import Method, check_result, to_pixels
from .between import Key, between
from .features import features_at
from .flow import MULTIPLE
from .network import Network, network_cost
from .weights import SHIPPED, load_weights

KEY_STEP = 3  # frames from key to key
_CHUNK_FRAMES = 8  # few, so that progress shows


@dataclass(frozen=True)
class Lite(Method):
    """Average TFI along optical flow, then let a small network undo the blur, noise and ghosts that remain.

    That is done at every third frame and the last, each from 96 frames each way. A frame between is mixed
    from those two, moved along their flow. `checkpoint` names weights to use in place of the shipped ones.
    """

    origin = "ours"

    checkpoint: str | None = None

    def __post_init__(self) -> None:
        if not (self.checkpoint is None or isinstance(self.checkpoint, str | os.PathLike)):
            raise SpikeReconError(f"checkpoint must be the path of a .npz file, not {self.checkpoint!r}")

    @property
    def variant(self) -> str:
        return "" if self.checkpoint is None else f"checkpoint={Path(self.checkpoint).name}"

    def prepare(self) -> list[Path]:
        self._network()
        return [self._path]

    def cost(self, height: int, width: int) -> tuple[int, int]:
        """The network's parameters, and its multiply-adds for one key frame."""
        return network_cost(height + -height % MULTIPLE, width + -width % MULTIPLE)

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return np.fromiter(self._pictures(stream, frames), (np.float32, stream.shape[1:]), len(frames))

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        pictures = self._pictures(stream, frames)
        for start, stop in spans(len(frames), _CHUNK_FRAMES):
            rates = np.fromiter(pictures, (np.float32, stream.shape[1:]), stop - start)
            rates = check_result(self, rates, rates.shape, rates.dtype)
            yield to_pixels(rates) if dtype == np.uint8 else rates

    def _corrects_itself(self, width: int) -> bool:
        return True  # averaging along the motion smooths the pattern, so a later correction would reverse it

    def _pictures(self, stream: SpikeStream, frames: np.ndarray) -> Iterator[np.ndarray]:
        network, (length, height, width) = self._network(), stream.shape
        correction = self._correction and self._correction.padded(MULTIPLE)

        @lru_cache(maxsize=2)
        def key(frame: int) -> Key:
            channels, first, unit, motion = features_at(stream, frame, correction)
            return Key(frame, (first + unit * network(channels))[:height, :width].clip(0, 1), motion)

        for frame in frames.tolist():
            earlier = frame - frame % KEY_STEP
            if frame in (earlier, length - 1):
                yield key(frame).picture
            else:
                yield between(key(earlier), key(min(earlier + KEY_STEP, length - 1)), frame).clip(0, 1)

    @property
    def _path(self) -> Path:
        return SHIPPED if self.checkpoint is None else Path(self.checkpoint).expanduser()

    def _network(self) -> Network:
        return _loaded(self._path.absolute(), self._path.stat().st_mtime_ns if self._path.is_file() else 0)


@lru_cache(maxsize=2)
def _loaded(path: Path, _modified: int) -> Network:
    return Network(load_weights(path))
