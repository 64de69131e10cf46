"""The perceptual index and its part NRQM, through pyiqa."""

import ctypes
import platform
import warnings
import weakref
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..downloads import ModelFile, sha256_of
from ..errors import SpikeReconWarning
from .base import refuse_constant
from .files import locate_all
from .niqe import BLOCK, PRISTINE
from .pyiqa_bridge import PyiqaMetric, create, evaluate

FOREST = ModelFile(
    "NRQM_model.mat", "https://huggingface.co/chaofengc/IQA-PyTorch-Weights/resolve/main/NRQM_model.mat"
)
# A third party's word, so another hash earns a warning and not a refusal.
_REPORTED_SHA256 = "4142385df9f7f3e91647673f6400aa4da567539ebfc92bfb8b97486df5122d31"
_BORDER = 4


class NRQM(PyiqaMetric):
    """Ma et al. 2017: three random forests over DCT, wavelet and singular-value statistics; 0 to 10.

    Once used, the object holds some 2 GB, and speeds up the process's other allocations. Drop it before
    timing anything.
    """

    name, title, higher_is_better = "nrqm", "NRQM", True
    further_need = f", and if you are offline put {FOREST.url} in the folder that SPIKERECON_MODELS names"
    _release: object = None

    def files(self) -> list[Path]:
        return [FOREST.locate()]

    @cached_property
    def model(self) -> Any:
        return _load_forest(*self.prepare())

    def compute(self, image: np.ndarray) -> float:
        refuse_constant(self.title, image)
        model = self.model
        _keep_freed_memory(True)
        self._release = self._release or weakref.finalize(self, _keep_freed_memory, False)
        return evaluate(self.title, model, image)


class PerceptualIndex(NRQM):
    """`(10 - NRQM + NIQE) / 2` (Blau et al. 2018), both on studio-range luma less a 4-pixel border.

    Equal to pyiqa's `pi`, which cannot be told where its files are.
    """

    name, title, higher_is_better = "pi", "PI", False
    smallest_side = BLOCK + 2 * _BORDER

    def files(self) -> list[Path]:
        return locate_all(FOREST, PRISTINE)

    @cached_property
    def model(self) -> Any:
        forest, pristine = self.prepare()
        options = {"crop_border": _BORDER, "color_space": "ycbcr"}
        nrqm = _load_forest(forest, **options)
        niqe = create("niqe", pretrained_model_path=str(pristine), **options)
        return lambda image: (niqe(image) + 10 - nrqm(image)) / 2  # NIQE first: it fails sooner


def _load_forest(path: Path, **options: Any) -> Any:
    model = create("nrqm", pretrained_model_path=str(path), **options)
    if sha256_of(path) != _REPORTED_SHA256:
        warnings.warn(
            f"{path} lacks the SHA-256 reported for the published forest; its scores may not be comparable",
            SpikeReconWarning,
            stacklevel=2,
        )
    return model


def _keep_freed_memory(keep: bool) -> None:
    """NRQM spends most of its time on page faults, unless glibc keeps what it frees."""
    if platform.libc_ver()[0] != "glibc":
        return
    trim_threshold, mmap_threshold, mmap_max = -1, -3, -4  # from malloc.h
    glibc = ctypes.CDLL(None)
    glibc.mallopt(mmap_max, 0 if keep else 65536)
    # Any mallopt stops glibc adapting its thresholds, so they go back to where that would settle.
    glibc.mallopt(mmap_threshold, 32 << 20)
    glibc.mallopt(trim_threshold, -1 if keep else 64 << 20)
    if not keep:
        glibc.malloc_trim(0)
