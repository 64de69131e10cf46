"""Texture from interval (Zhu et al., ICME 2019)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..common.errors import SpikeReconError
from ..datasets.stream import SpikeStream
from .causal_tfi import CausalTFI
from .kernels.cutting import Rule
from .kernels.gauge import Bits
from .kernels.inlining import inlined
from .kernels.segmenting import Segmenting


@inlined
def _every_interval(
    flags: Bits, numbers: np.ndarray, at: int, spike: Bits, opens: Bits, forced: Bits
) -> Bits:
    return flags, spike


@dataclass(frozen=True)
class TFI(Segmenting):
    """Each frame has the rate 1 / d of the interval d that covers it.

    With `causal`, d is the last interval that has finished, so no frame depends on a later one.
    """

    order = 0
    rule = Rule(_every_interval, flags=1, gauges=0)

    causal: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.causal, bool):
            raise SpikeReconError(f"causal must be true or false, not {self.causal!r}")

    @property
    def variant(self) -> str:
        return ", ".join(filter(None, ["causal" if self.causal else "", super().variant]))

    @property
    def _causal(self) -> CausalTFI:
        return CausalTFI(self.max_duration)

    def reference(self, spikes: np.ndarray) -> np.ndarray:
        return self._causal.reference(spikes) if self.causal else super().reference(spikes)

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        return (self._causal.chunks if self.causal else super().chunks)(stream, frames, dtype)

    def _corrects_itself(self, width: int) -> bool:
        return not self.causal and super()._corrects_itself(width)

    def _draw(self, stream: SpikeStream, frames: np.ndarray, out: np.ndarray) -> None:
        if self.causal:
            self._causal._fill(stream, frames, out[..., : stream.shape[2]])
        else:
            super()._draw(stream, frames, out)
