"""Any torch module as a method. It imports without torch."""

import os
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...common import catalogue
from ...common.errors import SpikeReconError, UnavailableError, describe, require_integer
from .method import NetworkMethod
from .runtime import is_out_of_memory, require_torch, usable_device
from .weights import Origin, Weights
from .windows import WINDOW

if TYPE_CHECKING:
    from torch import Tensor, nn

_MULTIPLES = (1, 2, 4, 8, 16, 32, 64)


@dataclass(frozen=True)
class TorchMethod(NetworkMethod):
    """A module that maps float32 (N, window, H, W) spikes of 0 and 1 to (N, 1, H, W) or (N, H, W).

    Its output belongs to frame `window // 2`, and time is mirrored at a recording's ends. The module runs
    in evaluation mode with the weights that it has at that moment, and is left as it was.

    Args:
        module: an `nn.Module`, or `{"_target_": "my_file.Net", ...its arguments}`.
        window: the frames that it takes.
        scale: the rate that an output of 1 stands for; None for 1, or for what `train` recorded.
        checkpoint: a state dict, loaded strictly into a copy of the module.
        multiple: pad the sides to a multiple of this, by mirroring; None for the least power of 2 that works.
        batch: the frames that are computed at once.
        device: where torch runs; None for where the module is.
        title: the name in tables; by default that of the module's class.
    """

    module: "nn.Module | Mapping[str, Any] | None" = field(default=None, hash=False)
    window: int = WINDOW
    scale: float | None = None
    _: KW_ONLY
    checkpoint: str | os.PathLike[str] | None = None
    multiple: int | None = None
    batch: int = 1
    device: str | None = None
    title: str = ""

    def __post_init__(self) -> None:
        if type(self.device).__module__ == "torch":
            object.__setattr__(self, "device", str(self.device))
        super().__post_init__()
        require_integer("window", self.window)
        require_integer("batch", self.batch)
        if self.multiple is not None:
            require_integer("multiple", self.multiple)
        if isinstance(self.module, Mapping) and "_target_" in self.module:
            name = str(self.module["_target_"]).rpartition(".")[2]
        elif _is_module(self.module):
            name = type(self.module).__name__
        else:
            raise SpikeReconError(
                "module must be a torch module, such as Net(), or in YAML {_target_: my_file.Net}, "
                f"not {self.module!r}"
            )
        object.__setattr__(self, "title", str(self.title or name))

    def new_module(self) -> "nn.Module":
        """A module of our own: built from its settings, or a copy of the one that was given."""
        if not isinstance(self.module, Mapping):
            assert self.module is not None
            return deepcopy(self.module)
        require_torch(self.title)
        module = _built(self.title, self.module)
        if not _is_module(module):
            raise SpikeReconError(
                f"{self.title}: {self.module['_target_']} gives a {type(module).__name__}; "
                "it must give a torch.nn.Module"
            )
        return module

    def _seeded_module(self, seed: int = 0) -> "nn.Module":
        require_torch(self.title)
        import torch

        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(seed)
            return self.new_module()

    def _load(self) -> Weights:
        if self.checkpoint is None:
            return Weights(self._placed(self._with_own_weights()), Origin(""), window=self.window)
        path, module = self._named_file(), self._seeded_module()
        from .checkpoints import Checkpoint

        checkpoint = Checkpoint.read(path)
        checkpoint.fill(module, self.title)
        origin = checkpoint.local_origin() or Origin(path.name)
        return Weights(self._placed(module), origin, "", self.window, path, checkpoint.sha256)

    def _with_own_weights(self) -> "nn.Module":
        if not isinstance(self.module, Mapping):
            assert self.module is not None
            return self.module
        module = self._seeded_module()
        from .modules import digest

        # A module that loads its own weights comes out the same under any seed.
        if digest(module) != digest(self._seeded_module(1)):
            raise UnavailableError(
                f"{self.title} has only random weights; name trained ones with checkpoint=, "
                "which spikerecon train can make"
            )
        return module

    def _random(self, origin: Origin) -> Weights:
        return Weights(self._placed(self._seeded_module()), origin, window=self.window)

    def _placed(self, module: "nn.Module") -> "nn.Module":
        from .modules import place_of

        if self.device is None or (device := usable_device(self.device)) == place_of(module)[0]:
            return module
        return (deepcopy(module) if module is self.module else module).to(device)

    @property
    def _batch(self) -> int:
        return self.batch

    @cached_property
    def _multiples(self) -> dict[tuple[int, ...], int]:
        """The multiple that worked, by picture size."""
        return {}

    def _apply(self, network: "nn.Module", inputs: "Tensor") -> "Tensor":
        return self.outputs(network, inputs)

    def outputs(self, module: "nn.Module", spikes: "Tensor") -> "Tensor":
        """The module's (N, H, W) outputs for (N, window, H, W) spikes, padded as it needs."""
        size = tuple(spikes.shape[2:])
        if known := self.multiple or self._multiples.get(size):
            return self._padded(module, spikes, known)
        failures: dict[tuple[int, ...], Exception] = {}
        for multiple in _MULTIPLES:
            if (extra := tuple(-side % multiple for side in size)) in failures:
                continue
            try:
                outputs = self._padded(module, spikes, multiple)
            except Exception as error:  # a module may object to a size in any way
                if is_out_of_memory(error):
                    raise
                failures[extra] = error
            else:
                self._multiples[size] = multiple
                return outputs
        # The size is least likely to be the cause of the last failure.
        raise list(failures.values())[-1]

    def _padded(self, module: "nn.Module", spikes: "Tensor", multiple: int) -> "Tensor":
        from torch import Tensor

        from .padding import pad

        padded, crop = pad(spikes, multiple)
        output, (count, _, *size) = module(padded.clone() if padded is spikes else padded), padded.shape
        if not isinstance(output, Tensor) or output.shape not in ((count, 1, *size), (count, *size)):
            got = f"shape {tuple(output.shape)}" if isinstance(output, Tensor) else type(output).__name__
            raise SpikeReconError(
                f"{self.title} returned {got} for an input of shape {tuple(padded.shape)}; "
                "it must return one tensor, (N, 1, H, W) or (N, H, W)"
            )
        return crop(output.reshape(count, *size))


def _is_module(thing: object) -> bool:
    return any(kind.__module__ == "torch.nn.modules.module" for kind in type(thing).__mro__)


def _built(title: str, settings: Any) -> Any:
    """Call each `_target_` in the settings with the others beside it, the innermost first."""
    if isinstance(settings, list):
        return [_built(title, item) for item in settings]
    if not isinstance(settings, Mapping):
        return settings
    arguments = {key: _built(title, value) for key, value in settings.items() if key != "_target_"}
    if "_target_" not in settings:
        return arguments
    make = catalogue.locate(title, settings["_target_"])
    try:
        return make(*arguments.pop("_args_", ()), **arguments)
    except Exception as error:  # someone else's code may fail in any way
        raise SpikeReconError(
            f"{title}: cannot build {settings['_target_']} ({describe(error)}); check the arguments in module"
        ) from error
