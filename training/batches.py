"""Each step's batch, made here or by worker processes. It depends on the seed and the step alone."""

import itertools
import pickle
from collections.abc import Callable, Generator, Sequence
from typing import Any

import cloudpickle
import numpy as np
import torch
from torch import Tensor

from ..common.errors import SpikeReconError, describe

#: Makes one step's arrays. They may depend on the generator and the settings only, or resuming changes them.
Draw = Callable[[np.random.Generator], Sequence[np.ndarray]]
#: The seed for torch's own generator in that step, and the tensors.
Batch = tuple[int, list[Tensor]]


def for_workers(content: object) -> bytes:
    """What a spawned worker is sent. Scenes often hold lambdas, which the standard pickler refuses."""
    try:
        return cloudpickle.dumps(content)
    except (pickle.PicklingError, TypeError, ValueError) as error:
        raise SpikeReconError(
            f"the scenes cannot be sent to worker processes ({describe(error)}); "
            "let each scene open its file only when it is asked, or use no workers"
        ) from error


class _Steps(torch.utils.data.Dataset[Batch | SpikeReconError]):
    def __init__(self, draw: Draw, seed: int) -> None:
        self._draw, self._seed = draw, seed

    def __getitem__(self, step: int) -> Batch | SpikeReconError:
        random = np.random.default_rng([self._seed, step])
        torch_seed = int(random.integers(2**63))
        try:
            arrays = self._draw(random)
        except SpikeReconError as error:  # the loader would put a worker's traceback in the message
            return error
        return torch_seed, [torch.from_numpy(np.ascontiguousarray(array)) for array in arrays]

    def __getstate__(self) -> bytes:
        return for_workers(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))


def batches(
    draw: Draw, seed: int, first_step: int, workers: int, pinned: bool
) -> Generator[Batch, None, None]:
    """Without end. Closing the generator stops the workers."""
    loader: Any = torch.utils.data.DataLoader(
        _Steps(draw, seed),
        batch_size=None,
        sampler=itertools.count(first_step),
        num_workers=workers,
        pin_memory=pinned,
    )
    for batch in loader:
        if isinstance(batch, SpikeReconError):
            raise batch
        yield batch
