"""Cut a block of frames into stretches, short enough that a byte can count their frames."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

QUAD = 4  # frames that are painted together; the last quad may reach past its stretch
LONGEST_STRETCH = 252
_NEAR = 24  # wanted frames further apart cost less as stretches of their own


class Plan(NamedTuple):
    borders: np.ndarray  # each stretch's first frame, and then the block's length
    filled: np.ndarray  # for each stretch, whether any frame after its first is wanted
    slots: np.ndarray  # each frame's picture in the result; negative if it is not wanted

    def lone_slots(self) -> np.ndarray:
        """The pictures that stand alone, at the start of a stretch that is not filled."""
        slots = self.slots[self.borders[:-1][~self.filled]]
        return slots[slots >= 0]


class Target(NamedTuple):
    """Where a band's pictures go."""

    out: np.ndarray  # (pictures, pixels)
    offsets: np.ndarray  # where each group starts in a picture
    first_frame: int


def plan_for(frames: int, wanted: np.ndarray) -> Plan:
    """For a block of that many frames. A wanted frame that stands alone begins a stretch."""
    slots = np.full(frames + QUAD, -1)
    slots[wanted] = np.arange(len(wanted))
    apart = np.diff(wanted, prepend=-2 * _NEAR, append=frames + 2 * _NEAR) > _NEAR
    firsts, lasts = wanted[apart[:-1]], wanted[apart[1:] & ~apart[:-1]]
    fixed = sorted({0, frames, *firsts.tolist(), *(lasts + 1).tolist()})
    borders = np.array([*(at for span in pairwise(fixed) for at in range(*span, LONGEST_STRETCH)), frames])
    return Plan(
        borders, np.searchsorted(wanted, borders[1:]) > np.searchsorted(wanted, borders[:-1] + 1), slots
    )
