"""Metrics by name."""

from collections.abc import Callable
from difflib import get_close_matches

from numpy.typing import ArrayLike

from ..common.downloads import ModelFile
from ..common.errors import SpikeReconError, install_hint, require_choice
from . import pyiqa_bridge
from .base import Metric
from .brisque import BRISQUE, MODEL, RANGES
from .niqe import NIQE, PRISTINE
from .pi import FOREST, NRQM, PerceptualIndex
from .psnr import PSNR
from .pyiqa_backend import PyiqaBRISQUE, PyiqaNIQE, PyiqaNRQM, PyiqaPI
from .ssim import SSIM, ShiftedSSIM
from .te import TwoDimensionalEntropy
from .video import Flicker, TemporalPSNR

NAMES = ("brisque", "niqe", "pi", "te", "psnr", "ssim")
_OWN: dict[str, Callable[[], Metric]] = {
    kind.name: kind
    for kind in (
        BRISQUE,
        NIQE,
        PerceptualIndex,
        NRQM,
        TwoDimensionalEntropy,
        PSNR,
        SSIM,
        ShiftedSSIM,
        Flicker,
        TemporalPSNR,
    )
}
_BACKENDS = {
    "own": _OWN,
    "pyiqa": _OWN | {kind.name: kind for kind in (PyiqaBRISQUE, PyiqaNIQE, PyiqaPI, PyiqaNRQM)},
}


def model_files() -> list[tuple[str, ModelFile]]:
    """Every parameter file, once, with the title of the metric that it belongs to. PI needs NIQE's too."""
    return [
        (BRISQUE.title, MODEL),
        (BRISQUE.title, RANGES),
        (NIQE.title, PRISTINE),
        (PerceptualIndex.title, FOREST),
    ]


def get_metric(name: str | Metric, backend: str = "own") -> Metric:
    """One of ours or of pyiqa's by name, or the given object once it is checked."""
    require_choice("metric backend", backend, _BACKENDS)
    if isinstance(name, type) and issubclass(name, Metric):
        raise SpikeReconError(f"{name.__name__} is a class; pass an object, {name.__name__}()")
    if isinstance(name, Metric):
        if not isinstance(getattr(name, "higher_is_better", None), bool):
            raise SpikeReconError(f"{name.title} has no direction; set higher_is_better to True or False")
        return name
    if isinstance(name, str) and name in _BACKENDS[backend]:
        return _BACKENDS[backend][name]()
    others = list(pyiqa_bridge.catalogue())
    if name in others:
        return pyiqa_bridge.ByName(name)
    if others:
        similar = get_close_matches(str(name).lower(), others)
        more = "any of pyiqa.list_models()" + (f", such as {', '.join(similar)}" if similar else "")
    else:
        more = f"for pyiqa's metrics {install_hint('iqa')}"
    raise SpikeReconError(
        f"unknown metric {name!r}; choose from {', '.join(dict.fromkeys([*NAMES, *_OWN]))}, or {more}"
    )


def score(
    image: ArrayLike,
    metric: str | Metric,
    *,
    reference: ArrayLike | None = None,
    backend: str = "own",
    colour: bool = False,
    unquantised: bool = False,
) -> float:
    """Score one upright picture: uint8 or uint16, grey or colour, taken as 8-bit luma.

    Args:
        metric: brisque, niqe, pi, te, psnr, ssim or ssim_shifted; a `Metric` object; or with the `iqa`
            extra, any of pyiqa's.
        reference: the true picture, for psnr, ssim and their like. An identical one gives a PSNR of inf.
        backend: who computes BRISQUE, NIQE and PI, "own" or "pyiqa".
        colour: PSNR and SSIM use the three channels if both pictures have them. The rest still use luma.
        unquantised: also take floats of 0 to 1, and do not round them if the metric can do without.

    A score that is undefined, such as BRISQUE of a constant picture, raises `SpikeReconError`.
    """
    return get_metric(metric, backend)(image, reference, colour=colour, unquantised=unquantised)
