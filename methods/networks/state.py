"""Keep what a module remembers of one picture away from the next picture, and from the module's owner."""

import inspect
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from typing import Any
from weakref import WeakSet

import torch
from torch import Tensor, nn
from torch.overrides import TorchFunctionMode

from ...common.errors import SpikeReconError

# Torch's own records, and Lightning's trainer, which leads to whole data sets.
_NOT_STATE = frozenset([*vars(nn.Module()), "_trainer"])
_CONTAINERS = ("torch.nn.modules.module", "torch.nn.modules.container")
# The state is exchanged inside the module, so two threads must not run it at once.
_LOCK = threading.RLock()
_RESET_KEEPS_WEIGHTS: WeakSet[nn.Module] = WeakSet()


class _DetachingCopies(TorchFunctionMode):
    """Lets `deepcopy` take computed tensors, such as `weight_norm`'s weight, which torch refuses to copy."""

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if func is Tensor.__deepcopy__ and not args[0].is_leaf:
            return args[0].detach().clone()
        return func(*args, **(kwargs or {}))


def copy_of(module: nn.Module) -> nn.Module:
    with _LOCK, _DetachingCopies():
        return deepcopy(module)


def wrapped_by(layer: nn.Module) -> nn.Module | None:
    """The module inside DataParallel, DistributedDataParallel or `torch.compile`, if the layer is one."""
    if isinstance(layer, nn.DataParallel | nn.parallel.DistributedDataParallel):
        return layer.module
    return dict(layer.named_children()).get("_orig_mod")


@contextmanager
def fresh_state(module: nn.Module) -> Iterator[None]:
    """For a while the module works on a copy of its attributes and buffers, after its `reset()` if any.

    The parameters stay its own, so that gradients reach them. The running statistics that a layer gathers
    in training mode are kept, unless the block fails.
    """
    layers = list(module.modules())
    # `deepcopy` takes these as copied already, so an attribute that refers to one still does.
    copies: dict[int, Any] = {id(shared): shared for shared in (*layers, *module.parameters())}
    with _LOCK, ExitStack() as stack:
        for layer in layers:
            if not hasattr(layer, "_initialize_hook"):  # a lazy layer's first call must have its effect
                stack.enter_context(_copied_buffers(layer, copies))
                is_script = isinstance(layer, torch.jit.ScriptModule)
                stack.enter_context(
                    (_copied_script_attributes if is_script else _copied_attributes)(layer, copies)
                )
        # The outermost comes last, since it may set what its layers start from.
        for layer in reversed(layers):
            _reset(layer)
        yield


def _copied(value: Any, copies: dict[int, Any]) -> Any:
    if isinstance(value, int | float | str | None):
        return value
    try:
        with _DetachingCopies():
            return deepcopy(value, copies)
    except Exception:  # a file, a lock or the like cannot be copied, and is no state of a network
        copies.pop(id(value), None)
        return value


@contextmanager
def _copied_attributes(layer: nn.Module, copies: dict[int, Any]) -> Iterator[None]:
    if wrapped_by(layer) is not None:
        yield
        return
    attributes = vars(layer)
    originals = {name: value for name, value in attributes.items() if name not in _NOT_STATE}
    parts = {*layer._modules, *layer._parameters}
    attributes.update({name: _copied(value, copies) for name, value in originals.items()})
    try:
        yield
    finally:
        # A layer that builds its parts in its first call must remember that it has done so.
        if parts == {*layer._modules, *layer._parameters}:
            for name in attributes.keys() - _NOT_STATE - originals.keys():
                del attributes[name]
            attributes.update(originals)


@contextmanager
def _copied_script_attributes(layer: nn.Module, copies: dict[int, Any]) -> Iterator[None]:
    """TorchScript keeps attributes outside Python, and lists them in no public way."""
    attributes = torch._C._jit_debug_module_iterators(layer._c)["named_attributes"]  # type: ignore[attr-defined]
    parts = {*layer._modules.keys(), *layer._parameters.keys(), *layer._buffers.keys(), *_NOT_STATE}
    originals = {name: value for name, value in attributes if name not in parts}
    for name, value in originals.items():
        setattr(layer, name, _copied(value, copies))
    try:
        yield
    finally:
        for name, value in originals.items():
            setattr(layer, name, value)


@contextmanager
def _copied_buffers(layer: nn.Module, copies: dict[int, Any]) -> Iterator[None]:
    buffers = layer._buffers
    originals = dict(buffers.items())
    for name, buffer in originals.items():
        buffers[name] = _copied(buffer, copies)
    try:
        yield
        for name, buffer in buffers.items():
            original = originals.get(name)
            if layer.training and _is_statistic(layer, name) and buffer is not None:
                if original is not None and original.shape == buffer.shape:
                    original.detach().copy_(buffer.detach())
                else:
                    originals[name] = buffer.detach()
    finally:
        for name in dict(buffers.items()).keys() - originals.keys():
            del buffers[name]
        for name, buffer in originals.items():
            buffers[name] = buffer


def _is_statistic(layer: nn.Module, buffer_name: str) -> bool:
    """Whether training is meant to change the buffer, as it does those of batch and spectral norms."""
    if buffer_name.startswith("running_") or buffer_name == "num_batches_tracked":
        return True
    home = type(layer).__module__
    return home.startswith(("torch.nn.", "torch.ao.")) and home not in _CONTAINERS


def _reset(layer: nn.Module) -> None:
    # In a recurrent cell, `reset` may be the convolution of a gate.
    reset = getattr(layer, "reset", None)
    if not inspect.ismethod(reset) or reset.__self__ is not layer:
        return
    try:
        inspect.signature(reset).bind()
    except TypeError:
        return
    if layer in _RESET_KEEPS_WEIGHTS:
        reset()
        return
    weights = [it for it in layer.parameters() if not (it.is_meta or nn.parameter.is_lazy(it))]
    before = [weight.detach().clone() for weight in weights]
    reset()
    if not all(
        torch.allclose(new, old, 0, 0, equal_nan=True) for new, old in zip(weights, before, strict=True)
    ):
        for weight, old in zip(weights, before, strict=True):
            weight.detach().copy_(old)
        raise SpikeReconError(
            f"{type(layer).__name__}.reset() changes the weights, but is called before every picture to "
            "clear the state; rename it, for example to reset_parameters"
        )
    _RESET_KEEPS_WEIGHTS.add(layer)
