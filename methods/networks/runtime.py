"""Load torch when it is first needed, and set it up for a network. This module imports without torch."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ...common.compiled import thread_count
from ...common.devices import explaining_device_errors
from ...common.devices import require_device_name as require_device_name
from ...common.devices import usable_device as usable_device
from ...common.errors import UnavailableError, describe, install_hint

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


def memory_format_on(device: "torch.device | str") -> "torch.memory_format":
    """Channels last is faster, but on Apple's MPS it gives wrong gradients or a crash (pytorch#181411)."""
    import torch

    return torch.contiguous_format if torch.device(device).type == "mps" else torch.channels_last


@contextmanager
def torch_session(out_of_memory_cure: str) -> Iterator[None]:
    """Give torch our thread count for a while, and put what the device cannot do in one line."""
    import torch

    previous = torch.get_num_threads()
    torch.set_num_threads(thread_count())
    try:
        with explaining_device_errors(out_of_memory_cure):
            yield
    finally:
        torch.set_num_threads(previous)
