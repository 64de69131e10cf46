"""WGSE: a learned filter on the wavelet bands of each pixel's spikes, and a residual network."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ...common.downloads import ModelFile
from ..networks.published import AuthorsFile, PublishedNetwork, from_spike_zoo
from ..networks.weights import Origin

if TYPE_CHECKING:
    from torch import nn

    from ..networks.checkpoints import Checkpoint

_AUTHORS = AuthorsFile("model_best.pt", git_blob="f7f9a7b4", scale=0.6, alias="wgse.pt", retrained="wgse.pth")


@dataclass(frozen=True)
class WGSE(PublishedNetwork):
    """Zhang, Jia, Yu and Huang, AAAI 2023: the rate at a frame, from the 41 frames around it.

    Unlike the released program it takes any frame, by mirroring time at the ends.
    """

    published: ClassVar[ModelFile] = from_spike_zoo(_AUTHORS.alias)
    pickled_classes: ClassVar[tuple[str, ...]] = (
        "dwtnets.Dwt1dResnetX_TCN",
        "dwtnets.Dwt1dModule_Tcn",
        "dwtnets.TcnResidualLayer",
        "submodules.ResidualBlock",
        "pytorch_wavelets.dwt.transform1d.DWT1DForward",
        "pytorch_wavelets.dwt.transform1d.DWT1DInverse",
        "torch.nn.modules.activation.ReLU",
        "torch.nn.modules.container.ModuleList",
        "torch.nn.modules.container.Sequential",
        "torch.nn.modules.conv.Conv1d",
        "torch.nn.modules.conv.Conv2d",
        "torch.nn.parallel.data_parallel.DataParallel",
    )

    def untrained(self) -> tuple["nn.Module", str]:
        from .network import WGSENetwork

        return WGSENetwork(), ""

    def _recognise(self, checkpoint: "Checkpoint") -> Origin | None:
        return _AUTHORS.recognise(checkpoint, in_their_form=checkpoint.wrapped or self.checkpoint is None)
