"""Read the weights of a whole pickled model, with an empty class in the place of each that it names."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import torch


class StandIn:
    """It receives a module's attributes, and has none of its code."""

    def state_dict(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for part in ("_parameters", "_buffers", "_modules"):
            entries = vars(self).get(part)
            for name, entry in entries.items() if isinstance(entries, dict) else ():
                if isinstance(entry, StandIn):
                    found |= {f"{name}.{key}": tensor for key, tensor in entry.state_dict().items()}
                elif isinstance(entry, torch.Tensor):
                    found[name] = entry.detach()
        return found


def standing_in_for(classes: Sequence[str]) -> AbstractContextManager[None]:
    """For a while, `torch.load(weights_only=True)` reads each of these full names as a `StandIn`."""
    return torch.serialization.safe_globals([(StandIn, name) for name in classes])
