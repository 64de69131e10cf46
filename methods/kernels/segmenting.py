"""What TFI, FSR and SSR share: running a rule over a recording of any length."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...common.compiled import in_parallel, spans
from ...common.errors import SpikeReconError, require_integer
from ...datasets.stream import SpikeStream
from ..base import frames_per_chunk
from .bands import Band, Workspace, make_bands
from .cutting import Rule
from .direct import Direct
from .lanes import WIDTH
from .lookahead import futures, skim
from .rescaling import rescale_each
from .segments import plain_rates
from .stretches import plan_for
from .strips import cropped
from .tallies import Future

if TYPE_CHECKING:
    from ..correction import Correction

_SHORTEST_BLOCK, _LONGEST_BLOCK = 1 << 11, 1 << 14
MOST_FRAMES = (1 << 31) - 2 * _LONGEST_BLOCK  # what 32-bit lanes can count: 29 hours at 20 kHz


@dataclass(frozen=True)
class Segmenting(Direct):
    """A method that cuts each pixel's intervals into segments, and gives each segment its mean rate.

    `max_duration` limits segments to that many frames, as the paper's hardware does at 255.
    """

    origin = "paper"
    per_pixel = True
    rule: ClassVar[Rule]
    order: ClassVar[int]

    max_duration: int | None = None

    def __post_init__(self) -> None:
        if self.max_duration is not None:
            require_integer("max_duration", self.max_duration, most=MOST_FRAMES)

    @property
    def variant(self) -> str:
        return "" if self.max_duration is None else f"max_duration={self.max_duration}"

    def reference(self, spikes: np.ndarray) -> np.ndarray:
        return plain_rates(spikes, self.order, self.max_duration)

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        blocks = self._blocks(stream, frames, dtype, min(frames_per_chunk(stream, dtype), _LONGEST_BLOCK))
        return (cropped(block, stream.shape[2]) for block in blocks if len(block))

    def bands(self, dtype: np.dtype, height: int, width: int, frames: int) -> list[Band]:
        limit = None if self.max_duration is None else int(self.max_duration)
        return make_bands(self.rule, limit, self.order == 0, dtype, height, width, frames)

    def _corrects_itself(self, width: int) -> bool:
        return width >= WIDTH  # a narrower canvas is wider than the maps

    def _draw(self, stream: SpikeStream, frames: np.ndarray, out: np.ndarray) -> None:
        length = min(max(_SHORTEST_BLOCK, len(frames)), _LONGEST_BLOCK)
        for _ in self._blocks(stream, frames, out.dtype, length, out):
            pass

    def _blocks(
        self,
        stream: SpikeStream,
        frames: np.ndarray,
        dtype: np.dtype,
        length: int,
        whole: np.ndarray | None = None,
    ) -> Iterator[np.ndarray]:
        """The wanted frames of each block of `length` frames, as parts of `whole` if that is given."""
        if self.max_duration is not None:
            stream = stream[: int(frames[-1]) + 2 * int(self.max_duration) + 1]
        if len(stream) > MOST_FRAMES:
            raise SpikeReconError(f"{self.title} takes at most {MOST_FRAMES} frames; slice the stream")
        bands = self.bands(dtype, *stream.shape[1:], min(length, len(stream)))
        blocks = spans(len(stream), length)
        first, last = frames[0] // length, frames[-1] // length
        for start, stop in blocks[:first]:
            skim(bands, stream[start:stop].packed)
        ahead = futures(bands, stream, blocks[first:])
        for start, stop in blocks[first : last + 1]:
            future = next(ahead, None)
            begin, end = np.searchsorted(frames, (start, stop))
            out = self._canvas(end - begin, *stream.shape[1:], dtype) if whole is None else whole[begin:end]
            _paint(bands, stream[start:stop].packed, future, out, frames[begin:end] - start, self._correction)
            yield out


def _paint(
    bands: list[Band],
    packed: np.ndarray,
    future: list[Future] | None,
    out: np.ndarray,
    wanted: np.ndarray,
    correction: "Correction | None",
) -> None:
    workspace, plan = Workspace(), plan_for(len(packed), wanted)
    terms = correction.terms(out.dtype) if correction else None

    def work(index: int) -> None:
        band = bands[index]
        band.paint(packed, plan, workspace, future[index] if future else None, out, terms)
        if not future:
            band.close()

    in_parallel(work, range(len(bands)))
    if correction:
        for slot in plan.lone_slots():
            rescale_each(out[slot].reshape(1, -1), out[slot].size, terms, 0)
        correction.fill_defects(out)
