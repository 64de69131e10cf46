"""The clips that `train` learns from, for a training loop of one's own."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..common.errors import SpikeReconError, require_integer, require_positive
from ..datasets.base import Dataset, Scene
from ..methods.networks.runtime import require_torch
from ..methods.networks.windows import WINDOW
from .clips import Sampler
from .data import training_data

require_torch("Clips")

import torch  # noqa: E402


class Clips(torch.utils.data.Dataset[tuple[torch.Tensor, torch.Tensor]]):
    """Random crops, flipped and turned: float32 spikes (window, crop, crop) and their truth (1, crop, crop).

    The truth is that of frame `window // 2`. A clip depends on its index and the seed alone, so any number
    of loader workers give the same ones, and so does every epoch.

    Args:
        data: a data set with truths, or some of its scenes; None simulates clips. Of a data set with
            splits, the training split is taken unless another is named.
        scale: the rate that a truth of 1 stands for. Give `TorchMethod` the same.
        length: the number of clips.
    """

    def __init__(
        self,
        data: Dataset | Sequence[Scene] | None = None,
        *,
        window: int = WINDOW,
        crop: int = 64,
        scale: float = 1.0,
        length: int = 10_000,
        seed: int = 0,
    ) -> None:
        for subject, value in (("window", window), ("crop", crop), ("length", length)):
            require_integer(subject, value)
        require_integer("seed", seed, least=0)
        require_positive("scale", scale)
        are_scenes = isinstance(data, list | tuple) and all(isinstance(scene, Scene) for scene in data)
        if not (data is None or isinstance(data, Dataset) or are_scenes):
            raise SpikeReconError(
                f"data must be a data set or a list of scenes, not {data!r}; use open_dataset"
            )
        self.data, self.window, self.crop = data, window, crop
        self.scale, self.length, self.seed = scale, length, seed
        self._sampler = self._new_sampler()

    def _new_sampler(self) -> Sampler:
        scenes = training_data(self.data).scenes
        return Sampler(scenes, self.crop, [self.window // 2], self.window)

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: int) -> tuple[torch.Tensor, torch.Tensor]:
        random = np.random.default_rng([self.seed, range(self.length)[index]])
        spikes, truths = (np.ascontiguousarray(it[0], np.float32) for it in self._sampler.batch(random, 1))
        return torch.from_numpy(spikes), torch.from_numpy(truths) / self.scale

    # Where a loader's workers are spawned, as on Windows, each opens the recordings for itself.
    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_sampler"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._sampler = self._new_sampler()
