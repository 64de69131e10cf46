"""TFSTP's constants, and the model in plain NumPy: the definition that the kernels must equal."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

RULES = ("offline", "online", "offline2023")
REST = 0.15  # U, the release probability at rest
FACILITATION = 0.15  # C
TAU_RESOURCE = 1.0  # frames
TAU_RELEASE = 10.0
#: SpikeCV's estimate from `u` has this where the algebra calls for C.
SPIKECV_K = TAU_RELEASE


def update_intervals(spikes: np.ndarray, rule: str) -> np.ndarray:
    """(T, H, W): the interval with which each frame updates each pixel, or 0 for no update."""
    intervals = np.zeros(spikes.shape, np.int64)
    for y, x in np.ndindex(spikes.shape[1:]):
        times = np.flatnonzero(spikes[:, y, x]).tolist()
        for earlier, later in pairwise([-1, *times] if rule == "online" else times):
            between = rule == "offline2023" and later - earlier > 1
            intervals[slice(earlier + 1, later) if between else later, y, x] = later - earlier
    return intervals


def plain_rates(spikes: np.ndarray, rule: str) -> np.ndarray:
    """The mean of both estimates, with K = C, in float64.

    The state is `ln(1 - R)` and `ln(u - U)`, which keep their precision however long an interval is.
    """
    spent, raised = np.full((2, *spikes.shape[1:]), -np.inf)

    def just_after_a_spike() -> tuple[np.ndarray, np.ndarray]:
        resource, release = 1 - np.exp(spent), REST + np.exp(raised)
        return np.log(1 - resource * (1 - release)), np.log(release + FACILITATION * (1 - release) - REST)

    rates = np.empty(spikes.shape)
    for frame, interval in enumerate(update_intervals(spikes, rule)):
        peaks = just_after_a_spike()
        spent = np.where(interval, peaks[0] - interval / TAU_RESOURCE, spent)
        raised = np.where(interval, peaks[1] - interval / TAU_RELEASE, raised)
        peaks = just_after_a_spike()
        rates[frame] = (1 / (TAU_RESOURCE * (peaks[0] - spent)) + 1 / (TAU_RELEASE * (peaks[1] - raised))) / 2
    return rates


def single_precision(function: np.ufunc, values: np.ndarray) -> np.ndarray:
    """Rounded from float64, because float32 logarithms differ in their last bit from machine to machine."""
    return function(values.astype(np.float64)).astype(np.float32)


def plain_spikecv(spikes: np.ndarray, rule: str) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Each frame's R, u and sum of estimates as SpikeCV has them, in float32."""
    resource, release = np.ones(spikes.shape[1:], np.float32), np.full(spikes.shape[1:], REST, np.float32)
    for interval in update_intervals(spikes, rule).astype(np.float32):
        recovery, decay = (single_precision(np.exp, -interval / tau) for tau in (TAU_RESOURCE, TAU_RELEASE))
        resource, release = (
            np.where(interval, 1 - (1 - resource * (1 - release)) * recovery, resource),
            np.where(interval, REST + (release + FACILITATION * (1 - release) - REST) * decay, release),
        )
        with np.errstate(divide="ignore"):
            of_resource = single_precision(np.log, (1 - resource) / (1 - resource * (1 - release)))
            of_release = single_precision(
                np.log, (release - REST) / (SPIKECV_K - REST + release * (1 - FACILITATION))
            )
        yield resource, release, -1 / (TAU_RESOURCE * of_resource) - 1 / (TAU_RELEASE * of_release)
