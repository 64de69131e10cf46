"""Scores of a run of frames."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from ..common.errors import SpikeReconError
from .base import Metric, OwnMetric
from .levels import checked, to_levels
from .masks import within
from .psnr import PSNR


class VideoMetric(Metric):
    """A score of the frames around the scored one. Subclass it, set `higher_is_better` and write `compute`.

    Set `needs_reference` if it cannot do without the truth.
    """

    #: How many consecutive frames it takes.
    frames = 16
    #: Whether only the pixels count in which nothing moves during those frames.
    still_only = False

    @abstractmethod
    def compute(self, video: np.ndarray, reference: np.ndarray | None, spikes: np.ndarray) -> float:  # type: ignore[override]
        """Each is uint8 (T, H, W), and the spikes are 0 or 1. `reference` is None unless all have a truth.

        Return NaN if the score is undefined.
        """

    def __call__(  # type: ignore[override]
        self,
        video: Any,
        reference: Any = None,
        spikes: Any = None,
        *,
        colour: bool = False,
        unquantised: bool = False,
        mask: np.ndarray | None = None,
    ) -> float:
        if spikes is None:
            raise SpikeReconError(f"{self.title} scores a run of frames with its spikes; use it in evaluate")
        if reference is None and self.needs_reference:
            raise SpikeReconError(f"{self.title} compares two videos; give the true one as reference")
        given = [video] if reference is None else [video, reference]
        videos = [[checked(frame, "each frame", unquantised) for frame in frames] for frames in given]
        if len({frame.shape[:2] for frames in videos for frame in frames}) > 1:
            raise SpikeReconError(f"{self.title} needs the frames and their truths equal in size")
        colour = colour and self.takes_colour and all(frames[0].ndim == 3 for frames in videos)
        rounded = not (unquantised and self.takes_fractions)
        levels = [
            np.stack(
                [
                    to_levels(within(frame, mask, self.pixelwise), colour=colour, rounded=rounded)
                    for frame in frames
                ]
            )
            for frames in videos
        ]
        fired = np.stack([within(frame, mask, self.pixelwise) for frame in np.asarray(spikes)])
        return self._as_score(self.compute(levels[0], None if reference is None else levels[1], fired))


def _changes(video: np.ndarray) -> np.ndarray:
    return np.diff(video.astype(np.float64), axis=0)


class Flicker(VideoMetric, OwnMetric):
    """The root mean square change from frame to frame, in grey levels, where nothing moves.

    A frozen video has none, so read it beside a score of fidelity.
    """

    name, title, higher_is_better = "flicker", "Flicker", False
    still_only = pixelwise = takes_colour = takes_fractions = True

    def compute(self, video: np.ndarray, reference: np.ndarray | None, spikes: np.ndarray) -> float:  # type: ignore[override]
        return math.sqrt(np.mean(np.square(_changes(video))))


class TemporalPSNR(VideoMetric, OwnMetric):
    """The PSNR of the frame-to-frame differences against the truth's, with a range of 255."""

    name, title, higher_is_better = "tpsnr", "tPSNR", True
    needs_reference = pixelwise = takes_colour = takes_fractions = True

    def compute(self, video: np.ndarray, reference: np.ndarray | None, spikes: np.ndarray) -> float:  # type: ignore[override]
        assert reference is not None
        return PSNR().compute(_changes(video), _changes(reference))
