"""Reconstruct pictures from spike cameras, and score them.

The names in `__all__` are the public interface; every sub-module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spikerecon.errors import SpikeReconError, SpikeReconWarning

if TYPE_CHECKING:
    from spikerecon.datasets.files.formats import load
    from spikerecon.datasets.simulation.camera import Camera
    from spikerecon.datasets.stream import SpikeStream
    from spikerecon.methods.api import reconstruct, reconstruct_chunks
    from spikerecon.methods.base import Method
    from spikerecon.methods.conformance import check_method
    from spikerecon.methods.live import Live
    from spikerecon.methods.motion import motion_mask
    from spikerecon.metrics.api import score

__version__ = "0.1.0"
__all__ = [
    "Camera",
    "Live",
    "Method",
    "SpikeReconError",
    "SpikeReconWarning",
    "SpikeStream",
    "check_method",
    "load",
    "motion_mask",
    "reconstruct",
    "reconstruct_chunks",
    "score",
]

# Imported on first use, so that `spikerecon --help` does not wait for numba.
_HOMES = {
    "Camera": "datasets.simulation.camera",
    "Live": "methods.live",
    "Method": "methods.base",
    "SpikeStream": "datasets.stream",
    "load": "datasets.files.formats",
    "check_method": "methods.conformance",
    "motion_mask": "methods.motion",
    "reconstruct": "methods.api",
    "reconstruct_chunks": "methods.api",
    "score": "metrics.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spikerecon' has no attribute {name!r}")
    return getattr(import_module(f"spikerecon.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
