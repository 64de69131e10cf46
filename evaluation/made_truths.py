"""`truth=`: score against a truth that is made from the recording itself."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..common.compiled import spans
from ..common.errors import SpikeReconError, require_choice
from ..datasets.base import EveryFrame, Scene, TruthLimits
from ..datasets.demosaic import in_colour
from ..datasets.derived.scenes import Derivation, Derived
from ..datasets.lookup import open_dataset
from ..datasets.stream import InMemory, SpikeStream
from ..methods.motion import motion_mask

_GIVEN_FRAMES, _FEWEST_OTHERS = 100, 200
_MASK_STEP = 8  # the motion mask's windows overlap by twice as much
_LEAST_STILL = 0.25


@dataclass(frozen=True)
class TruthChoice:
    """How each scene gets its truth. It is kept apart from the data, so that only chosen scenes are read."""

    kind: str | None = None
    derivation: Derivation | None = None

    def require_fit(self, scenes: Sequence[Scene]) -> None:
        sources = sorted({scene.truth_source for scene in scenes})
        if len(sources) > 1:
            raise SpikeReconError(
                f"the data set mixes {' and '.join(sources)} truths, which are never averaged; "
                "keep each kind in a folder of its own"
            )
        if sources != ["given"] and self.kind not in (None, *sources):
            raise SpikeReconError(
                f"this data set has {sources[0]} truth; for truth={self.kind} give the real one"
            )

    def scene(self, real: Scene) -> Scene:
        if self.derivation:
            return self.derivation.scene(real)
        return still_scene(real) if self.kind == "still" else real


def choose_truth(data: Any, truth: str | None) -> tuple[Any, TruthChoice]:
    """The data set of real recordings, opened if it is a name or a path, and what is to be done with it."""
    if truth is not None:
        require_choice("truth", truth, ("given", "derived", "still"))
    dataset = open_dataset(data) if isinstance(data, str | os.PathLike) else data
    if not isinstance(dataset, Derived):
        return dataset, TruthChoice(truth, Derivation() if truth == "derived" else None)
    if truth not in (None, "derived"):
        raise SpikeReconError(f"this data set has derived truth; for truth={truth} give the real one")
    return dataset.source, TruthChoice("derived", dataset.derivation)


def still_pixels(stream: SpikeStream, frames: Sequence[int]) -> np.ndarray:
    """Where nothing moves in any of these frames, bool (H, W)."""
    moves = np.zeros(stream.shape[1:], bool)
    for start, stop in spans(len(frames), 64):
        moves |= motion_mask(stream, frames[start:stop]).any(axis=0)
    return ~moves


def still_scene(real: Scene) -> Scene:
    """Methods get the middle frames, and the mean of all the others is the truth."""
    if real.truth_source == "still":
        return real
    try:
        return _still_scene(real)
    except Exception as error:
        return Scene.unreadable(real.name, error, real.simulated, "still")


def _still_scene(real: Scene) -> Scene:
    stream = real.stream()
    if len(stream) < _GIVEN_FRAMES + _FEWEST_OTHERS:
        raise SpikeReconError(
            f"{real.name} has {len(stream)} frames, and still truth needs {_GIVEN_FRAMES + _FEWEST_OTHERS}; "
            "record longer, or give truth=derived"
        )
    still = still_pixels(stream, range(0, len(stream), _MASK_STEP))
    if still.mean() < _LEAST_STILL:
        raise SpikeReconError(
            f"only {still.mean():.0%} of {real.name} is still throughout; give truth=derived"
        )
    start = (len(stream) - _GIVEN_FRAMES) // 2
    given = SpikeStream(InMemory(stream[start : start + _GIVEN_FRAMES].packed.copy(), stream.shape[2]))
    before, after = stream[:start], stream[start + _GIVEN_FRAMES :]
    earlier, later = before.counts(), after.counts()
    # The mean of one side alone differs from that of both by as much as the latter's own noise.
    rates = np.array([(earlier + later) / (len(before) + len(after)), earlier / len(before)], np.float32)
    truth, with_noise = in_colour(rates / np.float32(real.gain), stream.bayer)
    return Scene(
        real.name,
        partial(given.with_bayer, stream.bayer),
        EveryFrame(_GIVEN_FRAMES, partial(_for_any_frame, truth)),
        float(real.gain),
        real.simulated,
        truth_source="still",
        truth_limits=TruthLimits(still, partial(_for_any_frame, with_noise)),
    )


def _for_any_frame(picture: np.ndarray, frame: int) -> np.ndarray:
    return picture
