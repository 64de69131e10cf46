"""An opened recording, with how it was read and why."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...common.errors import SpikeReconWarning
from ..stream import SpikeStream


@dataclass
class Findings:
    """What a reader has to say: the reasons for its choices, and what may be wrong."""

    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, name: object) -> None:
        for warning in self.warnings:
            warnings.warn(f"{name}: {warning}", SpikeReconWarning, stacklevel=4)  # at the caller of `load`


@dataclass(frozen=True)
class Recording:
    """`options` are the keywords that make `load` read the file in the same way with nothing inferred.

    `parts` gives the frames that each file supplies, where several were joined.
    """

    stream: SpikeStream
    layout: str
    options: dict[str, Any]
    findings: Findings
    parts: dict[Path, range] = field(default_factory=dict)
