"""BRISQUE and NIQE as pyiqa computes them, from the same parameter files as our own."""

from functools import cache, cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .base import refuse_constant
from .brisque import BRISQUE, MODEL, read_regressor
from .niqe import NIQE, PRISTINE
from .pyiqa_bridge import PyiqaMetric, create, evaluate, import_torch


class PyiqaBRISQUE(PyiqaMetric):
    name, title, higher_is_better = BRISQUE.name, BRISQUE.title, False
    smallest_side = BRISQUE.smallest_side

    def files(self) -> list[Path]:
        return [MODEL.locate()]

    @cached_property
    def model(self) -> Any:
        return _brisque_from(*self.prepare())

    def compute(self, image: np.ndarray) -> float:
        refuse_constant(self.title, image)
        # pyiqa rounds the luma of three channels, and takes one channel as it is.
        return evaluate(self.title, self.model, image, channels=3 if image.dtype == np.uint8 else 1)


@cache
def _brisque_from(libsvm_file: Path) -> Any:
    torch = import_torch()
    regressor = read_regressor(libsvm_file)
    tensors = (torch.tensor(regressor.coefficients)[:, None], torch.tensor(regressor.vectors))
    # pyiqa unpickles this file, so it is written afresh where nobody else can replace it.
    with TemporaryDirectory() as folder:
        path = Path(folder) / "brisque.pth"
        torch.save(tensors, path)
        return create("brisque", pretrained_model_path=str(path))


class PyiqaNIQE(PyiqaMetric):
    name, title, higher_is_better = NIQE.name, NIQE.title, False
    smallest_side = NIQE.smallest_side

    def files(self) -> list[Path]:
        return [PRISTINE.locate()]

    def compute(self, image: np.ndarray) -> float:
        refuse_constant(self.title, image)
        return super().compute(image)
