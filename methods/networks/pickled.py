"""Read a file that names classes or functions, with an empty class in the place of each."""

from collections import OrderedDict
from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any

import torch

_MAPPING_ENDINGS = ("dict", "Dict", "CfgNode", "Munch")


class StandIn:
    """It receives an object's arguments and attributes, and has none of its code."""

    def __init__(self, *arguments: object) -> None:
        pass

    def __setstate__(self, state: object) -> None:
        self.attributes = state

    def state_dict(self) -> dict[str, Any]:
        """The weights, if it stands for a module."""
        attributes = getattr(self, "attributes", None)
        if not isinstance(attributes, dict):
            return {}
        found: dict[str, Any] = {}
        for part in ("_parameters", "_buffers", "_modules"):
            entries = attributes.get(part)
            for name, entry in entries.items() if isinstance(entries, dict) else ():
                if isinstance(entry, StandIn):
                    found |= {f"{name}.{key}": tensor for key, tensor in entry.state_dict().items()}
                elif isinstance(entry, torch.Tensor):
                    found[name] = entry.detach()
        return found


def _stand_in_for(name: str) -> type:
    is_mapping = name.endswith(_MAPPING_ENDINGS) and not name.startswith("torch.")
    return _MappingStandIn if is_mapping else StandIn


class _MappingStandIn:
    """Torch puts items only into Python's own mappings, so this class makes one of those."""

    def __new__(cls, *arguments: object) -> Any:
        return OrderedDict()


def standing_in_for(names: Iterable[str]) -> AbstractContextManager[None]:
    """For a while, `torch.load(weights_only=True)` reads each of these full names as an empty class."""
    return torch.serialization.safe_globals([(_stand_in_for(name), name) for name in names])
