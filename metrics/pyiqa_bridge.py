"""Metrics that pyiqa computes. It is an extra, so nothing here imports it, or torch, before it is needed."""

import os
import runpy
import sys
from contextlib import nullcontext, redirect_stdout
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..common.devices import explaining_device_errors, require_device_name, usable_device, without_tf32
from ..common.errors import SpikeReconError, UnavailableError, describe, install_hint
from .base import Metric
from .no_network import no_network

_FOLDER_METRICS = ("fid", "inception_score")  # these compare sets of pictures


@cache
def catalogue() -> dict[str, dict[str, Any]]:
    """pyiqa's single-picture metrics and their settings; empty without pyiqa."""
    package = find_spec("pyiqa")
    if package is None or package.origin is None:
        return {}
    # Run apart from its package, whose import takes seconds: too long a wait to be told of a typing error.
    table = runpy.run_path(str(Path(package.origin).with_name("default_model_configs.py")))["DEFAULT_CONFIGS"]
    return {name: entry for name, entry in table.items() if not any(kind in name for kind in _FOLDER_METRICS)}


@dataclass(eq=False)
class PyiqaMetric(Metric):
    """A metric that runs on pyiqa, with parameter files that we find for it. Torch runs it on `device`."""

    takes_fractions = True

    device: str = field(default="cpu", kw_only=True)

    def __post_init__(self) -> None:
        require_device_name(self.device)
        self.implementation = f"pyiqa {version('pyiqa')}" if catalogue() else "pyiqa"

    def files(self) -> list[Path]:
        return []

    def prepare(self) -> list[Path]:
        if not catalogue():
            raise UnavailableError(f"{self.title} needs pyiqa here; {install_hint('iqa')}")
        if self.device != "cpu":
            import_torch()
            usable_device(self.device)
        return self.files()

    @cached_property
    def model(self) -> Any:
        return create(self.name, self.device, pretrained_model_path=str(self.prepare()[0]))

    def compute(self, *pictures: Any, **unused: Any) -> float:
        return evaluate(self.title, self.model, self.device, *pictures)


@dataclass(eq=False)
class ByName(PyiqaMetric):
    """Any other pyiqa metric, with pyiqa's defaults and the weights that pyiqa keeps in its own cache."""

    name: str = field()

    def __post_init__(self) -> None:
        super().__post_init__()
        settings = catalogue()[self.name]
        self.title = self.name.upper()
        self.higher_is_better = not settings.get("lower_better", False)
        self.needs_reference = settings.get("metric_mode") == "FR"

    def prepare(self) -> list[Path]:
        super().prepare()
        _ = self.model  # only building it shows whether its weights can be had
        return []

    @cached_property
    def model(self) -> Any:
        return create(self.name, self.device)


@cache
def create(name: str, device: str, **options: Any) -> Any:
    """Build one of pyiqa's models, once per process."""
    offline = os.environ.get("SPIKERECON_OFFLINE", "0") not in ("", "0")
    if offline:
        os.environ.setdefault("HF_HUB_OFFLINE", "1")  # or Hugging Face asks for updates of cached weights
    try:
        # pyiqa prints its progress on stdout, where our tables go.
        with redirect_stdout(sys.stderr), no_network() if offline else nullcontext():
            from pyiqa.models.inference_model import InferenceModel

            # Its wrapper would switch TF32 on, and fails under torch's newer switches for that.
            return InferenceModel(name, device=device, **options).net
    except ImportError as error:
        raise UnavailableError(
            f"pyiqa cannot load {name} ({describe(error)}); {install_hint('iqa')}"
        ) from error
    except Exception as error:  # a download or a checkpoint may fail in any way
        cure = "run it once with a network and without SPIKERECON_OFFLINE, so that pyiqa caches its weights"
        if "pretrained_model_path" in options:
            cure = f"replace {options['pretrained_model_path']}"
        raise UnavailableError(f"pyiqa cannot load {name} ({describe(error)}); {cure}") from error


def import_torch() -> Any:
    try:
        import torch
    except (ImportError, OSError) as error:
        raise UnavailableError(f"pyiqa needs torch ({describe(error)}); {install_hint('iqa')}") from error
    return torch


def evaluate(title: str, model: Any, device: str, *pictures: np.ndarray, channels: int = 3) -> float:
    torch = import_torch()
    # Three channels unless asked: on one, NRQM is wrong without a word.
    tensors = [(torch.tensor(picture) / 255).float().repeat(1, channels, 1, 1) for picture in pictures]
    try:
        with (
            explaining_device_errors(f"compute {title} on smaller pictures or another device"),
            redirect_stdout(sys.stderr),
            without_tf32(device),
            torch.no_grad(),
        ):
            return float(model(*(tensor.to(device) for tensor in tensors)))
    except SpikeReconError:
        raise
    except Exception as error:  # pyiqa reports small or flat pictures through asserts and torch's errors
        raise SpikeReconError(f"{title} is undefined on this image (pyiqa: {describe(error)})") from error
