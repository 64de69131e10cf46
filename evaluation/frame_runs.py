"""The runs of frames that video metrics score, each around one scored frame."""

from collections.abc import Mapping
from functools import cache, partial

import numpy as np

from ..reports.causes import Cause, Missing
from .made_truths import still_pixels
from .metrics import ChosenMetric
from .open_scene import OpenScene, Truth
from .reconstruction import Reconstruction


class FrameRuns:
    """It holds the truths and masks that it has used, so that all methods share them."""

    def __init__(self, opened: OpenScene) -> None:
        self._stream, self.truth = opened.stream, cache(opened.truth)
        self._still_pixels = cache(partial(still_pixels, opened.stream))

    def around(self, frame: int, length: int) -> range:
        """Moved to lie inside the recording, and cut to its length. It always holds the frame itself."""
        length = min(max(length, 1), len(self._stream))
        start = max(0, min(frame - length // 2, len(self._stream) - length))
        return range(start, start + length)

    def score(
        self,
        metric: ChosenMetric,
        frame: int,
        pictures: Mapping[int, Reconstruction | Missing],
        no_truth: Missing | None,
    ) -> float | Missing:
        """`no_truth` says why these pictures may not be compared with a truth, if that is so."""
        run = self.around(frame, metric.run_length)
        if len(run) < metric.run_length:
            note = (
                f"{metric.title} needs {metric.run_length} frames, and the recording has {len(self._stream)}"
            )
            return Missing(note, Cause.UNDEFINED)
        truths = [no_truth or self.truth(each) for each in run]
        absent = next((truth for truth in truths if isinstance(truth, Missing)), None)
        if absent and metric.needs_reference:
            return no_truth or absent._replace(
                note=f"{metric.title} needs a truth for each of {len(run)} frames; give truth=derived"
            )
        scored, video = self.truth(frame), []
        for picture in (pictures[each] for each in run):
            if isinstance(picture, Missing):
                return picture
            video.append(
                (picture.enlarged_to(scored.picture) if isinstance(scored, Truth) else picture).scored
            )
        if len({picture.shape for picture in video}) > 1:
            return Missing("its pictures of neighbouring frames differ in size or colour", Cause.NO_PICTURE)
        mask = scored.mask if isinstance(scored, Truth) else None
        if getattr(metric.metric, "still_only", False):
            mask = self._still_pixels(run) if mask is None else self._still_pixels(run) & mask
        reference = [truth.picture for truth in truths if isinstance(truth, Truth)]
        is_whole = not absent and len({truth.shape for truth in reference}) == 1
        spikes = self._stream[run.start : run.stop].to_array()
        return metric.score(np.array(video), np.array(reference) if is_whole else None, spikes, mask=mask)
