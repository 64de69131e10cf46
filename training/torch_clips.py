"""The clips that `train` learns from, for a training loop of one's own."""

import os
from collections.abc import Sequence
from typing import Any

import cloudpickle
import numpy as np

from ..common.errors import SpikeReconError, require_integer, require_positive
from ..datasets.resolution import MAGNIFICATIONS
from ..datasets.simulation.camera import CameraLike, as_camera
from ..methods.networks.runtime import require_torch
from ..methods.networks.windows import WINDOW
from .clips import Sampler, magnification_in
from .data import Data, training_data
from .photo_set import photographs_in

require_torch("Clips")

import torch  # noqa: E402

from .batches import for_workers  # noqa: E402

# Beyond this many clips, several share a count of their loads. Each still gets fresh crops.
_MOST_COUNTS = 1 << 22
_NOT_SET = -1


class Clips(torch.utils.data.Dataset[tuple[torch.Tensor, torch.Tensor]]):
    """Random crops, flipped and turned: float32 spikes (window, crop, crop) and their truth (1, crop, crop).

    The truth is that of frame `window // 2`. A clip depends on its index, the seed and the epoch alone, so
    any number of loader workers give the same ones. Each pass of a `DataLoader` that makes batches is a new
    epoch, unless `set_epoch` has been called. `clips[index]` is of the epoch that was set, or the first.

    Args:
        data: a data set or a folder with truths, or a list of scenes; None simulates clips. Of a data set
            with splits, the training split is taken unless another is named.
        scale: the rate that a truth of 1 stands for. Give `TorchMethod` the same.
        length: the number of clips in an epoch.
        upscale: how many times larger a truth's sides are than `crop`; by default as in the data.
        lead: frames to put before the window, for a module with state: its `warm_up * stride`.
        truth: "derived" or "still" makes the truths from real recordings, as in `evaluate`.
        photos: a folder of photographs to simulate clips from, in place of `data`.
        camera: a `Camera` or its file, which films the simulated clips through any part of its maps.
    """

    def __init__(
        self,
        data: Data | None = None,
        *,
        window: int = WINDOW,
        crop: int = 64,
        scale: float = 1.0,
        length: int = 10_000,
        seed: int = 0,
        upscale: int | None = None,
        lead: int = 0,
        truth: str | None = None,
        photos: str | os.PathLike[str] | None = None,
        camera: CameraLike | None = None,
    ) -> None:
        for subject, value in (("window", window), ("crop", crop), ("length", length)):
            require_integer(subject, value)
        require_integer("seed", seed, least=0)
        require_integer("lead", lead, least=0)
        require_positive("scale", scale)
        if upscale is not None:
            require_integer("upscale", upscale)
            if upscale not in MAGNIFICATIONS:
                raise SpikeReconError(f"upscale must be one of {MAGNIFICATIONS}, not {upscale}")
        if data is not None and (photos is not None or camera is not None):
            raise SpikeReconError("photos and camera are for simulated clips; leave out either them or data")
        self._photographs = () if photos is None else photographs_in(photos)
        self._camera = None if camera is None else as_camera(camera)
        self.data, self.window, self.crop = data, window, crop
        self.scale, self.length, self.seed = scale, length, seed
        self.upscale, self.lead, self.truth = upscale, lead, truth
        self._sampler = self._new_sampler()
        # Workers have their own copy of everything else, which is thrown away after each epoch.
        self._loads = torch.zeros(min(length, _MOST_COUNTS), dtype=torch.int32).share_memory_()
        self._epoch = torch.tensor(_NOT_SET).share_memory_()
        self._loading_epoch = 0

    def _new_sampler(self) -> Sampler:
        scenes = training_data(self.data, truth=self.truth).scenes
        upscale = self.upscale or magnification_in(scenes or ())
        return Sampler(
            scenes,
            self.crop,
            [self.window // 2],
            self.window,
            self.lead,
            upscale,
            self._photographs,
            self._camera,
        )

    def set_epoch(self, epoch: int) -> None:
        """Give that epoch's crops until the next call, as a resumed or a distributed run needs."""
        require_integer("epoch", epoch, least=0)
        self._epoch.fill_(epoch)

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: int) -> tuple[torch.Tensor, torch.Tensor]:
        epoch = self._loading_epoch if self._epoch == _NOT_SET else int(self._epoch)
        random = np.random.default_rng([self.seed, range(self.length)[index], epoch])
        spikes, truths = (np.ascontiguousarray(it[0], np.float32) for it in self._sampler.batch(random, 1))
        return torch.from_numpy(spikes), torch.from_numpy(truths) / self.scale

    def __getitems__(self, indices: Sequence[int]) -> list[tuple[torch.Tensor, torch.Tensor]]:
        """A loader's batch. The epoch of a clip is the number of times that it was loaded before."""
        clips = []
        for index in indices:
            place = range(self.length)[index] % len(self._loads)
            self._loading_epoch = int(self._loads[place])
            self._loads[place] += 1
            try:
                clips.append(self[index])  # which a subclass may have overridden
            finally:
                self._loading_epoch = 0
        return clips

    # Where a loader's workers are spawned, as on Windows, each lists and opens the recordings for itself.
    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name != "_sampler"}
        return {**state, "data": for_workers(self.data)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, data=cloudpickle.loads(state["data"]))
        self._sampler = self._new_sampler()
