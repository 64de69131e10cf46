"""From marked spikes to pictures, a tile of 512 pixels at a time.

A block of frames is cut into short stretches. `tallies` follows the few segments that cross their borders,
which may be of any length, and so finds the picture at each border. `filling` paints the frames between two
borders, but only where some are wanted.
"""

import numpy as np

from .inlining import inlined
from .lanes import WIDTH, load, load_bits, store, to_bits, where
from .runs import TILE, TILE_GROUPS, cuts_to_ends, end_at_last_spike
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
def settle(
    marks: np.ndarray,
    plan: Plan,
    limit: int,
    tallies: np.ndarray,
    future: Future,
    is_last: bool,
    found: Crossings,
    rates: np.ndarray,
    target: Target,
) -> None:
    """Find the `rates` (tiles, borders, TILE) at the borders, and write the pictures that stand alone.

    It moves `tallies` to the block's end and `future`, which the last block settles itself, to its start.
    """
    borders, frames = plan.borders, plan.borders[-1]
    for tile in range(marks.shape[1]):
        some = slice(tile * TILE_GROUPS, (tile + 1) * TILE_GROUPS)
        own, own_rates = tallies[some], rates[tile]
        later = Future(
            future.current[some], future.pending[some], future.heads[some], future.head_rates[some]
        )

        store(found.first_cuts, 0, cuts_to_ends(marks, tile, frames))
        close_at_first_cuts(own, found.first_cuts)
        cross(marks, tile, borders, limit, own, found, own_rates)
        update_ages(marks, tile, borders, own, found)
        if is_last:
            settle_ends(own, limit, later)

        end_at_last_spike(marks, tile, frames, load_bits(later.pending, 0))
        resolve(borders, target.first_frame, limit, own, later, found, own_rates)
        _put_lone_pictures(plan, own_rates, target.offsets[some], target.out)


@inlined
def _put_lone_pictures(plan: Plan, rates: np.ndarray, offsets: np.ndarray, out: np.ndarray) -> None:
    for stretch in range(len(plan.filled)):
        slot = plan.slots[plan.borders[stretch]]
        if slot >= 0 and not plan.filled[stretch]:
            for group in range(len(offsets)):
                store(out, slot * out.shape[1] + offsets[group], load(rates, stretch * TILE + group * WIDTH))


@vector_kernel
def end_here(tallies: np.ndarray, limit: int, future: Future) -> None:
    """`settle_ends`, for Python to call."""
    settle_ends(tallies, limit, future)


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
