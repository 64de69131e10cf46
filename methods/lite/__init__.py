"""A small learned refiner over spikes aligned along their motion: ours."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...datasets.stream import SpikeStream
from ...errors import SpikeReconError
from ..base import Method
from .features import features_at
from .network import Network
from .weights import SHIPPED, load_weights

_CHUNK_FRAMES = 8  # few, so that progress shows


@dataclass(frozen=True)
class Lite(Method):
    """Average TFI along optical flow, then let a small network undo the blur, noise and ghosts that remain.

    A frame depends on 96 frames each way. `checkpoint` names weights to use in place of the shipped ones.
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

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        network, (_, height, width) = self._network(), stream.shape
        rates = np.empty((len(frames), height, width), np.float32)
        for picture, frame in zip(rates, frames, strict=True):
            channels, first, unit = features_at(stream, int(frame))
            np.clip((first + unit * network(channels))[:height, :width], 0, 1, out=picture)
        return rates

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        for start in range(0, len(frames), _CHUNK_FRAMES):
            yield from super().chunks(stream, frames[start : start + _CHUNK_FRAMES], dtype)

    @property
    def _path(self) -> Path:
        return SHIPPED if self.checkpoint is None else Path(self.checkpoint).expanduser()

    def _network(self) -> Network:
        return _loaded(self._path.absolute(), self._path.stat().st_mtime_ns if self._path.is_file() else 0)


@lru_cache(maxsize=2)
def _loaded(path: Path, _modified: int) -> Network:
    return Network(load_weights(path))
