"""What every method that runs a torch network does, ours and a user's. It imports without torch."""

import os
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from ...common.devices import is_out_of_memory, require_device_name, without_tf32
from ...common.downloads import sha256_of
from ...common.errors import SpikeReconError, UnavailableError, require_integer, require_positive, warn
from ...datasets.stream import SpikeStream
from ..base import Method, check_result, picture_shape, to_pixels
from .plausibility import implausibility
from .runtime import require_torch, torch_session
from .weights import Origin, Weights
from .windows import window_around

if TYPE_CHECKING:
    import torch
    from torch import Tensor, nn

# Four frames of 400 x 250, each of which takes up to 2 GB in the largest networks.
_GPU_BATCH_PIXELS, _LARGEST_GPU_BATCH = 400_000, 16


def default_batch(device_type: str, pixels: int) -> int:
    """The frames to compute at once. A CPU is kept busy by one."""
    return 1 if device_type == "cpu" else min(max(1, _GPU_BATCH_PIXELS // pixels), _LARGEST_GPU_BATCH)


class NetworkMethod(Method):
    """Windows in, rates out. A subclass is a frozen dataclass that has these four among its fields."""

    tolerance: ClassVar[float] = 1e-4

    checkpoint: str | os.PathLike[str] | None
    scale: float | None
    device: str | None
    batch: int | None

    def __post_init__(self) -> None:
        if not isinstance(self.checkpoint, str | os.PathLike | None) or self.checkpoint == "":
            raise SpikeReconError(f"checkpoint must be the path of a weight file, not {self.checkpoint!r}")
        if self.checkpoint is not None:
            object.__setattr__(self, "checkpoint", os.fspath(self.checkpoint))  # options are stored as text
        if self.scale is not None:
            require_positive("scale", self.scale)
        if self.batch is not None:
            require_integer("batch", self.batch)
        if type(self.device).__module__ == "torch":
            object.__setattr__(self, "device", str(self.device))
        if self.device is not None:
            require_device_name(self.device)

    @abstractmethod
    def _load(self) -> Weights:
        """The network with the weights that the options name, on its device."""

    @abstractmethod
    def _random(self, origin: Origin) -> Weights:
        """The same network with random weights."""

    @property
    def _lead(self) -> int:
        """The frames before a picture's own window on which a network with state warms up."""
        return 0

    def _input(self, weights: Weights, stream: SpikeStream, frame: int) -> np.ndarray:
        """What the network is given for one frame, as uint8."""
        return window_around(stream, frame, weights.window, self._lead)

    def _spikes_in(self, weights: Weights, given: np.ndarray) -> np.ndarray:
        """The part of an `_input` that is the frame's own window of spikes."""
        return given[self._lead : self._lead + weights.window]

    def _apply(self, network: "nn.Module", inputs: "Tensor") -> "Tensor":
        """From a batch of `_input` to (N, H, W) outputs."""
        return network(inputs)[:, 0]

    def _named_file(self) -> Path:
        path = Path(self.checkpoint or "").expanduser()
        if not path.is_file():
            raise UnavailableError(
                f"checkpoint {path} is not a file; give the path of {self.title}'s weights"
            )
        return path.absolute()

    @property
    def _weights(self) -> Weights:
        """Loaded again whenever the file's content has changed: its date and size need not have."""
        held: Weights | None = vars(self).get("_held")
        if held is None or not (held.pinned or _still_in_file(held)):
            held = vars(self)["_held"] = self._load()
        return held

    def _holding(self, weights: Weights) -> Self:
        twin = replace(self)
        vars(twin)["_held"] = replace(weights, pinned=True)  # so that no option leads to these weights
        return twin

    def pinned(self) -> Self:
        """A twin that keeps the checkpoint's present weights, even if the file is overwritten meanwhile."""
        return self._holding(self._weights)

    def timing_stand_in(self) -> Self | None:
        try:
            require_torch(self.title)
            return self._holding(self._random(Origin("random weights, for timing only", untrained=True)))
        except UnavailableError:
            return None

    def prepare(self) -> list[Path]:
        path = self._weights.path
        return [path] if path else []

    def weights_digest(self) -> str:
        """The SHA-256 of the weights that the next picture would be made with."""
        network = self._weights.network
        from .modules import digest

        return digest(network)

    @property
    def locally_trained(self) -> bool:
        """Whether `spikerecon train` wrote the weights."""
        return self._weights.origin.locally_trained

    def cost(self, height: int, width: int) -> tuple[int, int]:
        """The parameters, and the multiply-adds of one frame's convolutions and matrix products."""
        weights = self._weights
        from .modules import multiply_adds

        depth = len(self._input(weights, SpikeStream.from_array(np.zeros((1, 1, 1), bool)), 0))
        parameters = sum(parameter.numel() for parameter in weights.network.parameters())
        return parameters, multiply_adds(weights.network, self._apply, (1, depth, height, width))

    def _scale(self, weights: Weights) -> float:
        return weights.origin.scale if self.scale is None else self.scale

    @property
    def output_scale(self) -> float:
        """The rate that an output of 1 stands for, whether the option or the checkpoint says so."""
        return self._scale(self._weights)

    @property
    def levels_off(self) -> bool:
        """Whether the weights are known to fail above some rate, so that a low mean need not be the scale."""
        return self._weights.origin.highest_rate < 1

    @property
    def variant(self) -> str:
        weights = self._weights
        scale = "" if self._scale(weights) == 1 else f"output x {self._scale(weights):g}"
        return ", ".join(filter(None, (weights.form, weights.origin.description, scale)))

    def rates(self, stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
        rates, done = np.empty((len(frames), *picture_shape(self, stream)), np.float32), 0
        for batch in self._batches(stream, frames):
            rates[done : done + len(batch)] = batch
            done += len(batch)
        return rates

    def chunks(self, stream: SpikeStream, frames: np.ndarray, dtype: np.dtype) -> Iterator[np.ndarray]:
        """Batch by batch: each may take seconds, and progress is shown by chunk."""
        for rates in self._batches(stream, frames):
            check_result(self, rates, rates.shape, rates.dtype)
            yield to_pixels(rates) if dtype == np.uint8 else rates

    def _batches(self, stream: SpikeStream, frames: np.ndarray) -> Iterator[np.ndarray]:
        weights = self._weights
        import torch

        from .modules import place_of

        device = torch.device(self.device or place_of(weights.network)[0])
        batch, done = self.batch or default_batch(device.type, stream.shape[1] * stream.shape[2]), 0
        while done < len(frames):
            given = np.stack(
                [self._input(weights, stream, int(frame)) for frame in frames[done : done + batch]]
            )
            try:
                rates = self._rates_of(weights, given, device)
            except SpikeReconError as error:
                # A batch that we chose is ours to make smaller.
                if self.batch or len(given) == 1 or not is_out_of_memory(error):
                    raise
                batch = len(given) // 2
                continue
            for spikes, rate in zip(given, rates, strict=True):
                self._warn_if_implausible(weights, self._spikes_in(weights, spikes), rate)
            done += len(rates)
            yield rates

    def _rates_of(self, weights: Weights, given: np.ndarray, device: "torch.device") -> np.ndarray:
        import torch

        from .modules import evaluating, place_of

        precision = place_of(weights.network)[1]
        cure = f"give {self.title} a smaller {'batch' if len(given) > 1 else 'picture'} or another device"
        with torch_session(cure), evaluating(weights.network), without_tf32(device):
            outputs = self._apply(weights.network, torch.from_numpy(given).to(device).to(precision))
            outputs = outputs.clamp(0, 1) if weights.origin.clipped else outputs
            return outputs.detach().float().cpu().numpy() * np.float32(self._scale(weights))

    @cached_property
    def _warned_of(self) -> set[str]:
        return set()

    def _warn_if_implausible(self, weights: Weights, spikes: np.ndarray, rate: np.ndarray) -> None:
        """Once for each checkpoint."""
        if not self.radiometric or weights.origin.untrained or weights.sha256 in self._warned_of:
            return
        if problem := implausibility(spikes, rate, self._scale(weights), weights.origin.highest_rate):
            self._warned_of.add(weights.sha256)
            warn(f"{self.title}{f' with {weights.path.name}' if weights.path else ''}: {problem}")


def _still_in_file(weights: Weights) -> bool:
    try:
        return weights.path is not None and sha256_of(weights.path) == weights.sha256
    except FileNotFoundError:  # nothing newer has taken their place
        return True
    except OSError:
        return False
