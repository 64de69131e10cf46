"""The first pass of TFI, FSR and SSR: apply a rule to the spikes, and mark those that start a segment."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...common.compiled import source_checksum
from .gauge import Bits, choose, fresh_numbers
from .inlining import inlined
from .lanes import WIDTH, load_narrow, load_row, narrow_width, prefetch, store
from .strips import vector_kernel

_LIMIT_PLANES = 32
_FRAMES_AHEAD = 8
# A tile's state begins with three flags and the limit's two counters. The rule's flags and numbers follow.
_AGE, _ELAPSED, _RULE = 3 * WIDTH, (3 + _LIMIT_PLANES) * WIDTH, (3 + 2 * _LIMIT_PLANES) * WIDTH


class Rule:
    """Where a method cuts, as an `inlined` function on `Bits` with a memory of `flags` and `gauges`.

    `step(flags, numbers, at, spike, opens, forced)` returns the new flags and the cuts. The gauges' numbers
    begin at `numbers[at]`. `opens` are spikes with no interval before them, the first or one after a
    silence; `forced` are the cuts that these and the duration limit make anyway.
    """

    def __init__(self, step: Callable[..., Any], flags: int, gauges: int) -> None:
        self.cut = _compile(step, (0,) * flags)
        self._memory = np.concatenate([np.zeros(flags * WIDTH, np.uint16), fresh_numbers(gauges)])

    def fresh_state(self, limit: int | None) -> np.ndarray:
        """One tile's state before the first frame."""
        state = np.concatenate([np.zeros(_RULE, np.uint16), self._memory])
        if limit is not None:
            bits = (-limit >> np.arange(_LIMIT_PLANES)) & 1
            state[_AGE:_ELAPSED] = np.repeat(bits * 0xFFFF, WIDTH)
        return state


@inlined
def _tick_limit(state: np.ndarray, at: int, limit: int, spike: Bits, cut: Bits) -> tuple[Bits, Bits]:
    """Count the interval's and the segment's frames up from minus the limit; return where each passes it."""
    nobody = spike & ~spike
    age_carry = elapsed_carry = ~nobody
    plane = 0
    while limit >> plane:
        age_at, elapsed_at = at + _AGE + plane * WIDTH, at + _ELAPSED + plane * WIDTH
        age = load_narrow(state, age_at)
        elapsed = choose(cut, age, load_narrow(state, elapsed_at))
        age = choose(spike, nobody - (~limit >> plane & 1), age)
        store(state, age_at, age ^ age_carry)
        store(state, elapsed_at, elapsed ^ elapsed_carry)
        age_carry, elapsed_carry = age & age_carry, elapsed & elapsed_carry
        plane += 1
    return age_carry, elapsed_carry


def _compile(step: Callable[..., Any], flag_places: tuple[int, ...]) -> Any:
    def cut_tiles(strip: np.ndarray, state: np.ndarray, limit: int | None, marks: np.ndarray) -> None:
        """From `strip` (frames, tiles x 32) fill `marks` (spikes, cuts; tiles, frames, 32)."""
        frames, kind = len(strip), marks[0].size
        for column in range(0, strip.shape[1], narrow_width()):
            tile, lane = divmod(column, WIDTH)
            at = tile * (len(state) // marks.shape[1]) + lane
            started, silent, too_long = load_row(state, at, (0, 0, 0))
            flags = load_row(state, at + _RULE, flag_places)
            for frame in range(frames):
                spike = load_narrow(strip, frame * strip.shape[1] + column)
                prefetch(strip, (frame + _FRAMES_AHEAD) * strip.shape[1] + column)
                opens = spike & (~started | silent)
                forced = opens | (spike & too_long)
                flags, cut = step(flags, state, at + _RULE + len(flags) * WIDTH, spike, opens, forced)
                started = started | spike
                to = (tile * marks.shape[2] + frame) * WIDTH + lane
                store(marks, to, spike)
                store(marks, kind + to, cut)
                if limit is not None:
                    age_passes, segment_passes = _tick_limit(state, at, limit, spike, cut)
                    silent, too_long = (silent & ~spike) | age_passes, (too_long & ~cut) | segment_passes
            for row, bits in enumerate((started, silent, too_long)):
                store(state, at + row * WIDTH, bits)
            for row, bits in enumerate(flags):
                store(state, at + _RULE + row * WIDTH, bits)

    # One cache file for each rule, which an edit of the rule outdates.
    cut_tiles.__qualname__ = f"cut_{source_checksum(Path(step.__code__.co_filename)):08x}"
    return vector_kernel(cut_tiles)
