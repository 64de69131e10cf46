"""The forward model: an integrate-and-fire camera."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...common.compiled import kernel
from ...common.errors import SpikeReconError, require_choice, require_integer, require_positive
from ..mosaic import PATTERNS, to_mosaic
from ..stream import InMemory, SpikeStream


@dataclass(frozen=True, kw_only=True)
class Camera:
    """Each pixel adds up its light, fires when the charge reaches 1, and subtracts 1 (Zhang et al., Eq. 2).

    A pixel fires at most once a frame, and charge beyond one further spike is lost, as in a full well.

    Args:
        gain: spikes per frame at a light of 1.
        electrons: electrons per spike, which sets the Poisson shot noise; None for no shot noise.
        dark_current: spikes per frame added without light.
        fixed_pattern: relative standard deviation of the pixels' sensitivity.
        seed: fixes the starting charges and all noise.
        bayer: the pattern of a colour filter, such as "bggr"; None for a grey camera.
    """

    gain: float = 0.6
    electrons: float | None = None
    dark_current: float = 0.0
    fixed_pattern: float = 0.0
    seed: int = 0
    bayer: str | None = None

    def __post_init__(self) -> None:
        require_positive("gain", self.gain)
        if self.electrons is not None:
            require_positive("electrons", self.electrons)
        require_positive("dark_current", self.dark_current, or_zero=True)
        require_positive("fixed_pattern", self.fixed_pattern, or_zero=True)
        require_integer("seed", self.seed, least=0)
        if self.bayer is not None:
            object.__setattr__(self, "bayer", str(self.bayer).lower())
            require_choice("bayer pattern", self.bayer, PATTERNS)

    def record(self, light: Iterable[ArrayLike]) -> SpikeStream:
        """Film pictures of linear light, 0 to 1, one per spike frame: (H, W), or (H, W, 3) with `bayer`."""
        rows, width = [], 0
        for fired in self.spikes(light):
            rows.append(np.packbits(fired, axis=-1, bitorder="little"))
            width = fired.shape[1]
        if not rows:
            raise SpikeReconError("the camera got no pictures; give it at least one")
        return SpikeStream(InMemory(np.stack(rows), width)).with_bayer(self.bayer).as_simulated(self.gain)

    def spikes(self, light: Iterable[ArrayLike]) -> Iterator[np.ndarray]:
        """As `record`, but yield each frame as bool (H, W), for recordings too long to hold."""
        random = np.random.default_rng(self.seed)
        charge = sensitivity = np.empty(0)
        for index, given in enumerate(light):
            picture = np.asarray(given, np.float32)
            if picture.ndim == 3 and picture.shape[2] == 3:
                if self.bayer is None:
                    raise SpikeReconError(
                        f"picture {index} has shape {picture.shape}; give the camera bayer to film in colour"
                    )
                picture = to_mosaic(picture, self.bayer)
            if index == 0:
                charge = random.random(picture.shape)
                sensitivity = self.gain * random.normal(1, self.fixed_pattern, picture.shape).clip(0)
            if picture.ndim != 2 or picture.shape != charge.shape or picture.size == 0:
                raise SpikeReconError(f"picture {index} has shape {picture.shape}; all need one (H, W)")
            if not (picture.min() >= 0 and np.isfinite(picture.max())):
                raise SpikeReconError(f"picture {index} has negative or undefined light; scale it to 0..1")
            inflow = picture * sensitivity
            inflow += self.dark_current
            if self.electrons is not None:
                inflow = random.poisson(inflow * self.electrons) / self.electrons
            yield _integrate(charge.reshape(-1), inflow.reshape(-1)).reshape(charge.shape)


@kernel
def _integrate(charge: np.ndarray, inflow: np.ndarray) -> np.ndarray:
    fired = np.empty(charge.size, np.bool_)
    for pixel in range(charge.size):
        level = charge[pixel] + inflow[pixel]
        fired[pixel] = level >= 1
        charge[pixel] = min(level - 1, 1.0) if level >= 1 else level
    return fired
