"""Any torch module as a method. It imports without torch."""

import os
import traceback
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common import catalogue
from ...common.devices import is_out_of_memory, is_unsupported_on_mps, usable_device
from ...common.errors import SpikeReconError, UnavailableError, describe, require_integer
from ...datasets.resolution import magnification_of
from ..base import require_magnification
from .method import NetworkMethod
from .runtime import require_torch
from .weights import Origin, Weights
from .windows import STRIDE, WINDOW

if TYPE_CHECKING:
    from torch import Tensor, nn

_MULTIPLES = (1, 2, 4, 8, 16, 32, 64)
_MULTIPLE_CURE = "if its sides must be multiples of some number, give that as multiple="


class _WrongSizeError(SpikeReconError):
    """The module's picture has the wrong shape, which other padding may mend."""


@dataclass(frozen=True)
class TorchMethod(NetworkMethod):
    """A module that maps float32 (N, window, H, W) spikes of 0 and 1 to (N, 1, H, W) or (N, H, W).

    Its output belongs to frame `window // 2`, and time is mirrored at a recording's ends. The module runs
    in evaluation mode with the weights that it has at that moment, and is left as it was.

    Every picture starts from the state that the module was given in, or from its `reset()`. A module may
    instead take and return its state, as in `forward(spikes, state=None) -> (picture, state)`.

    Args:
        module: an `nn.Module`, or `{"_target_": "my_file.Net", ...its arguments}`.
        window: the frames that it takes.
        scale: the rate that an output of 1 stands for; None for 1, or for what `train` recorded.
        checkpoint: a state dict, loaded strictly into a copy of the module.
        output: the key, the index or the function that picks the picture from a dict, tuple or list. In
            YAML a function is `{_target_: my_file.pick}`.
        upscale: how many times higher and wider its picture is than the spikes: 1, 2, 3, 4 or 8.
        warm_up: the earlier windows that a module with state runs on before the picture's own.
        stride: the frames from one of those windows to the next.
        multiple: pad the sides to a multiple of this, by mirroring; None for the least power of 2 that works.
        batch: the frames that are computed at once; None for one on a CPU, and several on a GPU.
        device: where torch runs; None for where the module is.
        title: the name in tables; by default that of the module's class.
    """

    module: "nn.Module | Mapping[str, Any] | None" = field(default=None, hash=False)
    window: int = WINDOW
    scale: float | None = None
    _: KW_ONLY
    checkpoint: str | os.PathLike[str] | None = None
    output: str | int | Callable[[Any], Any] | Mapping[str, Any] | None = field(default=None, hash=False)
    upscale: int = 1
    warm_up: int = 0
    stride: int = STRIDE
    multiple: int | None = None
    batch: int | None = None
    device: str | None = None
    title: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_integer("window", self.window)
        require_integer("warm_up", self.warm_up, least=0)
        require_integer("stride", self.stride)
        require_magnification("upscale", self.upscale)
        is_function = callable(self.output) or (
            isinstance(self.output, Mapping) and "_target_" in self.output
        )
        if not (is_function or type(self.output) in (str, int, type(None))):
            raise SpikeReconError(
                "output must be a key, an index or a function, which in YAML is {_target_: my_file.pick}, "
                f"not {self.output!r}"
            )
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

    @property
    def span(self) -> int:
        """The frames that one picture takes: its own window, which comes last, and those of the warm-up."""
        return self._lead + self.window

    @property
    def _lead(self) -> int:
        return self.warm_up * self.stride

    @property
    def magnification(self) -> int:
        return self.upscale

    def new_module(self) -> "nn.Module":
        """A module of our own: built from its settings, or a copy of the one that was given."""
        if not isinstance(self.module, Mapping):
            from .state import copy_of

            assert self.module is not None
            return copy_of(self.module)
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
        origin = checkpoint.local_origin() or Origin(checkpoint.name)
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
        from .state import copy_of

        if self.device is None or (device := usable_device(self.device)) == place_of(module)[0]:
            return module
        return (copy_of(module) if module is self.module else module).to(device)

    @cached_property
    def _multiples(self) -> dict[tuple[int, ...], int]:
        """The multiple that worked, by picture size."""
        return {}

    def _apply(self, network: "nn.Module", inputs: "Tensor") -> "Tensor":
        return self.outputs(network, inputs)

    def outputs(self, module: "nn.Module", spikes: "Tensor") -> "Tensor":
        """The module's (N, H * upscale, W * upscale) pictures of (N, span, H, W) spikes, with gradients.

        The spikes are padded as the module needs, and it keeps no state from one call to the next.
        """
        if spikes.ndim != 4 or spikes.shape[1] != self.span:
            raise SpikeReconError(
                f"{self.title} takes spikes of shape (N, {self.span}, H, W), not {tuple(spikes.shape)}; "
                "give it as many frames as its span"
            )
        size = tuple(spikes.shape[2:])
        if known := self.multiple or self._multiples.get(size):
            return self._padded(module, spikes, known)
        failures: dict[tuple[int, ...], Exception] = {}
        for multiple in _MULTIPLES:
            if (extra := tuple(-side % multiple for side in size)) in failures:
                continue
            try:
                outputs = self._padded(module, spikes, multiple)
            except _WrongSizeError as error:
                failures[extra] = error
            except Exception as error:  # a module may object to a size in any way
                if (
                    isinstance(error, SpikeReconError)
                    or is_out_of_memory(error)
                    or is_unsupported_on_mps(error)
                ):
                    raise
                failures[extra] = error
            else:
                self._multiples[size] = multiple
                return outputs
        # The size is least likely to be the cause of the last failure.
        failure = list(failures.values())[-1]
        if isinstance(failure, SpikeReconError):
            raise failure
        raise SpikeReconError(
            f"{self.title} fails on spikes of shape {tuple(spikes.shape)} with {describe(failure)}"
            f"{_place_of_failure(failure)}; mend that or, {_MULTIPLE_CURE}"
        ) from failure

    def _padded(self, module: "nn.Module", spikes: "Tensor", multiple: int) -> "Tensor":
        from .padding import pad
        from .recurrence import State, last_result, split_state, state_arguments
        from .state import fresh_state

        names = state_arguments(module, is_recurrent=self.warm_up > 0)
        picture_index = self.output if isinstance(self.output, int) else None

        def step(window: "Tensor", state: State) -> tuple[Any, State]:
            result = module(window.contiguous(), **(dict.fromkeys(names) | state))
            others, state = split_state(result, names, picture_index)
            if self.output is None and state and len(others) == 1:
                return others[0], state
            return result, state

        padded, _ = pad(spikes, multiple)
        with fresh_state(module):
            picture = self._picked(last_result(step, padded, self.window, self.stride))
            picture = self._sized(picture, (len(padded), self.window, *padded.shape[2:]))
        # Mirrored padding is all below and to the right.
        return picture[:, : spikes.shape[2] * self.upscale, : spikes.shape[3] * self.upscale]

    def _picked(self, result: Any) -> "Tensor":
        """The picture among what the module returned."""
        from torch import Tensor

        output, picture = self.output, result
        if isinstance(output, Mapping):
            output = catalogue.locate(self.title, output["_target_"])
        # Many networks return their side outputs only in training, and else the picture alone.
        if output is not None and (callable(output) or not isinstance(result, Tensor)):
            try:
                if callable(output):
                    picture = output(result)
                elif isinstance(output, str) and not isinstance(result, Mapping):
                    picture = getattr(result, output)
                else:
                    picture = result[output]
            except Exception as error:  # the user's function may fail in any way
                raise SpikeReconError(
                    f"{self.title} returned {_contents(result)}, on which output= fails "
                    f"({describe(error)}); give the picture's key or index, or a function that finds it"
                ) from error
        if isinstance(picture, Tensor):
            return picture
        if output is None:
            raise SpikeReconError(
                f"{self.title} returned {_contents(result)}; pick the picture with output=, "
                "which takes a key, an index or a function"
            )
        raise SpikeReconError(
            f"{self.title}: output= picks {_contents(picture)}; give a function that picks one tensor"
        )

    def _sized(self, picture: "Tensor", input_shape: tuple[int, ...]) -> "Tensor":
        """The picture without its channel axis, if it has the size that the input calls for."""
        count, _, height, width = input_shape
        size = (height * self.upscale, width * self.upscale)
        if picture.shape in ((count, 1, *size), (count, *size)):
            return picture.reshape(count, *size)
        cause = f"{self.title} returned shape {tuple(picture.shape)} for an input of shape {input_shape}"
        if picture.shape[:-2] not in ((count, 1), (count,)):
            raise _WrongSizeError(f"{cause}; it must return one tensor, (N, 1, H, W) or (N, H, W)")
        if factor := magnification_of(picture.shape[-2:], (height, width)):
            raise _WrongSizeError(f"{cause}; give upscale={factor}")
        raise _WrongSizeError(f"{cause}; its picture must be {size[0]} x {size[1]}, so {_MULTIPLE_CURE}")


def _contents(result: object) -> str:
    kind = type(result).__name__
    if isinstance(result, Mapping):
        return f"{kind} with the keys {', '.join(map(repr, result))}"
    return f"{kind} of {len(result)}" if isinstance(result, tuple | list) else kind


def _place_of_failure(error: Exception) -> str:
    """The last line that the error passed through outside torch and this package, if there is one."""
    place = ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        if not frame.f_globals.get("__name__", "").startswith(
            ("torch.", "spikerecon.methods.", "contextlib")
        ):
            place = f" ({Path(frame.f_code.co_filename).name}, line {line})"
    return place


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
