"""What each pixel carries from stretch to stretch, and the rates of the segments that cross their borders."""

from typing import NamedTuple

import numpy as np

from .inlining import inlined
from .lanes import WIDTH, Lanes, load, maximum, store, to_bits, to_int32, where
from .runs import ENDS, SPIKES, TILE, TILE_GROUPS, count_run
from .strips import store_rate

# The rows of a group's tally, which is int32. The frames up to the first spike count as a segment, the head.
AGE = 0  # frames since the last spike
COUNT, ELAPSED = 1, 2  # the open segment's intervals, and the frames since it began
HEAD = 3  # the head's length, once it has closed
FIRST_COUNT, FIRST_TOTAL = 4, 5  # the segment after it, likewise
ROWS = 6


class Future(NamedTuple):
    """What later frames settle about a band. `resolve` moves `current` and `pending` back in time."""

    current: np.ndarray  # (groups, 32): the rate of the interval under way
    pending: np.ndarray  # (groups,) bits: the latest spike so far ends a segment
    heads: np.ndarray  # (groups, 32): how many frames at the start have `head_rates` instead
    head_rates: np.ndarray


class Crossings(NamedTuple):
    """One tile's findings at the borders of a block's stretches."""

    closed: np.ndarray  # (borders, groups) bits: the segment that crosses it ends within the next stretch
    first_cuts: np.ndarray  # (groups,) bits: the block's first spike starts a segment
    runs: np.ndarray  # room for three results of `count_run`
    planes: np.ndarray


@inlined
def tally(tallies: np.ndarray, group: int, row: int) -> Lanes:
    return load(tallies, (group * ROWS + row) * WIDTH)


@inlined
def _put(tallies: np.ndarray, group: int, row: int, value: Lanes) -> None:
    store(tallies, (group * ROWS + row) * WIDTH, value)


@inlined
def _run(runs: np.ndarray, which: int, column: int) -> tuple[Lanes, Lanes]:
    """A group's frames and spikes from `count_run`."""
    at = 2 * which * TILE + column * WIDTH
    return to_int32(load(runs, at)), to_int32(load(runs, at + TILE))


@inlined
def _store_segment(rates: np.ndarray, at: int, count: Lanes, total: Lanes, limit: int) -> None:
    """A segment that is longer than the limit is a silence, and black."""
    store_rate(rates, at, where(total > limit, 0, count), total)


@inlined
def _note_opening(tallies: np.ndarray, group: int, closes: Lanes, count: Lanes, total: Lanes) -> int:
    """Keep a closing segment if it is the head or the one after it. Returns where it was the head."""
    head, first_total = tally(tallies, group, HEAD), tally(tallies, group, FIRST_TOTAL)
    is_first, is_head = closes & (head != 0) & (first_total == 0), closes & (head == 0)
    _put(tallies, group, FIRST_COUNT, where(is_first, count, tally(tallies, group, FIRST_COUNT)))
    _put(tallies, group, FIRST_TOTAL, where(is_first, total, first_total))
    _put(tallies, group, HEAD, where(is_head, total, head))
    return to_bits(is_head)


@inlined
def close_at_first_cuts(tallies: np.ndarray, first_cuts: np.ndarray) -> None:
    """Where a block's first spike cuts, the open segment ended with the spike before it."""
    for group in range(TILE_GROUPS):
        age, count, elapsed = (
            tally(tallies, group, AGE),
            tally(tallies, group, COUNT),
            tally(tallies, group, ELAPSED),
        )
        closes = where(first_cuts[group], count, 0) != 0
        if to_bits(closes):
            _note_opening(tallies, group, closes, count, elapsed - age)
            _put(tallies, group, COUNT, where(closes, 0, count))
            _put(tallies, group, ELAPSED, where(closes, age, elapsed))


