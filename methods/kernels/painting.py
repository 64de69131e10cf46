"""From marked spikes to pictures, a tile of 512 pixels at a time.

A block of frames is cut into short stretches. `tallies` follows the few segments that cross their borders,
which may be of any length, and so finds the picture at each border. `filling` paints the frames between two
borders, but only where some are wanted.
"""

import numpy as np

from .filling import fill
from .lanes import WIDTH, load, load_bits, store, to_bits, where
from .runs import TILE_GROUPS, cuts_to_ends, end_at_last_spike
from .stretches import Plan, Target
from .strips import vector_kernel
from .tallies import (
    AGE,
    ELAPSED,
    Crossings,
    Future,
    close_at_first_cuts,
    cross,
    resolve,
    settle_ends,
    tally,
    update_ages,
)

_MENDED_TOGETHER = 8  # frames


@vector_kernel
def paint(
    marks: np.ndarray,
    plan: Plan,
    limit: int,
    single: bool | None,
    tallies: np.ndarray,
    future: Future,
    is_last: bool,
    found: Crossings,
    notes: np.ndarray,
    target: Target,
) -> None:
    """Move `tallies` to the block's end and `future`, which the last block settles itself, to its start."""
    borders, frames = plan.borders, plan.borders[-1]
    for tile in range(marks.shape[1]):
        some = slice(tile * TILE_GROUPS, (tile + 1) * TILE_GROUPS)
        own = tallies[some]
        later = Future(
            future.current[some], future.pending[some], future.heads[some], future.head_rates[some]
        )

        store(found.first_cuts, 0, cuts_to_ends(marks, tile, frames))
        close_at_first_cuts(own, found.first_cuts)
        cross(marks, tile, borders, limit, own, found)
        update_ages(marks, tile, borders, own, found)
        if is_last:
            settle_ends(own, limit, later)

        end_at_last_spike(marks, tile, frames, load_bits(later.pending, 0))
        resolve(borders, target.first_frame, limit, own, later, found)
        part = Target(target.out, target.offsets[some], target.first_frame)
        fill(marks, tile, plan, limit, single, found.rates, notes, part)


@vector_kernel
def mend(tallies: np.ndarray, future: Future, target: Target) -> None:
    """Correct a block that was painted whole as if it were the last, when `tallies` stood as given.

    Only the head changes, the frames after the last spike, and the open segment if it turned out to go on.
    """
    out, offsets, first_frame = target
    frames, pixels = out.shape
    for done in range(0, frames, _MENDED_TOGETHER):
        for group, offset in enumerate(offsets):
            lengths = where(future.pending[group], tally(tallies, group, AGE), tally(tallies, group, ELAPSED))
            if to_bits(lengths > done):
                current = load(future.current, group * WIDTH)
                for back in range(done, min(done + _MENDED_TOGETHER, frames)):
                    at = (frames - 1 - back) * pixels + offset
                    store(out, at, where(lengths > back, current, load(out, at)))
    for group, offset in enumerate(offsets):
        lengths, rates = (
            load(future.heads, group * WIDTH) - first_frame,
            load(future.head_rates, group * WIDTH),
        )
        for frame in range(frames):
            if not to_bits(lengths > frame):
                break
            at = frame * pixels + offset
            store(out, at, where(lengths > frame, rates, load(out, at)))
