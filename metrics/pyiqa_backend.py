"""BRISQUE, NIQE, NRQM and PI as pyiqa computes them, from the same parameter files as our own."""

import weakref
from functools import cache, cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .allocator import keep_freed_memory
from .base import refuse_constant
from .brisque import BRISQUE, MODEL, read_regressor
from .niqe import NIQE, PRISTINE
from .pi import BORDER, NRQM, PerceptualIndex, locate_forest
from .pyiqa_bridge import PyiqaMetric, create, evaluate, import_torch


class PyiqaBRISQUE(PyiqaMetric):
    name, title, higher_is_better = BRISQUE.name, BRISQUE.title, False
    smallest_side = BRISQUE.smallest_side

    def files(self) -> list[Path]:
        return [MODEL.locate()]

    @cached_property
    def model(self) -> Any:
        return _brisque_from(self.prepare()[0], self.device)

    def compute(self, image: np.ndarray) -> float:
        refuse_constant(self.title, image)
        # pyiqa rounds the luma of three channels, and takes one channel as it is.
        return evaluate(
            self.title, self.model, self.device, image, channels=3 if image.dtype == np.uint8 else 1
        )


@cache
def _brisque_from(libsvm_file: Path, device: str) -> Any:
    torch = import_torch()
    regressor = read_regressor(libsvm_file)
    tensors = (torch.tensor(regressor.coefficients)[:, None], torch.tensor(regressor.vectors))
    # pyiqa unpickles this file, so it is written afresh where nobody else can replace it.
    with TemporaryDirectory() as folder:
        path = Path(folder) / "brisque.pth"
        torch.save(tensors, path)
        return create("brisque", device, pretrained_model_path=str(path))


class PyiqaNIQE(PyiqaMetric):
    name, title, higher_is_better = NIQE.name, NIQE.title, False
    smallest_side = NIQE.smallest_side

    def files(self) -> list[Path]:
        return [PRISTINE.locate()]

    def compute(self, image: np.ndarray) -> float:
        refuse_constant(self.title, image)
        return super().compute(image)


class PyiqaNRQM(PyiqaMetric):
    """Once used, the object holds some 2 GB, and speeds up the process's other allocations.

    Drop it before timing anything.
    """

    name, title, higher_is_better = NRQM.name, NRQM.title, True
    _release: object = None

    def files(self) -> list[Path]:
        return locate_forest()

    def compute(self, image: np.ndarray) -> float:
        model = self.model
        refuse_constant(self.title, image)
        keep_freed_memory(True)
        self._release = self._release or weakref.finalize(self, keep_freed_memory, False)
        return evaluate(self.title, model, self.device, image)


class PyiqaPI(PyiqaNRQM):
    """Equal to pyiqa's `pi`, which cannot be told where its files are."""

    name, title, higher_is_better = PerceptualIndex.name, PerceptualIndex.title, False
    smallest_side = PerceptualIndex.smallest_side

    def files(self) -> list[Path]:
        return locate_forest(PRISTINE)

    @cached_property
    def model(self) -> Any:
        nrqm, niqe = (
            create(
                name, self.device, pretrained_model_path=str(path), crop_border=BORDER, color_space="ycbcr"
            )
            for name, path in zip(("nrqm", "niqe"), self.prepare(), strict=True)
        )
        return lambda image: (niqe(image) + 10 - nrqm(image)) / 2  # NIQE first: it fails sooner
