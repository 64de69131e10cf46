"""NIQE, from the authors' parameter file."""

from functools import cached_property
from pathlib import Path

import numpy as np

from ..downloads import ModelFile
from ..errors import SpikeReconError
from .base import OwnMetric, refuse_constant
from .scene_statistics import fit_asymmetric, halve, neighbour_products, normalise

PRISTINE = ModelFile(
    "modelparameters.mat",
    "https://raw.githubusercontent.com/utlive/niqe/d80aead297ff48b0254c39806f3a277b3ecbfc8d/modelparameters.mat",
    "fa2aa4d12dd9595c3fb6bf8b4e1a15c79d5d1469238d0901c88dead195be578d",
)
BLOCK = 96


def features(image: np.ndarray) -> np.ndarray:
    """(blocks, 36) statistics of the whole blocks from the top left; NaN where a block is flat."""
    rows, columns = image.shape[0] // BLOCK, image.shape[1] // BLOCK
    full = image[: rows * BLOCK, : columns * BLOCK].astype(np.float64)
    found = []
    for scaled, side in ((full, BLOCK), (halve(full), BLOCK // 2)):
        tiled = normalise(scaled, "nearest", "float64").reshape(rows, side, columns, side)
        blocks = tiled.swapaxes(1, 2).reshape(-1, side, side)
        fit = fit_asymmetric(blocks)
        found += [fit.shape, np.mean(fit.scales, axis=0)]
        for fit in map(fit_asymmetric, neighbour_products(blocks)):
            found += [fit.shape, fit.mean, *fit.scales]
    return np.stack(found, axis=1)


class NIQE(OwnMetric):
    """Mittal, Soundararajan and Bovik 2013: how far the blocks' statistics lie from pristine photographs'.

    `sqrt(d' ((C + C0) / 2)^-1 d)`, where `d` is the difference of the means. Only whole 96-pixel blocks
    count. As in pyiqa, levels are always rounded. In flat areas we follow pyiqa (see `flat_residues`).
    """

    name, title, higher_is_better = "niqe", "NIQE", False
    smallest_side = BLOCK

    def prepare(self) -> list[Path]:
        return [PRISTINE.locate()]

    @cached_property
    def _pristine(self) -> tuple[np.ndarray, np.ndarray]:
        from scipy.io import loadmat

        with self.prepare()[0].open("rb") as file:
            parameters = loadmat(file)
        return parameters["mu_prisparam"].ravel(), parameters["cov_prisparam"]

    def compute(self, image: np.ndarray) -> float:
        pristine_mean, pristine_covariance = self._pristine
        refuse_constant(self.title, image)
        blocks = features(image)
        complete = blocks[~np.isnan(blocks).any(axis=1)]
        if len(complete) < 2:
            raise SpikeReconError(
                f"NIQE is undefined on this image: it needs two {BLOCK}x{BLOCK} blocks with detail, "
                f"and found {len(complete)}"
            )
        difference = pristine_mean - np.nanmean(blocks, axis=0)
        covariance = (pristine_covariance + np.cov(complete, rowvar=False)) / 2
        return np.sqrt(difference @ np.linalg.pinv(covariance, hermitian=True) @ difference)
