"""Run, identify and count any torch module, leaving it as it was."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import torch
from torch import Tensor, nn

from .state import copy_of


@contextmanager
def evaluating(network: nn.Module) -> Iterator[None]:
    """Evaluation mode for a while. Each layer gets its own mode back, since some may be frozen."""
    modes = [(layer, layer.training) for layer in network.modules()]
    network.eval()
    try:
        # Not inference mode: a tensor that the module cached in it could never be trained with.
        with torch.no_grad():
            yield
    finally:
        for layer, mode in modes:
            layer.training = mode


def place_of(network: nn.Module) -> tuple[torch.device, torch.dtype]:
    """The device and the precision in which the module takes its input."""
    for tensor in (*network.parameters(), *network.buffers()):
        if tensor.is_floating_point():
            return tensor.device, tensor.dtype if isinstance(tensor, nn.Parameter) else torch.float32
    return torch.device("cpu"), torch.float32


def digest(network: nn.Module) -> str:
    """The SHA-256 of the names, shapes and values of all parameters and buffers, on whatever device."""
    total = hashlib.sha256()
    for name, tensor in (*network.named_parameters(), *network.named_buffers()):
        if not nn.parameter.is_lazy(tensor):
            total.update(f"{name} {tensor.dtype} {tuple(tensor.shape)}".encode())
            total.update(tensor.detach().cpu().contiguous().flatten().view(torch.uint8).numpy().data)
    return total.hexdigest()


def multiply_adds(
    network: nn.Module, apply: Callable[[nn.Module, Tensor], Tensor], shape: tuple[int, ...]
) -> int:
    """Those of `apply` on an input of that shape, by torch's counter."""
    from torch.utils.flop_counter import FlopCounterMode

    def count(module: nn.Module) -> int:
        device, precision = place_of(module)
        with evaluating(module), FlopCounterMode(display=False) as counter:
            apply(module, torch.zeros(shape, device=device, dtype=precision))
        return counter.get_total_flops() // 2

    # Shapes alone are enough, and take no time, unless the module looks at values.
    with suppress(Exception):
        return count(copy_of(network).to("meta"))
    return count(network)
