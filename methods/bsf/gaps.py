"""What the authors' intervals need to know of the recording outside a window."""

import numpy as np

from ...datasets.stream import SpikeStream
from ..networks.windows import mirrored_frames

LONGEST_INTERVAL = 255


def gaps_around(stream: SpikeStream, frame: int, window: int) -> np.ndarray:
    """uint8 (2, H, W): the frames from the window to the nearest spike before it, and after it, up to 255.

    As for the authors, there are no spikes beyond the recording. But where the window itself passes an end,
    time stays mirrored, or the first and last intervals would count as darkness.
    """
    first, last = frame - window // 2, frame + window // 2
    distances = np.arange(1, LONGEST_INTERVAL)
    gaps = np.full((2, *stream.shape[1:]), LONGEST_INTERVAL, np.uint8)
    for gap, edge, frames in ((gaps[0], first, first - distances), (gaps[1], last, last + distances)):
        if 0 <= edge < len(stream):
            frames = frames[(frames >= 0) & (frames < len(stream))]
        if len(frames):
            spikes = mirrored_frames(stream, frames)
            for distance in range(len(frames), 0, -1):
                gap[spikes[distance - 1] != 0] = distance
    return gaps
