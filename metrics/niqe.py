"""NIQE, from the authors' parameter file."""

from functools import cache, cached_property
from pathlib import Path

import numpy as np
import scipy

from ..common.downloads import ModelFile
from ..common.errors import SpikeReconError
from .base import OwnMetric, refuse_constant
from .scene_statistics import (
    LIVE_LICENCE,
    ROUNDED_WINDOW,
    fit_asymmetric,
    halve,
    neighbour_products,
    normalised,
)

PRISTINE = ModelFile(
    "modelparameters.mat",
    "https://raw.githubusercontent.com/utlive/niqe/d80aead297ff48b0254c39806f3a277b3ecbfc8d/modelparameters.mat",
    "fa2aa4d12dd9595c3fb6bf8b4e1a15c79d5d1469238d0901c88dead195be578d",
    licence=LIVE_LICENCE,
)
BLOCK = 96


def features(image: np.ndarray) -> np.ndarray:
    """(blocks, 36) statistics of the whole blocks from the top left; NaN where a block is flat."""
    rows, columns = image.shape[0] // BLOCK, image.shape[1] // BLOCK
    full = image[: rows * BLOCK, : columns * BLOCK].astype(np.float64)
    found = []
    for scaled, side in ((full, BLOCK), (halve(full), BLOCK // 2)):
        # The window's rounding gives flat pixels a tiny negative contrast, which the fits count.
        mean, mean_square = (
            scipy.ndimage.correlate(one, ROUNDED_WINDOW, mode="nearest") for one in (scaled, scaled * scaled)
        )
        tiled = normalised(scaled - mean, mean, mean_square).reshape(rows, side, columns, side)
        blocks = tiled.swapaxes(1, 2).reshape(-1, side, side)
        fit = fit_asymmetric(blocks)
        found += [fit.shape, np.mean(fit.scales, axis=0)]
        for fit in map(fit_asymmetric, neighbour_products(blocks)):
            found += [fit.shape, fit.mean, *fit.scales]
    return np.stack(found, axis=1)


@cache
def _read_pristine(path: Path) -> tuple[np.ndarray, np.ndarray]:
    from scipy.io import loadmat

    with path.open("rb") as file:
        parameters = loadmat(file)
    return parameters["mu_prisparam"].ravel(), parameters["cov_prisparam"]


def distance(image: np.ndarray, pristine: Path, title: str, fewest_blocks: int) -> float:
    """NIQE. A single block has no spread, so its covariance is taken as 0, as pyiqa does."""
    pristine_mean, pristine_covariance = _read_pristine(pristine)
    blocks = features(image)
    complete = blocks[~np.isnan(blocks).any(axis=1)]
    if len(complete) < fewest_blocks:
        needed = f"two {BLOCK}x{BLOCK} blocks" if fewest_blocks > 1 else f"a {BLOCK}x{BLOCK} block"
        raise SpikeReconError(
            f"{title} is undefined on this image: it needs {needed} with detail, and found {len(complete)}"
        )
    difference = pristine_mean - np.nanmean(blocks, axis=0)
    covariance = (pristine_covariance + (np.cov(complete, rowvar=False) if len(complete) > 1 else 0)) / 2
    return np.sqrt(difference @ np.linalg.pinv(covariance, hermitian=True) @ difference)


class NIQE(OwnMetric):
    """Mittal, Soundararajan and Bovik 2013: how far the blocks' statistics lie from pristine photographs'.

    `sqrt(d' ((C + C0) / 2)^-1 d)`, where `d` is the difference of the means. Only whole 96-pixel blocks
    count. As in pyiqa, levels are always rounded.
    """

    name, title, higher_is_better = "niqe", "NIQE", False
    smallest_side = BLOCK

    def prepare(self) -> list[Path]:
        return [PRISTINE.locate()]

    @cached_property
    def _pristine(self) -> Path:
        return self.prepare()[0]

    def compute(self, image: np.ndarray) -> float:
        pristine = self._pristine
        refuse_constant(self.title, image)
        return distance(image, pristine, self.title, fewest_blocks=2)
