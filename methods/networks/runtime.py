"""Load torch when it is first needed, and choose where it runs. This module imports without torch."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ...common.compiled import thread_count
from ...common.errors import SpikeReconError, UnavailableError, describe, install_hint

if TYPE_CHECKING:
    import torch


def has_torch() -> bool:
    return find_spec("torch") is not None


def require_torch(subject: str) -> None:
    try:
        import torch
    except (ImportError, OSError) as error:  # a broken install on Windows raises OSError
        raise UnavailableError(f"{subject} needs torch ({describe(error)}); {install_hint('nn')}") from error
    if torch.__version__ < "2.6":
        raise UnavailableError(
            f"{subject} needs torch 2.6 or later to read weights safely, not {torch.__version__}; "
            f"{install_hint('nn')}"
        )


def require_device_name(name: object) -> None:
    if not isinstance(name, str):
        raise SpikeReconError(f"device must be a name such as cpu, cuda or cuda:1, not {name!r}")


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


def is_out_of_memory(error: Exception) -> bool:
    import torch

    # On a CPU, torch has no class for it.
    return isinstance(error, torch.OutOfMemoryError | MemoryError) or "DefaultCPUAllocator" in str(error)


@contextmanager
def torch_session(out_of_memory_cure: str) -> Iterator[None]:
    """Give torch our thread count for a while, and put a failed allocation in one line."""
    import torch

    previous = torch.get_num_threads()
    torch.set_num_threads(thread_count())
    try:
        yield
    except RuntimeError as error:
        if is_out_of_memory(error):
            raise SpikeReconError(f"torch ran out of memory; {out_of_memory_cure}") from error
        raise
    finally:
        torch.set_num_threads(previous)
