"""BSF: a network on spike intervals of several orders, aligned by patch attention."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...common.downloads import ModelFile
from ...common.errors import require_choice
from ...datasets.stream import SpikeStream
from ..networks.published import AuthorsFile, PublishedNetwork, from_spike_zoo
from ..networks.weights import Origin, Weights
from ..networks.windows import LONG_WINDOW, WINDOW, window_around
from .gaps import gaps_around

if TYPE_CHECKING:
    from torch import nn

    from ..networks.checkpoints import Checkpoint

_AUTHORS = AuthorsFile("bsf.pth", git_blob="3e66a233", scale=1.0, alias="bsf.pth", retrained="bsf.pth")
_RULES = {"authors": "authors' intervals", "spikezoo": "Spike-Zoo's intervals"}


@dataclass(frozen=True)
class BSF(PublishedNetwork):
    """Zhao et al., CVPR 2024: the rate at a frame, from the 61 frames around it, or 41 in Spike-Zoo's form.

    Unlike the released programs it takes any picture size, and any frame, by mirroring time at the ends.

    Args:
        intervals: "authors" measures intervals in the whole recording, and "spikezoo" in the window. None
            takes the rule that the checkpoint's form was trained with.
    """

    published: ClassVar[ModelFile] = from_spike_zoo(_AUTHORS.alias)

    intervals: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.intervals is not None:
            require_choice("rule for intervals", self.intervals, _RULES)

    def _rule(self, window: int) -> str:
        return self.intervals or ("authors" if window == LONG_WINDOW else "spikezoo")

    def untrained(self, window: int = WINDOW) -> tuple["nn.Module", str]:
        from .network import BSFNetwork

        return BSFNetwork(window), f"{window} frames, {_RULES[self._rule(window)]}"

    def _network_for(self, checkpoint: "Checkpoint") -> tuple["nn.Module", str]:
        return self.untrained(checkpoint.window("rep.conv1.0.weight"))

    def _recognise(self, checkpoint: "Checkpoint") -> Origin | None:
        return _AUTHORS.recognise(checkpoint, checkpoint.window("rep.conv1.0.weight") == LONG_WINDOW)

    def _input(self, weights: Weights, stream: SpikeStream, frame: int) -> np.ndarray:
        window = window_around(stream, frame, weights.window)
        if self._rule(weights.window) == "spikezoo":
            return window
        return np.concatenate([window, gaps_around(stream, frame, weights.window)])
