"""A camera's fine pattern from many ordinary scenes.

In each scene a pixel's mean rate is about the median of its neighbours'. What is left over is fitted, for
each pixel, as a line in that median: the slope is its excess of sensitivity, the offset of dark current.
"""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import scipy

from ...common.console import progress
from ...common.errors import SpikeReconError
from ..base import Scene
from ..mosaic import colour_sites
from ..stream import SpikeStream

FEWEST_SCENES = 8
_MOST_FRAMES = 4000  # of each scene; more would add time and no precision
_ROUNDS = 3
# The spreads of a real camera. Where the scenes say little, they hold the fit near no pattern at all.
_SLOPE_SPREAD, _OFFSET_SPREAD = 0.03, 0.0025
_KNOWN = 1e-7  # as a spread, this holds a value that another recording gave
_SAME_VIEW, _LEAST_CONTRAST, _THUMBNAIL_SIDE = 0.8, 0.03, 48


class SceneFit(NamedTuple):
    slope: np.ndarray
    offset: np.ndarray
    #: How two fits, each to half of the scenes, correlate in slope and in offset.
    agreement: tuple[float, float]


def fit_scenes(scenes: Sequence[Scene], sensitivity: np.ndarray | None, dark: np.ndarray | None) -> SceneFit:
    """A map that is known is taken out first, and is not fitted. The scenes' means wait on disk."""
    if len(scenes) < FEWEST_SCENES:
        raise SpikeReconError(
            f"{len(scenes)} scenes cannot tell the camera's pattern from their own texture; "
            f"give at least {FEWEST_SCENES}, and 40 if you can, or a dark and a flat recording"
        )
    spreads = (_SLOPE_SPREAD if sensitivity is None else _KNOWN, _OFFSET_SPREAD if dark is None else _KNOWN)
    size = next((known.shape for known in (sensitivity, dark) if known is not None), None)
    views: dict[str, np.ndarray] = {}
    with TemporaryDirectory() as folder:
        files = [Path(folder) / f"{index}.npy" for index in range(len(scenes))]
        for scene, file in zip(progress(scenes, "reading scenes", unit="scene"), files, strict=True):
            stream = scene.open()[:_MOST_FRAMES]
            size = size or stream.shape[1:]
            require_size(scene.name, stream, size)
            rates = stream.counts() / len(stream) - (0 if dark is None else dark)
            rates /= 1 if sensitivity is None else np.maximum(sensitivity, 0.05)
            evidence = _evidence(rates, len(stream), stream.bayer)
            _require_new_view(scene.name, evidence[0], views)
            np.save(file, evidence)
        parts = progress([files, files[::2], files[1::2]], "fitting", leave=False)
        whole, even, odd = (_fitted(part, spreads) for part in parts)
    return SceneFit(whole[0], whole[1], (_correlation(even[0], odd[0]), _correlation(even[1], odd[1])))


def require_size(name: str, stream: SpikeStream, size: tuple[int, ...]) -> None:
    if stream.shape[1:] != size:
        raise SpikeReconError(
            f"{name} is {stream.shape[2]}x{stream.shape[1]} and the others {size[1]}x{size[0]}; "
            "give recordings of one camera, all uncropped"
        )


def _evidence(rates: np.ndarray, length: int, bayer: str | None) -> np.ndarray:
    """The local median, each pixel's excess over it, and the variance that texture and counting give that."""
    evidence = np.empty((3, *rates.shape), np.float32)
    for site in colour_sites(bayer):
        level = scipy.ndimage.median_filter(rates[site], 5, mode="mirror")
        roughness = scipy.ndimage.uniform_filter(np.abs(rates[site] - level), 5)
        evidence[:, *site] = level, rates[site] - level, roughness**2 + 1 / (6 * length**2)
    return evidence


def _fitted(files: Sequence[Path], spreads: tuple[float, float]) -> np.ndarray:
    """Slope and offset by least squares, reweighted so that a scene's own details count little."""
    slope = offset = np.zeros(())
    for turn in range(_ROUNDS):
        sums = np.zeros(())
        for file in files:
            level, excess, variance = np.load(file).astype(float)
            weight = 1 / (variance + ((excess - slope * level - offset) ** 2 if turn else 0))
            sums = sums + weight * np.array([level**2, level, np.ones_like(level), level * excess, excess])
        squares, levels, total, products, excesses = sums
        squares, total = squares + spreads[0] ** -2, total + spreads[1] ** -2
        determinant = squares * total - levels**2
        slope = (products * total - excesses * levels) / determinant
        offset = (excesses * squares - products * levels) / determinant
    return np.array([slope, offset])


def _require_new_view(name: str, level: np.ndarray, views: dict[str, np.ndarray]) -> None:
    """Compare its coarse detail with that of the scenes before. A blank scene has none to share."""
    step = -(-max(level.shape) // _THUMBNAIL_SIDE)
    small = scipy.ndimage.uniform_filter(level, 2 * step)[::step, ::step]
    detail = small - scipy.ndimage.gaussian_filter(small, 2)
    if detail.std() <= _LEAST_CONTRAST * abs(small.mean()):
        return
    for other, known in views.items():
        if _correlation(detail, known) > _SAME_VIEW:
            raise SpikeReconError(
                f"{other} and {name} share a view, whose texture would end up in the maps; leave one out"
            )
    views[name] = detail


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    spread = first.std() * second.std()
    return float(np.mean((first - first.mean()) * (second - second.mean())) / spread) if spread else 0.0