@inlined
def cross(
    marks: np.ndarray,
    tile: int,
    borders: np.ndarray,
    limit: int,
    tallies: np.ndarray,
    found: Crossings,
    rates: np.ndarray,
) -> None:
    """Carry a tile's tallies through the stretches, noting in `rates` the first segment that ends in each."""
    for stretch in range(len(borders) - 1):
        start, stop, heads_closed = borders[stretch], borders[stretch + 1], 0
        count_run(marks, tile, start, stop, ENDS, 1, found.planes, found.runs[0])
        count_run(marks, tile, stop - 1, start - 1, ENDS, 1, found.planes, found.runs[1])
        for group in range(TILE_GROUPS):
            lead_frames, lead_spikes = _run(found.runs, 0, group)
            trail_frames, trail_spikes = _run(found.runs, 1, group)
            count, elapsed = tally(tallies, group, COUNT), tally(tallies, group, ELAPSED)
            closes = lead_frames < stop - start
            _put(tallies, group, COUNT, where(closes, 0, count) + trail_spikes)
            _put(tallies, group, ELAPSED, where(closes, 0, elapsed) + trail_frames)
            count, total = count + lead_spikes + 1, elapsed + lead_frames + 1
            _store_segment(rates, stretch * TILE + group * WIDTH, count, total, limit)
            found.closed[stretch, group] = to_bits(closes)
            if to_bits(closes & (tally(tallies, group, FIRST_TOTAL) == 0)):
                heads_closed |= _note_opening(tallies, group, closes, count, total)
        if heads_closed:  # the segment after the head may end in this stretch too
            count_run(marks, tile, start, stop, ENDS, 2, found.planes, found.runs[2])
            for group in range(TILE_GROUPS):
                (lead_frames, lead_spikes), (frames, spikes) = (
                    _run(found.runs, 0, group),
                    _run(found.runs, 2, group),
                )
                _note_opening(
                    tallies, group, frames < stop - start, spikes - lead_spikes, frames - lead_frames
                )


@inlined
def update_ages(
    marks: np.ndarray, tile: int, borders: np.ndarray, tallies: np.ndarray, found: Crossings
) -> None:
    """Go back through the stretches until every pixel has fired."""
    frames = borders[-1]
    for group in range(TILE_GROUPS):
        _put(tallies, group, AGE, tally(tallies, group, AGE) + frames)
    for stretch in range(len(borders) - 2, -1, -1):
        start, stop, silent = borders[stretch], borders[stretch + 1], 0
        count_run(marks, tile, stop - 1, start - 1, SPIKES, 1, found.planes, found.runs[0])
        for group in range(TILE_GROUPS):
            quiet, _ = _run(found.runs, 0, group)
            age = tally(tallies, group, AGE)
            age = where((quiet < stop - start) & (age > frames - 1), quiet + (frames - stop), age)
            _put(tallies, group, AGE, age)
            silent |= to_bits(age > frames - 1)
        if not silent:
            break


@inlined
def _end_rate(at_least: float, count: float, total: float, limit: int, white: float) -> float:
    """The rate before the first spike or after the last, beside a segment of `count` in `total`."""
    alone = (at_least - 1) * count > total
    rate = white * (1.0 if alone else count) / (at_least if alone else total)
    return 0.0 if (count == 0) | (total > limit) | (at_least > limit) else rate


@inlined
def settle_ends(tallies: np.ndarray, limit: int, future: Future) -> None:
    """Fill in `future` as if the recording ended here."""
    current, pending, heads, head_rates = future
    white, half = (255.0, 0.5) if current.itemsize == 1 else (1.0, 0.0)
    for group, own in enumerate(tallies):
        pending[group] = 0xFFFFFFFF
        for lane in range(WIDTH):
            age, head, first_total = float(own[AGE, lane]), float(own[HEAD, lane]), own[FIRST_TOTAL, lane]
            # Without a closed head there are fewer than two spikes, and the pixel is black throughout.
            count, total = float(own[COUNT, lane] if head else 0), own[ELAPSED, lane] - age
            current[group, lane] = _end_rate(age + 1, count, total, limit, white) + half
            heads[group, lane] = head if head else total
            if first_total:
                count, total = float(own[FIRST_COUNT, lane]), float(first_total)
            head_rates[group, lane] = _end_rate(head, count, total, limit, white) + half


@inlined
def resolve(
    borders: np.ndarray,
    first_frame: int,
    limit: int,
    tallies: np.ndarray,
    future: Future,
    found: Crossings,
    rates: np.ndarray,
) -> None:
    """Go back through `rates` (borders, TILE), giving each border the final rate of the frame after it."""
    last, frames = len(borders) - 1, borders[-1]
    for group in range(TILE_GROUPS):
        at, age = group * WIDTH, tally(tallies, group, AGE)
        total = maximum(tally(tallies, group, ELAPSED) - age, 1)
        _store_segment(rates, last * TILE + at, tally(tallies, group, COUNT), total, limit)
        later, head = load(future.current, at), load(future.heads, at) - first_frame
        rate = where(future.pending[group], load(rates, last * TILE + at), later)
        for border in range(last, -1, -1):
            if border < last:
                rate = where(found.closed[border, group], load(rates, border * TILE + at), rate)
            shown = where(age < frames - borders[border], rate, later)
            shown = where(head > borders[border], load(future.head_rates, at), shown)
            store(rates, border * TILE + at, shown)
        store(future.current, at, load(rates, at))
        future.pending[group] = found.first_cuts[group] | future.pending[group] & ~to_bits(age < frames)
