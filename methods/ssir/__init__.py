"""SSIR: a spiking network, whose neurons carry their potential from one window to the next."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ...common.downloads import ModelFile
from ...common.errors import require_integer
from ..networks.published import NO_LICENCE, AuthorsFile, PublishedNetwork
from ..networks.weights import Origin
from ..networks.windows import STRIDE

if TYPE_CHECKING:
    from torch import nn

    from ..networks.checkpoints import Checkpoint

#: The frames by which the authors move the window at each step.
STEP = STRIDE
_MOST_WARM_UP = 50
# Their output levels off at a rate of 0.4, which is the white of the data that they were trained on.
_AUTHORS = AuthorsFile(
    "SSIR_e80.pth", git_blob="0d3863cf", scale=0.4, alias="ssir.pth", retrained="ssir.pth", highest_rate=0.45
)


@dataclass(frozen=True)
class SSIR(PublishedNetwork):
    """Zhao et al., IEEE TCSVT 2023: the rate at a frame, from the 41 frames around it and some before.

    The released program runs on from frame to frame. Here each frame starts from potentials of zero, so that
    it does not depend on which others are asked for.

    Args:
        warm_up: the steps taken before the frame's own, on windows 20 frames apart.
    """

    published: ClassVar[ModelFile] = ModelFile(
        _AUTHORS.name,
        f"https://raw.githubusercontent.com/ruizhao26/SSIR/3e3b282/ckpt/{_AUTHORS.name}",
        "8a03cf04f2496a67ef465fc74a1c6a4ea6e282382984868bb4a20da602112be9",
        NO_LICENCE,
    )

    warm_up: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require_integer("warm_up", self.warm_up, least=0, most=_MOST_WARM_UP)

    def untrained(self) -> tuple["nn.Module", str]:
        from .network import SSIRNetwork

        return SSIRNetwork(), f"warm-up {self.warm_up}"

    def _recognise(self, checkpoint: "Checkpoint") -> Origin | None:
        return _AUTHORS.recognise(checkpoint, in_their_form=checkpoint.wrapped)

    @property
    def _lead(self) -> int:
        return self.warm_up * STEP
