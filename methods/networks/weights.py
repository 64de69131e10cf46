"""A network that is ready to run, and what is known of its weights. It imports without torch."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from .windows import WINDOW

if TYPE_CHECKING:
    from torch import nn


@dataclass(frozen=True)
class Origin:
    """Where weights come from, the rate that an output of 1 stands for, and the most that they can show."""

    description: str
    scale: float = 1.0
    highest_rate: float = 1.0
    #: Whether those who made them clip the output to 0..1.
    clipped: bool = False
    locally_trained: bool = False
    untrained: bool = False


@dataclass(frozen=True)
class Weights:
    """`path` and `sha256` are those of the checkpoint, if there is one. Pinned weights are never reloaded."""

    network: "nn.Module"
    origin: Origin
    form: str = ""
    window: int = WINDOW
    path: Path | None = None
    sha256: str = ""
    pinned: bool = False
