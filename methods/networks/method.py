"""What the methods that run a torch network on 41 frames have in common. It imports without torch."""

import os
import warnings
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...datasets.stream import SpikeStream
from ...downloads import ModelFile
from ...errors import SpikeReconError, SpikeReconWarning, UnavailableError, require_positive
from ..base import Method
from .runtime import GET_TORCH, has_torch, require_torch, torch_session, usable_device
from .windows import window_around

if TYPE_CHECKING:
    from torch import nn

    from .checkpoints import Checkpoint

SPIKE_ZOO_RELEASE = "https://github.com/chenkang455/Spike-Zoo/releases/download/v0.1.0"
# The two scales in use are a factor of 1.67 apart; this is half-way, as a ratio.
_PLAUSIBLE_RATIO = 1.3
_SPIKES_TO_JUDGE = 1000


@dataclass(frozen=True)
class Origin:
    """Where weights come from, and the rate that an output of 1 stands for."""

    description: str
    scale: float = 1.0
    highest_rate: float = 1.0


@dataclass
class _Ready:
    network: "nn.Module"
    form: str
    origin: Origin
    files: list[Path]
    warned: bool = False


@dataclass(frozen=True)
class NetworkMethod(Method):
    """Options of every such method.

    Args:
        checkpoint: a weight file; None for the authors' weights.
        scale: the rate that an output of 1 stands for; None for the checkpoint's own.
        device: where torch runs, such as "cuda".
    """

    origin: ClassVar[str] = "paper"
    tolerance: ClassVar[float] = 1e-4
    #: The authors' weights.
    published: ClassVar[ModelFile]

    checkpoint: str | os.PathLike[str] | None = None
    scale: float | None = None
    device: str = "cpu"

    def __post_init__(self) -> None:
        if not isinstance(self.checkpoint, str | os.PathLike | None) or self.checkpoint == "":
            raise SpikeReconError(f"checkpoint must be the path of a weight file, not {self.checkpoint!r}")
        if self.checkpoint is not None:
            object.__setattr__(self, "checkpoint", os.fspath(self.checkpoint))  # options are stored as text
        if self.scale is not None:
            require_positive("scale", self.scale)
        if not isinstance(self.device, str):
            raise SpikeReconError(f"device must be a name such as cpu, cuda or cuda:1, not {self.device!r}")

    @abstractmethod
    def _untrained(self) -> tuple["nn.Module", str]:
        """The network with random weights, and the name of its form."""

    @abstractmethod
    def _filled(self, checkpoint: "Checkpoint") -> tuple["nn.Module", str]:
        """The network with the checkpoint's weights, and the name of its form."""

    @abstractmethod
    def _recognise(self, checkpoint: "Checkpoint") -> Origin | None:
        """What is known of someone else's file."""

    def _locate(self) -> Path:
        if self.checkpoint is not None:
            path = Path(self.checkpoint).expanduser()
            if not path.is_file():
                raise UnavailableError(
                    f"checkpoint {path} is not a file; give the path of {self.title}'s weights"
                )
            return path
        try:
            return self.published.locate()
        except UnavailableError as error:
            also = "" if has_torch() else f"; {self.title} also needs torch: {GET_TORCH}"
            raise UnavailableError(f"{error}, or name other weights with checkpoint={also}") from error

    @cached_property
    def _ready(self) -> _Ready:
        path = self._locate()
        require_torch(self.title)
        import torch

        from .checkpoints import Checkpoint

        checkpoint = Checkpoint.read(path)
        with torch.random.fork_rng(devices=[]):  # building a network must not disturb the caller's seed
            network, form = self._filled(checkpoint)
        if record := checkpoint.training:
            origin = Origin(f"locally trained ({record.get('steps')} steps on {record.get('data')})")
        else:
            origin = self._recognise(checkpoint) or Origin(f"weights of unknown origin ({path.name})")
        return _Ready(self._placed(network), form, origin, [path])

    def _placed(self, network: "nn.Module") -> "nn.Module":
        import torch

        device = usable_device(self.device)
        return network.eval().to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]

    def prepare(self) -> list[Path]:
        return list(self._ready.files)

    def timing_stand_in(self) -> Method | None:
        try:
            require_torch(self.title)
            network, form = self._untrained()
            network = self._placed(network)
        except UnavailableError:
            return None
        twin = replace(self)
        # Planted in the cache, so that no option leads to random weights.
        vars(twin)["_ready"] = _Ready(
            network, form, Origin("random weights, for timing only"), [], warned=True
        )
        return twin

    @property
    def _scale(self) -> float:
        return self._ready.origin.scale if self.scale is None else self.scale

    @property
    def variant(self) -> str:
        scale = "" if self._scale == 1 else f"output x {self._scale:g}"
        return ", ".join(filter(None, (self._ready.form, self._ready.origin.description, scale)))

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        network = self._ready.network
        import torch

        rates = np.empty((len(frames), *stream.shape[1:]), np.float32)
        cure = f"{self.title} needs some 10 kB a pixel, so use a smaller picture or another device"
        # cuDNN would otherwise round to TF32, which is coarser than the tolerance.
        on_cuda = self.device.startswith("cuda")
        exact = torch.backends.cudnn.flags(enabled=True, allow_tf32=False) if on_cuda else nullcontext()
        with torch_session(cure), torch.inference_mode(), exact:
            for rate, frame in zip(rates, frames, strict=True):
                window = window_around(stream, int(frame))
                spikes = torch.from_numpy(window)[None].to(self.device)
                output = network(spikes.to(torch.float32, memory_format=torch.channels_last))
                rate[:] = output[0, 0].cpu().numpy() * self._scale
                self._warn_if_implausible(window, rate)
        return rates

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        """Frame by frame: each takes seconds, and progress is shown by chunk."""
        for index in range(len(frames)):
            yield from super().chunks(stream, frames[index : index + 1], dtype)

    def _warn_if_implausible(self, window: np.ndarray, rate: np.ndarray) -> None:
        ready, spikes = self._ready, np.count_nonzero(window)
        if ready.warned or spikes < _SPIKES_TO_JUDGE:
            return
        expected, mean = spikes / window.size, float(rate.mean())
        if expected > ready.origin.highest_rate:
            problem = (
                f"these weights break down above a rate of {ready.origin.highest_rate}, and the input's is "
                f"{expected:.3g}; choose another checkpoint"
            )
        elif not expected / _PLAUSIBLE_RATIO <= mean <= expected * _PLAUSIBLE_RATIO:
            cure = f"try scale={self._scale * expected / mean:.2g}" if mean > 0 else "check the weights"
            problem = f"the mean output is {mean:.3g} but the input's rate is {expected:.3g}; {cure}"
        else:
            return
        ready.warned = True
        warnings.warn(f"{self.title} with {ready.files[0].name}: {problem}", SpikeReconWarning, stacklevel=3)
