"""Real recordings as a data set with truths: each is scored as the coarser camera that it implies."""

import os
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...common.console import progress
from ...common.errors import SpikeReconError, require_flag, require_integer, require_positive
from ..base import Dataset, EveryFrame, Scene, TruthLimits
from ..demosaic import in_colour
from ..lookup import list_scenes, open_dataset
from ..spooled import Spooled
from ..stream import SpikeStream
from .border import BORDER, inside_border
from .charge import CoarseCamera, blocks

_WHITE_SHARE = 0.995
# benchmarks/derived.py measures how well methods are ranked on either side of these limits.
_FEWEST_FRAMES, _SHORT_FRAMES = 8, 32
_FEWEST_SPIKES, _FEW_SPIKES = 0.5, 2.5  # in a coarse pixel, on average
_SATURATED_RATE, _MOSTLY_SATURATED, _PARTLY_SATURATED = 0.99, 0.9, 0.45


@dataclass(frozen=True)
class Derivation:
    """How the coarser camera differs from the real one. `derive` explains the settings."""

    binning: int = 2
    step: int = 3
    seed: int = 0
    gain: float | None = None
    split: bool = False

    def __post_init__(self) -> None:
        require_integer("binning", self.binning, most=64)
        require_integer("step", self.step, most=1024)
        require_integer("seed", self.seed, least=0)
        if self.gain is not None:
            require_positive("gain", self.gain)
        require_flag("split", self.split)
        if self.split and self.binning % 2:
            raise SpikeReconError(f"split halves each block, so binning must be even, not {self.binning}")
        if self.binning == self.step == 1:
            raise SpikeReconError("with binning and step both 1 the camera is no coarser; raise one of them")

    def scene(self, real: Scene) -> Scene:
        """It reads the recording, to find white. A fault is raised only when the scene is opened."""
        if real.truth_source == "derived":
            return real
        try:
            return self._scene(real)
        except Exception as error:
            return Scene.unreadable(real.name, error, real.simulated, "derived")

    def _scene(self, real: Scene) -> Scene:
        stream = real.stream()
        rows, columns = (blocks(side, self.binning, bool(stream.bayer)) for side in stream.shape[1:])
        if min(len(rows), len(columns)) <= 2 * BORDER:
            raise SpikeReconError(
                f"{real.name} leaves only {len(columns)}x{len(rows)} pixels, no more than the border that is "
                "not scored; lower the binning"
            )
        length, real_rates = len(stream) // self.step, stream.counts() / max(len(stream), 1)
        rates = real_rates[rows][..., columns].mean(axis=(1, 3))
        saturated = float(np.mean(real_rates >= _SATURATED_RATE))
        warning = _judge(real.name, length, length * rates.mean(), saturated)
        white = float(f"{np.quantile(rates, _WHITE_SHARE) or rates.max():.3g}")
        gain = float(self.gain or (real.gain if real.states_gain else white))
        recording = DerivedRecording(real, self, gain)
        with_noise = partial(recording.truth, with_noise=True) if self.binning > 1 else None
        return Scene(
            real.name,
            recording,
            EveryFrame(length, recording.truth),
            gain,
            real.simulated,
            truth_source="derived",
            truth_limits=TruthLimits(inside_border(*rates.shape), with_noise, warning),
        )


def _judge(name: str, frames: int, spikes: float, saturated: float) -> str:
    """Raise if no ranking could be trusted, and return a warning if it is doubtful."""
    longer = "record longer, or lower the step"
    short = f"too short for derived truth (under {_SHORT_FRAMES} derived frames); {longer}"
    dark = f"too dark for derived truth (under {_FEW_SPIKES:g} spikes a derived pixel); add light, {longer}"
    clipped = f"saturated in over {_PARTLY_SATURATED:.0%} of its pixels, as is its truth; use less light"
    faults = (
        (short, frames < _FEWEST_FRAMES, frames < _SHORT_FRAMES),
        (dark, spikes < _FEWEST_SPIKES, spikes < _FEW_SPIKES),
        (clipped, saturated > _MOSTLY_SATURATED, saturated > _PARTLY_SATURATED),
    )
    for fault, is_hopeless, _ in faults:
        if is_hopeless:
            raise SpikeReconError(f"{name} is {fault}")
    return next(
        (f"its ranking is unsure, as it is {fault}" for fault, _, is_unsure in faults if is_unsure), ""
    )


class DerivedRecording:
    """Call it for the spikes. The real recording stays open for the truths as long as that stream lives."""

    def __init__(self, real: Scene, derivation: Derivation, gain: float) -> None:
        self._real, self._derivation, self._gain = real, derivation, gain
        self._in_use: weakref.ref[CoarseCamera] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_in_use": None}

    def _camera(self) -> CoarseCamera:
        camera = self._in_use() if self._in_use else None
        if camera is None:
            camera = CoarseCamera(self._real.stream(), self._derivation.binning, self._derivation.step)
            self._in_use = weakref.ref(camera)
        return camera

    def __call__(self) -> SpikeStream:
        camera = self._camera()
        spikes = partial(camera.spikes, self._derivation.seed, self._derivation.split)
        return SpikeStream(Spooled(camera.shape, spikes, "deriving")).with_bayer(camera.bayer)

    def truths(self, first: int, count: int, with_noise: bool = False) -> np.ndarray:
        """Float32, with white at 1 but not clipped there."""
        camera = self._camera()
        rates, is_split = camera.rates(first, count), self._derivation.split
        if is_split:  # the half of each block that the spikes do not come from
            rates -= camera.noise(first, count)
        if with_noise:  # of which half as many pixels have the root of 2 times as much
            rates += camera.noise(first, count) * (2**0.5 if is_split else 1)
        return in_colour((rates / self._gain).astype(np.float32), camera.bayer)

    def truth(self, frame: int, with_noise: bool = False) -> np.ndarray:
        return self.truths(frame, 1, with_noise)[0]


@dataclass(frozen=True)
class Derived(Dataset):
    source: Dataset | Sequence[Scene]
    derivation: Derivation

    def scenes(self) -> list[Scene]:
        real = progress(list_scenes(self.source), "measuring white", unit="scene", leave=False)
        return [self.derivation.scene(scene) for scene in real]


def derive(
    data: Dataset | str | os.PathLike[str] | Sequence[Scene],
    *,
    binning: int = 2,
    step: int = 3,
    seed: int = 0,
    gain: float | None = None,
    split: bool = False,
) -> Dataset:
    """A data set with a truth for every frame, from recordings that have none.

    Each scene is what a coarser camera would have recorded, and the real recording gives its true rates.
    Scores on it rank methods. They do not compare with scores against a given truth.

    Args:
        data: whatever `evaluate` takes.
        binning: a coarse pixel is this many pixels each way.
        step: a coarse frame is this many frames.
        seed: fixes the coarse pixels' starting charges.
        gain: the rate of a white pixel; by default the data set's, or if it states none, that of all
            but each scene's brightest half percent.
        split: take the spikes from half of each block and the truth from the other half. The two then share
            no noise, so removing noise is rewarded; but the ceiling is 3 dB lower.
    """
    source = open_dataset(data) if isinstance(data, str | os.PathLike) else data
    if isinstance(source, Derived):
        raise SpikeReconError("this data set is derived already; derive from the real recordings")
    return Derived(source, Derivation(binning, step, seed, gain, split))
