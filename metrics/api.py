"""Metrics by name."""

from collections.abc import Callable
from difflib import get_close_matches

from numpy.typing import ArrayLike

from ..errors import SpikeReconError, require_choice
from . import pyiqa_bridge
from .base import Metric
from .brisque import BRISQUE
from .niqe import NIQE
from .pi import NRQM, PerceptualIndex
from .psnr import PSNR
from .pyiqa_backend import PyiqaBRISQUE, PyiqaNIQE
from .ssim import SSIM
from .te import TwoDimensionalEntropy

NAMES = ("brisque", "niqe", "pi", "te", "psnr", "ssim")
_OWN: dict[str, Callable[[], Metric]] = {
    kind.name: kind for kind in (BRISQUE, NIQE, PerceptualIndex, NRQM, TwoDimensionalEntropy, PSNR, SSIM)
}
_BACKENDS = {"own": _OWN, "pyiqa": {**_OWN, "brisque": PyiqaBRISQUE, "niqe": PyiqaNIQE}}


def get_metric(name: str, backend: str = "own") -> Metric:
    """One of `NAMES`, or any other of pyiqa's metrics. `backend` matters to BRISQUE and NIQE only."""
    require_choice("metric backend", backend, _BACKENDS)
    if isinstance(name, str) and name in _BACKENDS[backend]:
        return _BACKENDS[backend][name]()
    others = list(pyiqa_bridge.catalogue())
    if name in others:
        return pyiqa_bridge.ByName(name)
    if others:
        similar = get_close_matches(str(name).lower(), others)
        more = "any of pyiqa.list_models()" + (f", such as {', '.join(similar)}" if similar else "")
    else:
        more = f"{pyiqa_bridge.INSTALL} for pyiqa's metrics"
    raise SpikeReconError(f"unknown metric {name!r}; choose from {', '.join(NAMES)}, or {more}")


def score(
    image: ArrayLike, metric: str, *, reference: ArrayLike | None = None, backend: str = "own"
) -> float:
    """Score one upright picture: uint8 or uint16, grey or colour, taken as 8-bit luma.

    Args:
        metric: brisque, niqe, pi, te, psnr or ssim; with the `iqa` extra, also any of pyiqa's.
        reference: the true picture, for psnr, ssim and their like. An identical one gives a PSNR of inf.
        backend: who computes BRISQUE and NIQE, "own" or "pyiqa".

    A score that is undefined, such as BRISQUE of a constant picture, raises `SpikeReconError`.
    """
    return get_metric(metric, backend)(image, reference)
