"""What the networks of published papers share: finding and recognising weights. It imports without torch."""

import os
from abc import abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from ...common.devices import usable_device
from ...common.downloads import ModelFile
from ...common.errors import UnavailableError, install_hint
from .method import NetworkMethod
from .runtime import has_torch, memory_format_on, require_torch
from .weights import Origin, Weights
from .windows import WINDOW

if TYPE_CHECKING:
    from torch import Tensor, nn

    from .checkpoints import Checkpoint

NO_LICENCE = "none stated by its authors"


def from_spike_zoo(name: str, licence: str = NO_LICENCE) -> ModelFile:
    """Release v0.1.0 holds the weights of the networks' own papers."""
    address = f"https://github.com/chenkang455/Spike-Zoo/releases/download/v0.1.0/{name}"
    return ModelFile(name, address, licence=licence)


@dataclass(frozen=True)
class AuthorsFile:
    """The authors' checkpoint, which Spike-Zoo v0.1.0 calls `alias`. `retrained` is v0.2.3's own file."""

    name: str
    git_blob: str
    scale: float
    alias: str
    retrained: str
    highest_rate: float = 1.0
    clipped: bool = False

    def recognise(self, checkpoint: "Checkpoint", in_their_form: bool) -> Origin | None:
        """Spike-Zoo's two releases share names, so only the form of the content tells their files apart."""
        name, output = checkpoint.path.name, (self.scale, self.highest_rate, self.clipped)
        if checkpoint.git_blob.startswith(self.git_blob):
            return Origin(f"authors' weights ({self.name})", *output)
        if in_their_form and name in (self.name, self.alias):
            return Origin(f"authors' weights by file name ({name})", *output)
        if not in_their_form and name == self.retrained:
            return Origin(f"Spike-Zoo's retrained weights by file name ({name})")
        return None


@dataclass(frozen=True)
class PublishedNetwork(NetworkMethod):
    """Options of every such method.

    Args:
        checkpoint: a weight file; None for the authors' weights.
        scale: the rate that an output of 1 stands for; None for the checkpoint's own.
        device: where torch runs, such as "cuda".
        batch: the frames that are computed at once; None for one on a CPU, and several on a GPU.
    """

    origin: ClassVar[str] = "published"
    #: The authors' weights.
    published: ClassVar[ModelFile]
    #: The classes that the authors' file names, if it is a whole pickled model.
    pickled_classes: ClassVar[tuple[str, ...]] = ()

    checkpoint: str | os.PathLike[str] | None = None
    scale: float | None = None
    device: str = "cpu"
    batch: int | None = field(default=None, kw_only=True)

    @abstractmethod
    def untrained(self) -> tuple["nn.Module", str]:
        """The network with random weights, and the name of its form."""

    def _network_for(self, checkpoint: "Checkpoint") -> tuple["nn.Module", str]:
        return self.untrained()

    def _filled(self, checkpoint: "Checkpoint") -> tuple["nn.Module", str]:
        """The network with the checkpoint's weights, and the name of its form."""
        kind = checkpoint.kind(self.title)
        network, form = self._network_for(checkpoint)
        checkpoint.fill(network, kind)
        return network, form

    @abstractmethod
    def _recognise(self, checkpoint: "Checkpoint") -> Origin | None:
        """What is known of someone else's file."""

    def _locate(self) -> Path:
        if self.checkpoint is not None:
            return self._named_file()
        try:
            return self.published.locate().absolute()
        except UnavailableError as error:
            also = "" if has_torch() else f"; {self.title} also needs torch: {install_hint('nn')}"
            raise UnavailableError(f"{error}, or name other weights with checkpoint={also}") from error

    def _load(self) -> Weights:
        path = self._locate()
        require_torch(self.title)
        import torch

        from .checkpoints import Checkpoint

        checkpoint = Checkpoint.read(path, self.pickled_classes).as_published()
        origin = (
            checkpoint.local_origin()
            or self._recognise(checkpoint)
            or Origin(f"weights of unknown origin ({checkpoint.name})")
        )
        with torch.random.fork_rng(devices=[]):  # building a network must not disturb the caller's seed
            return self._placed(*self._filled(checkpoint), origin, checkpoint)

    def _random(self, origin: Origin) -> Weights:
        return self._placed(*self.untrained(), origin)

    def _placed(
        self, network: "nn.Module", form: str, origin: Origin, checkpoint: "Checkpoint | None" = None
    ) -> Weights:
        device = usable_device(self.device)
        network.eval().to(device, memory_format=memory_format_on(device))  # type: ignore[call-overload]
        file = (checkpoint.path, checkpoint.sha256) if checkpoint else (None, "")
        return Weights(network, origin, form, getattr(network, "window", WINDOW), *file)

    def _apply(self, network: "nn.Module", inputs: "Tensor") -> "Tensor":
        from .layers import laid_out

        return super()._apply(network, laid_out(inputs))
