"""Texture from short-term plasticity (Zheng et al., CVPR 2021), as SpikeCV released it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...common.compiled import spans
from ...common.errors import SpikeReconError, require_choice
from ...datasets.stream import SpikeStream
from ..base import Method, frames_per_chunk
from .display import equalise
from .model import RULES, plain_rates, plain_spikecv
from .sweep import Sweep


@dataclass(frozen=True)
class TFSTP(Method):
    """Each pixel drives a synapse, whose resource R and release probability u each imply a rate.

    The result is the mean of the two. It departs from SpikeCV, whose estimate from u has a time constant
    in place of C and is not a rate.

    Args:
        rule: update at every spike ("online"), at all but a pixel's first ("offline"), or in the frames
            between spikes, looking ahead ("offline2023").
        display: SpikeCV's picture instead: its sum of estimates, stretched and equalised in each frame.
    """

    origin = "paper"

    rule: str = "offline"
    display: bool = False

    def __post_init__(self) -> None:
        require_choice("TFSTP rule", self.rule, RULES)
        if not isinstance(self.display, bool):
            raise SpikeReconError(f"display must be true or false, not {self.display!r}")

    @property
    def variant(self) -> str:
        return f"{self.rule}, {'display' if self.display else 'radiometric'}"

    @property
    def radiometric(self) -> bool:
        return not self.display

    @property
    def per_pixel(self) -> bool:
        return not self.display

    def reference(self, spikes: np.ndarray) -> np.ndarray:
        if self.display:
            return np.stack([equalise(estimates) for *_, estimates in plain_spikecv(spikes, self.rule)]) / 255
        return plain_rates(spikes, self.rule)

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return Sweep(stream, self.rule, self.display, np.dtype(np.float32)).pictures(frames)

    def pixels(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        return Sweep(stream, self.rule, self.display, np.dtype(np.uint8)).pictures(frames)

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        sweep = Sweep(stream, self.rule, self.display, dtype)
        for start, stop in spans(len(frames), frames_per_chunk(stream, dtype)):
            yield sweep.pictures(frames[start:stop])
