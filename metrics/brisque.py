"""BRISQUE, from the authors' parameter files."""

from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from ..common.downloads import ModelFile
from .base import OwnMetric, refuse_constant
from .files import locate_all
from .scene_statistics import (
    LIVE_LICENCE,
    ROUNDED_WINDOW,
    WINDOW,
    fit_asymmetric,
    halve,
    neighbour_products,
    normalised,
    shape_for,
)

_FOLDER = "https://raw.githubusercontent.com/utlive/BRISQUE/2e2a5ac04cd4b73ac0f5867de5b974581fa2d4d2/MATLAB"
MODEL = ModelFile(
    "allmodel",
    f"{_FOLDER}/allmodel",
    "8b04d6045f1b27261610c8ab1730fdcc14ec80bfab0f1ab5f703bbc2927314de",
    licence=LIVE_LICENCE,
)
RANGES = ModelFile(
    "allrange",
    f"{_FOLDER}/allrange",
    "e47d753d96b631e1aa2dbac8c4e51ade767f2def8ce678c7130b6b3f90ee915f",
    licence=LIVE_LICENCE,
)
_FEATURES = 36
_ROUNDING_NOISE = 1e-10  # grey levels


class Regressor(NamedTuple):
    """A support-vector regression with a radial kernel."""

    coefficients: np.ndarray
    vectors: np.ndarray
    gamma: float
    rho: float

    def predict(self, point: np.ndarray) -> float:
        distances = np.square(self.vectors - point).sum(axis=1)
        return self.coefficients @ np.exp(-self.gamma * distances) - self.rho


@cache
def read_regressor(path: Path) -> Regressor:
    """Parse libsvm's text format, which leaves out features that are 0."""
    header, _, body = path.read_text(encoding="ascii").partition("\nSV\n")
    settings = dict(line.split(maxsplit=1) for line in header.splitlines())
    rows = [line.split() for line in body.splitlines()]
    vectors = np.zeros((len(rows), _FEATURES))
    for vector, row in zip(vectors, rows, strict=True):
        for index, value in (entry.split(":") for entry in row[1:]):
            vector[int(index) - 1] = float(value)
    coefficients = np.array([float(row[0]) for row in rows])
    return Regressor(coefficients, vectors, float(settings["gamma"]), float(settings["rho"]))


@cache
def _read_ranges(path: Path) -> np.ndarray:
    return np.loadtxt(path, skiprows=2, usecols=(1, 2), unpack=True, encoding="ascii")


def _contrast(image: np.ndarray) -> np.ndarray:
    def blur(values: np.ndarray) -> np.ndarray:
        return scipy.ndimage.correlate1d(
            scipy.ndimage.correlate1d(values, WINDOW, 0, mode="constant"), WINDOW, 1, mode="constant"
        )

    mean = blur(image)
    contrast = image - mean
    flat = np.abs(contrast) < _ROUNDING_NOISE
    levels, places = np.unique(image[flat].astype(np.float32), return_inverse=True)
    contrast[flat] = _flat_residues(levels)[places]
    return normalised(contrast, mean, blur(image * image))


def _flat_residues(levels: np.ndarray) -> np.ndarray:
    """The contrast that a flat area of each grey level is given.

    It should be 0, but every program leaves a rounding error there, and the fits count its sign: a saturated
    patch moves BRISQUE by several points. So that scores compare with pyiqa's, yet do not depend on the
    processor, this is the error of adding up the weights row by row in float32.
    """
    mean = np.zeros(len(levels), np.float32)
    for weight in ROUNDED_WINDOW.flat:
        mean = (mean + weight * levels.astype(np.float64)).astype(np.float32)
    return levels - mean


def features(image: np.ndarray) -> np.ndarray:
    """18 statistics of the picture, then 18 of the halved picture."""
    found = []
    full = image.astype(np.float64)
    for scaled in (full, halve(full)):
        contrast = _contrast(scaled)
        variance = np.mean(contrast * contrast)
        found += [shape_for(np.mean(np.abs(contrast)) ** 2 / variance), variance]
        for fit in map(fit_asymmetric, neighbour_products(contrast)):
            found += [fit.shape, fit.mean, fit.left_deviation**2, fit.right_deviation**2]
    return np.array(found)


class BRISQUE(OwnMetric):
    """Mittal, Moorthy and Bovik 2012: a regression from 36 scene statistics to people's ratings.

    Mostly 0 (best) to 100, and not clamped. Where the picture is exactly flat, rounding decides the
    authors' result; there we follow pyiqa (see `_flat_residues`).
    """

    name, title, higher_is_better = "brisque", "BRISQUE", False
    smallest_side = 14  # the 7x7 window fits the halved picture
    takes_fractions = True

    def prepare(self) -> list[Path]:
        return locate_all(MODEL, RANGES)

    @cached_property
    def _parameters(self) -> tuple[Regressor, np.ndarray]:
        model, ranges = self.prepare()
        return read_regressor(model), _read_ranges(ranges)

    def compute(self, image: np.ndarray) -> float:
        regressor, (low, high) = self._parameters
        refuse_constant(self.title, image)
        return regressor.predict(2 * (features(image) - low) / (high - low) - 1)
