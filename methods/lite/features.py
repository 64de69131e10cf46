"""What `lite`'s network sees: a first picture averaged along the motion, and ways in which to correct it.

Any change here changes the meaning of the weights: raise `network.VERSION`, and train again.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...common.compiled import in_parallel, kernel
from ...datasets.stream import SpikeStream
from ..kernels.lanes import WIDTH, full_like, load, store
from .flow import MULTIPLE, estimate_motion
from .pyramid import doubled, halved
from .slabs import Slabs, cut_slabs, spikes_around, unexplained
from .warp import along_paths, moved, row_spans

if TYPE_CHECKING:
    from ..correction import Correction

# Hat-shaped windows in time peak here. Their blends fall smoothly to zero, which cancels the rounding of
# spike times far better than a box does.
_KNOTS = np.array([-48, -28, -16, -8, -3.5, 0, 3.5, 8, 16, 28, 48])
_FIRST_SIGMA = 9.0
_STILL_SIGMAS = (2.5, 6.0, 20.0)
_SMEAR = (-0.4, 0.4, -1.0, 1.0)
_LONGEST_SMEAR = 10.0
_FLOOR = 0.04
_CONTRAST = 8.0

#: The first channels are corrections for the network to weigh: one for each knot, in time order, 3 that
#: ignore motion, 2 along the smear, 6 of unexplained light, the picture's detail and a constant.
HATS, CORRECTIONS = len(_KNOTS), 24
_SMEARS, _SHORTFALLS, DETAIL = 14, 16, 22
#: The others are the level of light, the velocity as (y, x) and the speed.
VELOCITY, CHANNELS = 25, 28


class Features(NamedTuple):
    """The picture is `first + unit * correction`. Sides are padded to a multiple of `flow.MULTIPLE`."""

    channels: np.ndarray  # (CHANNELS, H, W)
    first: np.ndarray
    unit: np.ndarray
    motion: np.ndarray  # as `warp` takes it


def features_at(stream: SpikeStream, frame: int, correction: "Correction | None" = None) -> Features:
    """`correction` is of the padded size."""
    packed, frame = spikes_around(stream, frame, MULTIPLE)
    slabs = cut_slabs(packed, frame)
    if correction:
        slabs = slabs._replace(rates=correction.apply(slabs.rates))
    motion = estimate_motion(slabs)
    hats = np.stack([np.interp(slabs.times, _KNOTS, peak) for peak in np.eye(HATS)]) * np.diff(slabs.edges)
    sums, cover = along_paths(slabs.rates, slabs.times, motion, hats)
    bell = np.exp(-((_KNOTS[None] / _FIRST_SIGMA) ** 2) / 2)
    first = _mixed(bell, sums)[0] / np.maximum(_mixed(bell, cover)[0], np.float32(1e-6))
    level = doubled(doubled(halved(halved(first[None]))))[0]
    unit = (level + np.float32(_FLOOR)) / np.float32(_CONTRAST)  # the noise of TFI grows with the rate
    channels = np.empty((CHANNELS, *first.shape), np.float32)

    smear = np.zeros(motion.shape, np.float32)
    still = np.stack([slabs.bell(sigma) for sigma in _STILL_SIGMAS])

    def fill(span: tuple[int, int]) -> None:
        rows = slice(*span)
        out, own = channels[:, rows], first[rows]
        out[:HATS] = (sums[:, rows] - cover[:, rows] * own) / (cover[:, rows] + np.float32(0.2))
        out[HATS:_SMEARS] = _mixed(still, slabs.rates, rows) - own
        # An interval lasts about 1 / level frames, and smears the picture over the path of that time.
        speed = np.sqrt(motion[0, rows] ** 2 + motion[1, rows] ** 2)
        lasting = np.minimum(np.maximum(1 / (level[rows] + 0.01), 2), _LONGEST_SMEAR / (speed + 1e-6))
        smear[:2, rows] = motion[:2, rows] * lasting
        beside = moved(first, np.array(_SMEAR), smear, span)
        out[_SMEARS:_SHORTFALLS] = (beside[::2] + beside[1::2]) / 2 - own
        out[DETAIL] = (own - level[rows]) * np.float32(0.3) / unit[rows]
        out[:_SHORTFALLS] *= 1 / unit[rows]
        out[DETAIL + 1], out[CORRECTIONS] = 1, np.log(unit[rows] * np.float32(_CONTRAST)) + 1
        out[VELOCITY : VELOCITY + 2], out[VELOCITY + 2] = np.tanh(2 * motion[:2, rows]), np.sqrt(speed)

    in_parallel(fill, row_spans(*first.shape))
    shortfalls = _shortfalls(packed, frame, slabs, first, motion, correction)
    np.multiply(shortfalls, 2 / unit, out=channels[_SHORTFALLS:DETAIL])
    return Features(channels, first, unit, motion)


def _shortfalls(
    packed: np.ndarray,
    frame: int,
    slabs: Slabs,
    first: np.ndarray,
    motion: np.ndarray,
    correction: "Correction | None",
) -> np.ndarray:
    """Film the first picture as it moves, and carry what the real spikes add to that back along the paths.

    This is the gradient that would undo the blur of long intervals. The errors of spike times cancel
    between successive intervals of one pixel, so a version smoothed over time comes too. The slabs are
    written over.
    """
    times, backwards = slabs.times, -motion
    near = Slabs(slabs.rates[:0], slabs.edges[np.abs(slabs.edges) <= 24])
    gaps = (near.times[:, None] - times) / 4
    smoothing = np.exp(-(gaps**2) / 2) * np.diff(slabs.edges) * (np.abs(gaps) < 2.5)
    smoothing /= smoothing.sum(axis=1, keepdims=True)
    raw, smooth = slabs.rates, np.empty((len(smoothing), *first.shape), np.float32)
    found = np.empty((6, *first.shape), np.float32)

    def compare(span: tuple[int, int]) -> None:
        rows = slice(*span)
        predicted = moved(first, times, backwards, span)
        if correction:  # the spikes are the real sensor's, so the picture is filmed through its pattern
            predicted *= correction.sensitivity[rows]
            predicted += correction.dark[rows]
        shortfall = unexplained(packed[:, rows], frame, slabs.edges, predicted)
        if correction:
            shortfall *= np.where(correction.is_defect[rows], 0, 1 / correction.sensitivity[rows])
        raw[:, rows], smooth[:, rows] = shortfall, _mixed(smoothing, shortfall)
        found[5, rows] = _mixed(slabs.bell(8)[None], shortfall)

    in_parallel(compare, row_spans(*first.shape))
    found[:3] = along_paths(raw, times, motion, np.stack([slabs.bell(sigma) for sigma in (3, 7, 14)]))[0]
    found[3:5] = along_paths(smooth, near.times, motion, np.stack([near.bell(sigma) for sigma in (4, 10)]))[0]
    return found


def _mixed(weights: np.ndarray, stack: np.ndarray, rows: slice = slice(None)) -> np.ndarray:
    """`np.tensordot(weights, stack[:, rows], 1)`, without the threads of BLAS."""
    return _mix(weights.astype(np.float32), stack, *rows.indices(stack.shape[1])[:2])


@kernel(fastmath={"contract"})
def _mix(weights: np.ndarray, stack: np.ndarray, start: int, stop: int) -> np.ndarray:
    _, height, width = stack.shape
    out = np.empty((len(weights), stop - start, width), np.float32)
    pixels = (stop - start) * width  # whole vectors, as rows come in pairs
    for output in range(len(weights)):
        used = np.flatnonzero(weights[output])
        for at in range(0, pixels, WIDTH):
            total = full_like(load(stack, 0), 0)
            for index in used:
                total = total + load(stack, (index * height + start) * width + at) * weights[output, index]
            store(out, output * pixels + at, total)
    return out
