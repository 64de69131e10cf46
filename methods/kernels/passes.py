"""The two passes over a strip that TFI, FSR and SSR share.

A segment's rate is known only when it ends. So the forward pass applies the rule, and notes at each frame
whether it cut and the rate of the segment that a cut would close; the backward pass spreads those rates.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...compiled import kernel, source_checksum
from .lanes import WIDTH, any_of, load, load_row, store, to_bits, to_mask, where
from .strips import inlined, scatter, store_rate

# The rows of a group's state, which the rule's own memory follows.
AGE = 0  # frames since the last spike
COUNT, TOTAL = 1, 2  # the open segment's intervals and frames
HEAD = 3  # frames up to and including the first spike; 0 before it, -1 if they were a silence
FIRST_COUNT, FIRST_TOTAL = 4, 5  # the first segment, once it has closed
MEMORY = 6
FRESH = (0,) * MEMORY

# The rows of a carry, which the backward pass takes from the future.
CURRENT = 0  # the rate of the interval under way
EARLIER = 1  # the rate of the interval before it


def forward_pass(rule: Callable[..., Any], fresh: tuple[int, ...]) -> Any:
    """Compile the forward pass for an `inlined` rule, whose memory starts as `fresh`.

    `rule(memory, spike, interval, count, forced)` returns the new memory and the lanes whose interval starts
    a segment. `count` is the open segment's number of intervals; `forced` are cuts for the duration limit.
    """

    def forward(
        spikes: np.ndarray, state: np.ndarray, limit: int | None, cuts: np.ndarray, closed: np.ndarray
    ) -> None:
        frames, groups = spikes.shape
        for group in range(groups):
            here = group * state.shape[1] * WIDTH
            age, count, total, head, first_count, first_total = load_row(state, here, FRESH)
            memory = load_row(state, here + MEMORY * WIDTH, fresh)
            opening = any_of(first_total == 0)
            for frame in range(frames):
                spike = to_mask(spikes[frame, group])
                if limit is None:
                    age = age + 1
                    silent = forced = to_mask(0)
                else:
                    # A silence counts as limit + 2, which no true interval is within 1 of.
                    silent = age > limit - 1
                    age = where(silent, limit + 2, age + 1)
                if opening:  # the first spike ends no interval
                    first = spike & (head == 0)
                    head = where(first, where(silent, -1, age), head)
                    age = where(first & ~silent, 0, age)
                    spike = spike & ~(first & ~silent)
                if limit is not None:
                    forced = spike & (total + age > limit)

                memory, cut = rule(memory, spike, age, count, forced)
                cuts[frame, group] = to_bits(cut)
                store_rate(closed, (group * frames + frame) * WIDTH, count, total)

                if opening:
                    first = cut & (first_total == 0)
                    first_count, first_total = (
                        where(first, count, first_count),
                        where(first, total, first_total),
                    )
                    opening = any_of(first_total == 0)
                count, total = where(cut, 0, count), where(cut, 0, total)
                count, total = where(spike & ~silent, count + 1, count), where(spike, total + age, total)
                age = where(spike, 0, age)
            for row, lanes in enumerate((age, count, total, head, first_count, first_total, *memory)):
                store(state, here + row * WIDTH, lanes)

    forward.__qualname__ = f"forward_{rule.__module__}_{source_checksum(Path(rule.__code__.co_filename)):08x}"
    return kernel(forward)


@inlined
def _end_rate(at_least: int, count: int, total: int, limit: int, white: float) -> float:
    """The rate before the first spike or after the last, beside a segment of `count` in `total`."""
    if count == 0 or at_least > limit:
        return 0.0
    if at_least * count > total + count:
        return white / at_least
    return white * count / total


@kernel
def ends(state: np.ndarray, limit: int, carry: np.ndarray, head_rates: np.ndarray) -> None:
    """The carry and the heads' rates, if the recording ends here."""
    white, half = (255.0, 0.5) if carry.itemsize == 1 else (1.0, 0.0)
    for group in range(state.shape[0]):
        for lane in range(WIDTH):
            pixel = group * WIDTH + lane
            count, total = np.int64(state[group, COUNT, lane]), np.int64(state[group, TOTAL, lane])
            carry[EARLIER, pixel] = white * count / max(total, 1) + half
            carry[CURRENT, pixel] = _end_rate(state[group, AGE, lane] + 1, count, total, limit, white) + half
            if state[group, FIRST_TOTAL, lane]:
                count, total = state[group, FIRST_COUNT, lane], state[group, FIRST_TOTAL, lane]
            head_rates[pixel] = _end_rate(max(state[group, HEAD, lane], 1), count, total, limit, white) + half


@kernel
def backward(
    spikes: np.ndarray,
    cuts: np.ndarray,
    closed: np.ndarray,
    carry: np.ndarray,
    heads: np.ndarray,
    head_rates: np.ndarray,
    start: int,
    wanted: np.ndarray,
    out: np.ndarray,
    top: int,
    rows: int,
) -> None:
    """Take `carry` back through a block that begins at frame `start`, writing the `wanted` frames to `out`."""
    frames, groups = spikes.shape
    pixels = groups * WIDTH
    longest_head = heads.max()
    shown = np.empty_like(head_rates)
    slot = len(wanted) - 1
    for frame in range(frames - 1, -1, -1):
        for group in range(groups):
            at = group * WIDTH
            current, earlier = load(carry, at), load(carry, pixels + at)
            ended = load(closed, (group * frames + frame) * WIDTH)
            store(carry, at, where(to_mask(spikes[frame, group]), earlier, current))
            store(carry, pixels + at, where(to_mask(cuts[frame, group]), ended, earlier))
        if slot >= 0 and wanted[slot] == start + frame:
            if start + frame < longest_head:
                for at in range(0, pixels, WIDTH):
                    in_head = load(heads, at) > start + frame
                    store(shown, at, where(in_head, load(head_rates, at), load(carry, at)))
                scatter(shown, out, slot, top, rows, -1)
            else:
                scatter(carry, out, slot, top, rows, -1)
            slot -= 1
