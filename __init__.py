"""Reconstruct pictures from spike cameras, and score them.

The names in `__all__` are the public interface, with `Clips`, which needs torch and so is not among them.
Every sub-module is internal.
"""

import time
from importlib import import_module
from typing import TYPE_CHECKING, Any

from spikerecon.common.errors import SpikeReconError, SpikeReconWarning

if TYPE_CHECKING:
    from spikerecon.datasets.base import Dataset, Scene
    from spikerecon.datasets.calibration.api import calibrate
    from spikerecon.datasets.derived.scenes import derive
    from spikerecon.datasets.files.formats import load
    from spikerecon.datasets.lookup import open_dataset
    from spikerecon.datasets.saving import save
    from spikerecon.datasets.simulation.camera import Camera
    from spikerecon.datasets.stream import SpikeStream
    from spikerecon.evaluation.api import evaluate
    from spikerecon.evaluation.finished_pictures import Pictures
    from spikerecon.evaluation.joining import read_results
    from spikerecon.evaluation.results import Results
    from spikerecon.methods.api import reconstruct, reconstruct_chunks
    from spikerecon.methods.base import Method
    from spikerecon.methods.conformance import check_method
    from spikerecon.methods.live import Live
    from spikerecon.methods.motion import motion_mask
    from spikerecon.methods.networks.torch_method import TorchMethod
    from spikerecon.metrics.api import score
    from spikerecon.metrics.base import Metric
    from spikerecon.metrics.video import VideoMetric
    from spikerecon.training.api import train
    from spikerecon.training.torch_clips import Clips as Clips

__version__ = "0.2.0"
__all__ = [
    "Camera",
    "Dataset",
    "Live",
    "Method",
    "Metric",
    "Pictures",
    "Results",
    "Scene",
    "SpikeReconError",
    "SpikeReconWarning",
    "SpikeStream",
    "TorchMethod",
    "VideoMetric",
    "calibrate",
    "check_method",
    "derive",
    "evaluate",
    "load",
    "motion_mask",
    "open_dataset",
    "read_results",
    "reconstruct",
    "reconstruct_chunks",
    "save",
    "score",
    "train",
]
_IMPORTED_AT = time.time()  # a source file that is newer may differ from the code that runs

# Imported on first use, so that `spikerecon --help` does not wait for numba.
_HOMES = {
    "Camera": "datasets.simulation.camera",
    "Clips": "training.torch_clips",
    "Dataset": "datasets.base",
    "Live": "methods.live",
    "Method": "methods.base",
    "Metric": "metrics.base",
    "Pictures": "evaluation.finished_pictures",
    "Results": "evaluation.results",
    "Scene": "datasets.base",
    "SpikeStream": "datasets.stream",
    "TorchMethod": "methods.networks.torch_method",
    "VideoMetric": "metrics.video",
    "calibrate": "datasets.calibration.api",
    "derive": "datasets.derived.scenes",
    "check_method": "methods.conformance",
    "evaluate": "evaluation.api",
    "load": "datasets.files.formats",
    "motion_mask": "methods.motion",
    "open_dataset": "datasets.lookup",
    "read_results": "evaluation.joining",
    "reconstruct": "methods.api",
    "reconstruct_chunks": "methods.api",
    "save": "datasets.saving",
    "score": "metrics.api",
    "train": "training.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spikerecon' has no attribute {name!r}")
    return getattr(import_module(f"spikerecon.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
