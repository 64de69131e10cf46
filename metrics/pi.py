"""The perceptual index and its part NRQM."""

from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from ..common.downloads import ModelFile, sha256_of
from ..common.errors import SpikeReconError, UnavailableError, describe, warn
from . import niqe
from .base import OwnMetric, refuse_constant
from .files import locate_all
from .nrqm.features import features
from .nrqm.forests import FEATURE_COUNTS, Blend, read_blend

FOREST = ModelFile(
    "NRQM_model.mat",
    "https://huggingface.co/chaofengc/IQA-PyTorch-Weights/resolve/main/NRQM_model.mat",
    licence="unchecked; Ma et al. 2017, served with pyiqa's weights",
)
# A third party's word, so another hash earns a warning and not a refusal.
_REPORTED_SHA256 = "4142385df9f7f3e91647673f6400aa4da567539ebfc92bfb8b97486df5122d31"
BORDER = 4


def _edition(path: Path) -> tuple[int, int]:
    """Changes when the file is replaced. The forest is too large to read again for every picture."""
    status = path.stat()
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=1)
def _sha256(path: Path, edition: tuple[int, int]) -> str:
    return sha256_of(path)


@lru_cache(maxsize=1)
def _blend(path: Path, edition: tuple[int, int]) -> Blend:
    try:
        return read_blend(path)
    except Exception as error:  # scipy and numpy report a damaged file in many ways
        raise UnavailableError(
            f"{path} is not NRQM's forest ({describe(error)}); replace it with {FOREST.url}"
        ) from error


def locate_forest(*others: ModelFile) -> list[Path]:
    """The forest's path and the others'. It warns here, so that scores taken from the store warn too."""
    paths = locate_all(FOREST, *others)
    if _sha256(paths[0], _edition(paths[0])) != _REPORTED_SHA256:
        warn(f"{paths[0]} lacks the SHA-256 reported for the published forest; scores may not be comparable")
    return paths


def studio_luma(image: np.ndarray) -> np.ndarray:
    """What PI scores: levels of 16 to 235, less a border."""
    return np.rint(16 + image[BORDER:-BORDER, BORDER:-BORDER] * (219 / 255))


class NRQM(OwnMetric):
    """Ma et al. 2017: three random forests over DCT, wavelet and singular-value statistics; about 0 to 10.

    Where pyiqa departs from the authors' MATLAB, we follow pyiqa.
    """

    higher_is_better = True
    smallest_side = 45  # an 11x11 window fits the normalised bands

    def prepare(self) -> list[Path]:
        paths = locate_forest(*self._other_files())
        _blend(paths[0], _edition(paths[0]))
        return paths

    def _other_files(self) -> list[ModelFile]:
        return []

    @cached_property
    def _paths(self) -> list[Path]:
        return self.prepare()

    def compute(self, image: np.ndarray) -> float:
        forest = self._paths[0]
        refuse_constant(self.title, image)
        found = features(image)
        if tuple(map(len, found)) != FEATURE_COUNTS:
            raise SpikeReconError(f"{self.title} needs more pixels, such as 84x84")
        return _blend(forest, _edition(forest)).predict(found)


class PerceptualIndex(NRQM):
    """`(10 - NRQM + NIQE) / 2` (Blau et al. 2018), both on studio-range luma less a 4-pixel border."""

    name, title, higher_is_better = "pi", "PI", False
    smallest_side = niqe.BLOCK + 2 * BORDER
    takes_fractions = True  # they are rounded once, to studio range

    def _other_files(self) -> list[ModelFile]:
        return [niqe.PRISTINE]

    def compute(self, image: np.ndarray) -> float:
        pristine, luma = self._paths[1], studio_luma(image)
        refuse_constant(self.title, image)
        distance = niqe.distance(luma, pristine, self.title, fewest_blocks=1)
        return (10 - super().compute(luma) + distance) / 2
