"""Spk2ImgNet: a supervised network that aligns five short blocks of spikes and fuses them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ...common.downloads import ModelFile
from ..networks.published import PublishedNetwork, from_spike_zoo
from ..networks.weights import Origin

if TYPE_CHECKING:
    from torch import nn

    from ..networks.checkpoints import Checkpoint

_FORM = "authors' architecture"


@dataclass(frozen=True)
class Spk2ImgNet(PublishedNetwork):
    """Zhao et al., CVPR 2021: the rate at a frame, from the 41 frames around it.

    Unlike the released program it takes any picture size, and any frame, by mirroring time at the ends.
    """

    origin: ClassVar[str] = "paper"
    published: ClassVar[ModelFile] = from_spike_zoo("spk2imgnet.pth")

    @property
    def title(self) -> str:
        return "Spk2ImgNet"

    def untrained(self) -> tuple["nn.Module", str]:
        from .network import Spk2ImgNetwork

        return Spk2ImgNetwork(), _FORM

    def _recognise(self, checkpoint: "Checkpoint") -> Origin | None:
        if self.checkpoint is None or checkpoint.path.name == "model_061.pth":
            return Origin(f"authors' weights by file name ({checkpoint.path.name})")
        return None
