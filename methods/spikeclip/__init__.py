"""SpikeCLIP: a small network for dark scenes, trained without ground truth. Its pictures are for display."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ...common.downloads import ModelFile
from ...common.errors import SpikeReconError
from ..networks.published import NO_LICENCE, PublishedNetwork
from ..networks.weights import Origin

if TYPE_CHECKING:
    from torch import nn

    from ..networks.checkpoints import Checkpoint


@dataclass(frozen=True)
class SpikeCLIP(PublishedNetwork):
    """Chen et al., arXiv 2501.04477: a picture of a dark scene, from the 200 frames around a frame.

    The network's output is no rate, so each picture is stretched from its minimum to its maximum, as in the
    released programs. Unlike them it takes any picture size, and any frame, by mirroring time at the ends.
    """

    published: ClassVar[ModelFile] = ModelFile(
        "LRN_CALTECH.pth",
        "https://raw.githubusercontent.com/chenkang455/SpikeCLIP/b0a30a4/models/LRN_CALTECH.pth",
        "68c20592c476affd190c8c5f717bb03f590586e6d6bfbff8a89d1d32b14a60b2",
        NO_LICENCE,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.scale is not None:
            raise SpikeReconError("SpikeCLIP's pictures are stretched and stand for no rate; leave scale out")

    @property
    def radiometric(self) -> bool:
        return False

    def untrained(self) -> tuple["nn.Module", str]:
        from .network import SpikeCLIPNetwork

        return SpikeCLIPNetwork(), "display"

    def _recognise(self, checkpoint: "Checkpoint") -> Origin | None:
        if checkpoint.sha256 == self.published.sha256:
            return Origin(f"authors' weights ({self.published.name})")
        return None
