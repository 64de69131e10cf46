"""Everything that a killed training run needs to go on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import torch

from ..common.errors import SpikeReconError
from ..methods.networks.checkpoints import read_file, write_file

_FORMAT, _VERSION = "spikerecon training state", 1
_START_AGAIN = "choose another output=, or delete the file to start again"


@dataclass
class State:
    """`identity` holds the settings that decide the result, and `losses` one entry for each step done."""

    path: Path
    identity: Mapping[str, Any]
    network: torch.nn.Module
    optimiser: torch.optim.Optimizer
    losses: list[float] = field(default_factory=list)
    seconds: float = 0.0

    @property
    def steps(self) -> int:
        return len(self.losses)

    def save(self) -> None:
        content = {
            "format": _FORMAT,
            "version": _VERSION,
            "identity": dict(self.identity),
            "network": self.network.state_dict(),
            "moments": self.optimiser.state_dict()["state"],
            "losses": torch.tensor(self.losses, dtype=torch.float64),
            "seconds": self.seconds,
        }
        write_file(self.path, content)

    def restore(self) -> bool:
        """Take over the saved state, if there is one."""
        if not self.path.exists():
            return False
        saved, _ = read_file(self.path, _START_AGAIN)
        if not isinstance(saved, dict) or (saved.get("format"), saved.get("version")) != (_FORMAT, _VERSION):
            raise SpikeReconError(
                f"{self.path} is not a training state of version {_VERSION}; {_START_AGAIN}"
            )
        for key, value in self.identity.items():
            if (earlier := saved["identity"].get(key)) != value:
                raise SpikeReconError(
                    f"{self.path} belongs to a run with {key}={earlier}, not {value}; {_START_AGAIN}"
                )
        try:
            self.network.load_state_dict(saved["network"])
        except RuntimeError as error:
            raise SpikeReconError(
                f"{self.path} belongs to a network with other layers; {_START_AGAIN}"
            ) from error
        self.optimiser.load_state_dict({**self.optimiser.state_dict(), "state": saved["moments"]})
        self.losses, self.seconds = saved["losses"].tolist(), saved["seconds"]
        return True
