"""Everything that a killed training run needs to go on, and the check that it is still the same run."""

import sys
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from ..common.errors import SpikeReconError, warn
from ..methods.networks.checkpoints import read_file, write_file
from .fingerprints import changed_scene

# Version 1 has no fingerprints, scores, best weights, loss scaler or extensions.
_FORMAT, _VERSION = "spikerecon training state", 2
START_AGAIN = "choose another output=, or delete the file to start again"
# The loop decides on a new budget, and the data is compared by more than its description.
_COMPARED_ELSEWHERE = ("steps", "minutes", "data", "recording names")


@dataclass(frozen=True, kw_only=True)
class Fingerprints:
    """The results of `code_hashes` and `scene_hashes`, and the digest of a module given in memory."""

    code: dict[str, str]
    training: dict[str, Any]
    validation: dict[str, Any]
    first_weights: str | None
    python: str = sys.implementation.cache_tag


@dataclass(kw_only=True)
class State:
    """`identity` holds the settings that decide the result, and `losses` one entry for each step done."""

    path: Path
    identity: Mapping[str, Any]
    fingerprints: Fingerprints
    network: torch.nn.Module
    optimiser: torch.optim.Optimizer
    scaler: torch.amp.GradScaler
    losses: list[float] = field(default_factory=list)
    seconds: float = 0.0
    #: The validation PSNR by step.
    scores: dict[int, float] = field(default_factory=dict)
    best_step: int | None = None
    best_weights: dict[str, Tensor] = field(default_factory=dict)
    #: The steps after which the budget was changed.
    extended_after: list[int] = field(default_factory=list)

    @property
    def steps(self) -> int:
        return len(self.losses)

    def save(self) -> None:
        content = {
            "format": _FORMAT,
            "version": _VERSION,
            "identity": dict(self.identity),
            "fingerprints": asdict(self.fingerprints),
            "network": self.network.state_dict(),
            "moments": self.optimiser.state_dict()["state"],
            "scaler": self.scaler.state_dict(),
            "losses": torch.tensor(self.losses, dtype=torch.float64),
            "seconds": self.seconds,
            "scores": self.scores,
            "best_step": self.best_step,
            "best_weights": self.best_weights,
            "extended_after": self.extended_after,
        }
        write_file(self.path, content)

    def restore(self, defaults: Mapping[str, Any]) -> dict[str, Any] | None:
        """Take over the saved state, if there is one, and return its `steps`, `minutes` and `first_weights`.

        `defaults` stand in for the settings that an older state does not mention.
        """
        if not self.path.exists():
            return None
        saved, _ = read_file(self.path, START_AGAIN)
        is_state = isinstance(saved, dict) and saved.get("format") == _FORMAT
        if not is_state or saved.get("version") not in (1, _VERSION):
            raise SpikeReconError(f"{self.path} is not a training state of version 1 or 2; {START_AGAIN}")
        self._require_same_settings({**defaults, **saved["identity"]})
        earlier = Fingerprints(**saved["fingerprints"]) if "fingerprints" in saved else self.fingerprints
        self._require_no_edits(earlier)
        try:
            self.network.load_state_dict(saved["network"])
        except RuntimeError as error:
            raise self._refusal("belongs to a network with other layers") from error
        self.optimiser.load_state_dict({**self.optimiser.state_dict(), "state": saved["moments"]})
        self.scaler.load_state_dict(saved.get("scaler", {}))
        self.losses, self.seconds = saved["losses"].tolist(), saved["seconds"]
        self.scores, self.extended_after = saved.get("scores", {}), saved.get("extended_after", [])
        self.best_step, self.best_weights = saved.get("best_step"), saved.get("best_weights", {})
        budget = {key: saved["identity"].get(key) for key in ("steps", "minutes")}
        return {**budget, "first_weights": earlier.first_weights}

    def _refusal(self, cause: str) -> SpikeReconError:
        return SpikeReconError(f"{self.path} {cause}; {START_AGAIN}")

    def _require_same_settings(self, earlier: Mapping[str, Any]) -> None:
        for key, value in self.identity.items():
            if key not in _COMPARED_ELSEWHERE and earlier.get(key) != value:
                raise self._refusal(f"belongs to a run with {key}={earlier.get(key)}, not {value}")
        if earlier.get("recording names") != self.identity.get("recording names"):
            raise self._refusal(f"belongs to a run on other data ({earlier.get('data')})")

    def _require_no_edits(self, then: Fingerprints) -> None:
        now = self.fingerprints
        if change := changed_scene(then.training, now.training):
            raise self._refusal(f"was trained before {change} changed")
        # Scores on other scenes could not be compared with the best so far.
        if then.validation and then.validation != now.validation:
            change = changed_scene(then.validation, now.validation) or "the choice of scenes"
            raise self._refusal(f"was validated before {change} changed")
        if then.python != now.python:
            if now.code:
                warn(f"{self.path} was written under another Python, so an edit of your code would go unseen")
            return
        # A name that only one side has is used by code that both have, which then differs.
        for name, digest in now.code.items():
            if then.code.get(name, digest) != digest:
                raise self._refusal(f"was trained before {name} changed")
