"""STIR: a light network that refines flow and picture together, from coarse to fine."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ...common.downloads import ModelFile
from ..networks.published import AuthorsFile, PublishedNetwork, from_spike_zoo
from ..networks.weights import Origin
from ..networks.windows import LONG_WINDOW, WINDOW

if TYPE_CHECKING:
    from torch import nn

    from ..networks.checkpoints import Checkpoint

_AUTHORS = AuthorsFile(
    "STIR_pretrain.pth",
    git_blob="11b9b1ab",
    scale=0.4,
    alias="stir.pth",
    retrained="stir.pth",
    highest_rate=0.4,
    clipped=True,
)


@dataclass(frozen=True)
class STIR(PublishedNetwork):
    """Fan et al., NeurIPS 2024: the rate at a frame, from the 61 frames around it, or 41 in Spike-Zoo's form.

    Each form is padded as it was by those who trained it. Unlike the released programs it takes any frame,
    by mirroring time at the ends.
    """

    published: ClassVar[ModelFile] = from_spike_zoo(_AUTHORS.alias, "research use only, by its README")

    def untrained(self, window: int = WINDOW) -> tuple["nn.Module", str]:
        from .network import STIRNetwork

        return STIRNetwork(window), f"{window} frames"

    def _network_for(self, checkpoint: "Checkpoint") -> tuple["nn.Module", str]:
        return self.untrained(checkpoint.window("resnet.conv1.weight"))

    def _recognise(self, checkpoint: "Checkpoint") -> Origin | None:
        return _AUTHORS.recognise(checkpoint, checkpoint.window("resnet.conv1.weight") == LONG_WINDOW)
