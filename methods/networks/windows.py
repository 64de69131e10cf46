"""The frames from which a network estimates the middle one."""

import numpy as np

from ...datasets.stream import SpikeStream

REACH = 20
WINDOW = 2 * REACH + 1
#: That of the authors' BSF and STIR.
LONG_WINDOW = 61
#: The frames from one window of a network with state to the next, as in SSIR.
STRIDE = 20


def reflected(positions: np.ndarray, length: int) -> np.ndarray:
    """Fold positions into `range(length)` without repeating an edge, however far outside they lie."""
    period = max(1, 2 * (length - 1))
    folded = positions % period
    return np.minimum(folded, period - folded)


def mirrored_frames(stream: SpikeStream, frames: np.ndarray) -> np.ndarray:
    """uint8 (len(frames), H, W). Time is mirrored at the recording's ends, which keeps the rate."""
    wanted = reflected(frames, len(stream))
    first = int(wanted.min())
    return stream[first : int(wanted.max()) + 1].to_array()[wanted - first]


def window_around(stream: SpikeStream, frame: int, window: int = WINDOW, lead: int = 0) -> np.ndarray:
    """uint8 (lead + window, H, W), with `frame` at `lead + window // 2`."""
    return mirrored_frames(stream, np.arange(-lead, window) + frame - window // 2)
