"""The devices that torch runs on, for networks and metrics alike. This module imports without torch."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from .errors import SpikeReconError, UnavailableError, describe

if TYPE_CHECKING:
    import torch


def require_device_name(name: object) -> None:
    if not isinstance(name, str):
        raise SpikeReconError(f"device must be a name such as cpu, cuda or cuda:1, not {name!r}")


def device_name(device: Any) -> str:
    """From a name or a `torch.device`."""
    name = str(device) if type(device).__module__ == "torch" else device
    require_device_name(name)
    return name


def usable_device(name: str) -> "torch.device":
    import torch

    try:
        probe = torch.zeros(1, device=name)
        probe.cpu()
    except Exception as error:  # each back end fails in its own way
        cause = describe(error).split(". ")[0]
        raise UnavailableError(
            f"device {name!r} cannot be used ({cause}); choose cpu, or cuda or mps with a torch built for it"
        ) from error
    return probe.device


def is_out_of_memory(error: BaseException) -> bool:
    import torch

    # On a CPU and on MPS, torch has no class for it.
    signs = ("DefaultCPUAllocator", "out of memory", "_ALLOC_FAILED", "Invalid buffer size")
    return isinstance(error, torch.OutOfMemoryError | MemoryError) or any(it in str(error) for it in signs)


def is_unsupported_on_mps(error: BaseException) -> bool:
    text = str(error)
    return "MPS" in text and bool(
        re.search(r"unsupported|(not|n't) (currently )?(support|impl)", text.lower())
    )


@contextmanager
def explaining_device_errors(out_of_memory_cure: str) -> Iterator[None]:
    """Put what the device cannot do in one line."""
    try:
        yield
    except (RuntimeError, TypeError) as error:
        if is_out_of_memory(error):
            raise SpikeReconError(f"torch ran out of memory; {out_of_memory_cure}") from error
        if is_unsupported_on_mps(error):
            cure = "use device=cpu, or upgrade torch"
            if "PYTORCH_ENABLE_MPS_FALLBACK" in str(error):
                cure += ", or set PYTORCH_ENABLE_MPS_FALLBACK=1 before Python starts"
            cause = describe(error).split(". ")[0]
            raise SpikeReconError(
                f"this torch lacks an operation on Apple's MPS ({cause}); {cure}"
            ) from error
        raise


@contextmanager
def without_tf32(device: "torch.device | str") -> Iterator[None]:
    """Full float32 on CUDA for a while, since TF32 is coarser than our tolerance.

    Torch has two sets of switches and raises if they are mixed, so this uses the set that the user does.
    """
    import torch

    backends: Any = torch.backends
    if torch.device(device).type != "cuda":
        yield
        return
    with ExitStack() as undo:
        if _uses_fp32_precision(backends):
            # From the general to the particular, so that a switch that only inherits its value still does.
            cudnn = backends.cudnn
            for switch in (backends, cudnn, cudnn.conv, cudnn.rnn, backends.cuda.matmul):
                if switch.fp32_precision != "ieee":
                    undo.callback(setattr, switch, "fp32_precision", switch.fp32_precision)
                    switch.fp32_precision = "ieee"
        else:
            # Switching TF32 on again would turn "medium" into "high".
            if torch.get_float32_matmul_precision() == "medium":
                undo.callback(torch.set_float32_matmul_precision, "medium")
            for switch in (backends.cudnn, backends.cuda.matmul):
                if switch.allow_tf32:
                    undo.callback(setattr, switch, "allow_tf32", True)
                    switch.allow_tf32 = False
        yield


def _uses_fp32_precision(backends: Any) -> bool:
    """Whether any of the switches that came with torch 2.9 was set."""
    import torch

    if not hasattr(backends, "fp32_precision"):
        return False
    try:
        _ = backends.cudnn.allow_tf32, backends.cuda.matmul.allow_tf32, torch.get_float32_matmul_precision()
    except RuntimeError:
        return True
    return backends.cudnn.fp32_precision != "none"
