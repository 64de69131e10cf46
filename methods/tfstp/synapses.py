"""The synapses' kernels, in the radiometric form and in SpikeCV's.

Each takes a block's `intervals` (frames, pixels), updates `state` (pixels, 2) and the values `held`, and
copies those to `out[slot, first:]` at every frame that `wanted[slot]` names.
"""

import numpy as np
from numba.extending import register_jitable

from ...common.compiled import kernel
from .model import FACILITATION, REST, SPIKECV_K, TAU_RELEASE, TAU_RESOURCE, single_precision

single = np.float32
_inlined = register_jitable(forceinline=True, error_model="numpy")

_LONGEST = 511  # after such an interval a synapse is at rest, to the last bit
_EXPONENTS = -np.arange(_LONGEST + 1.0)[:, None] / [TAU_RESOURCE, TAU_RELEASE]
DECAYS = np.exp(_EXPONENTS)
SPIKECV_DECAYS = single_precision(np.exp, _EXPONENTS.astype(single))

FRESH = np.array([REST, FACILITATION * (1 - REST)])
SPIKECV_FRESH = np.array([1, REST], single)


@_inlined
def _list_updated(intervals: np.ndarray, pixels: np.ndarray) -> int:
    """Fill `pixels` without a branch, which would be mispredicted at every other pixel."""
    count = np.uint64(0)
    for pixel in range(len(intervals)):
        pixels[count] = pixel
        count += np.uint64(intervals[pixel] != 0)
    return int(count)


@_inlined
def _copy(values: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(values)):  # several times faster than numba's slice assignment
        target[index] = values[index]


@_inlined
def _log_ratio(old: np.float32, change: np.float32) -> np.float32:
    """`ln((old + change) / old)` for ratios from 1/6 to 6. Unlike `log`, this series is vectorised."""
    new = old + change
    x = change / (old + new + single(2) * np.sqrt(old * new))  # the logarithm is 4 atanh(x)
    x2 = x * x
    x4 = x2 * x2
    low = single(4) + single(4 / 3) * x2 + (single(4 / 5) + single(4 / 7) * x2) * x4
    high = single(4 / 9) + single(4 / 11) * x2 + (single(4 / 13) + single(4 / 15) * x2) * x4
    return x * (low + high * (x4 * x4))


@kernel
def radiometric(
    intervals: np.ndarray,
    decays: np.ndarray,
    state: np.ndarray,
    held: np.ndarray,
    wanted: np.ndarray,
    out: np.ndarray,
    first: int,
) -> None:
    """The state is `1 - R` and `u - U` just after a spike.

    If an update with interval d takes one of them from p to p', its estimate is `1 / (d + tau ln(p' / p))`.
    """
    pixels = np.empty(len(held), np.uint32)
    terms = np.empty((5, len(held)), single)
    lengths, spent, spent_change, raised, raised_change = terms[0], terms[1], terms[2], terms[3], terms[4]
    values = np.empty_like(held)
    slot = 0
    for frame in range(len(intervals)):
        row = intervals[frame]
        count = _list_updated(row, pixels)
        for item in range(count):
            pixel = pixels[item]
            step = np.uint32(min(row[pixel], _LONGEST))
            old_spent, old_raised = state[pixel, 0], state[pixel, 1]
            resource, release = 1 - old_spent * decays[step, 0], REST + old_raised * decays[step, 1]
            state[pixel, 0] = new_spent = 1 - resource * (1 - release)
            state[pixel, 1] = new_raised = release + FACILITATION * (1 - release) - REST
            lengths[item], spent[item], raised[item] = row[pixel], old_spent, old_raised
            spent_change[item], raised_change[item] = new_spent - old_spent, new_raised - old_raised
        for item in range(count):
            by_resource = lengths[item] + single(TAU_RESOURCE) * _log_ratio(spent[item], spent_change[item])
            by_release = lengths[item] + single(TAU_RELEASE) * _log_ratio(raised[item], raised_change[item])
            rate = single(0.5) / by_resource + single(0.5) / by_release
            if held.itemsize == 1:  # as `to_pixels`
                values[item] = np.int32(min(rate, single(1)) * single(255) + single(0.50002))
            else:
                values[item] = rate
        for item in range(count):
            held[pixels[item]] = values[item]
        if slot < len(wanted) and wanted[slot] == frame:
            _copy(held, out[slot, first:])
            slot += 1


@kernel
def spikecv(
    intervals: np.ndarray,
    decays: np.ndarray,
    state: np.ndarray,
    held: np.ndarray,
    wanted: np.ndarray,
    out: np.ndarray,
    first: int,
) -> None:
    """The state is R and u. Every step rounds to float32, since the display magnifies the last bit."""
    one, rest = single(1), single(REST)
    pixels = np.empty(len(held), np.uint32)
    slot = 0
    for frame in range(len(intervals)):
        row = intervals[frame]
        for pixel in pixels[: _list_updated(row, pixels)]:
            step = np.uint32(min(row[pixel], _LONGEST))
            resource, release = state[pixel, 0], state[pixel, 1]
            resource = one - (one - resource * (one - release)) * decays[step, 0]
            release = rest + (release + single(FACILITATION) * (one - release) - rest) * decays[step, 1]
            state[pixel, 0], state[pixel, 1] = resource, release
            spent = (one - resource) / (one - resource * (one - release))
            raised = (release - rest) / (single(SPIKECV_K - REST) + release * single(1 - FACILITATION))
            by_resource = single(TAU_RESOURCE) * single(np.log(np.float64(spent)))
            by_release = single(TAU_RELEASE) * single(np.log(np.float64(raised)))
            held[pixel] = -one / by_resource - one / by_release
        if slot < len(wanted) and wanted[slot] == frame:
            _copy(held, out[slot, first:])
            slot += 1
