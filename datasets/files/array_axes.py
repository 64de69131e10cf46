"""Tell whether an array has time first or last.

A short average along time gives a smooth picture: a pixel fires regularly, and much as its neighbours do.
An average along a side mixes unrelated phases, and leaves noise. Length is no guide, since a clip may be
shorter than its sides.
"""

import math
from collections.abc import Callable, Collection

import numpy as np

from ...common.errors import SpikeReconError
from .limits import MAX_SIDE
from .options import ReadOptions
from .recording import Findings

_SAMPLE_SIDE = 256
_AVERAGED = 32
_CLEAR_LEAD = 2
_SETTLE = "give axes (--axes), THW or HWT"


def frame_size(shape: tuple[int, ...], axes: str) -> tuple[int, int]:
    return shape[axes.index("H")], shape[axes.index("W")]


def possible_axes(name: str, shape: tuple[int, ...], options: ReadOptions) -> list[str]:
    """The orders that the options and the limit on frame size leave open."""
    orders = [options.axes] if options.axes else ["THW", "HWT"]
    sizes = {axes: frame_size(shape, axes) for axes in orders}
    asked = [
        axes
        for axes, (height, width) in sizes.items()
        if options.height in (None, height) and options.width in (None, width)
    ]
    if not asked:
        raise SpikeReconError(
            f"{name} has shape {shape}, whose frames are not of the height and width given; "
            "leave those out, or give axes (--axes)"
        )
    allowed = [axes for axes in asked if max(sizes[axes]) <= MAX_SIDE]
    if not allowed:
        raise SpikeReconError(
            f"{name} has shape {shape}, whose frames are past the limit of {MAX_SIDE} pixels a side; crop it"
        )
    return allowed


def infer_axes(
    name: str,
    shape: tuple[int, ...],
    crop: Callable[[list[slice]], np.ndarray],
    usual_sizes: Collection[tuple[int, int]],
    time_usually_first: bool,
    findings: Findings,
) -> str:
    """`crop` returns part of the array, as 0 and 1."""
    starts = [max(0, side - _SAMPLE_SIDE) // 2 for side in shape]
    first, last = _smoothness(crop([slice(start, start + _SAMPLE_SIDE) for start in starts]))
    usual = [axes for axes in ("THW", "HWT") if frame_size(shape, axes) in usual_sizes]
    if len(usual) == 2:
        usual = [axes for axes in usual if frame_size(shape, axes) == (250, 400)]
    best = "THW" if first > last else "HWT"
    # A usual size is evidence too, so it yields only to a wider lead.
    needed = _CLEAR_LEAD**2 if usual and best not in usual else _CLEAR_LEAD
    if max(first, last) > needed * min(first, last):
        axes = best
        reason = (
            f"neighbours agree {max(first, last) / min(first, last):.1f} times better in its time average"
        )
    elif usual:
        axes, reason = usual[0], "that gives a known frame size, and the other order is not clearly better"
        if axes != best or max(first, last) < 1.2 * min(first, last):
            findings.warnings.append(f"read as {axes} for its size, though it may be scrambled; {_SETTLE}")
    elif time_usually_first:
        axes, reason = "THW", "published sets keep it so under this key, and the content does not tell"
    else:
        raise SpikeReconError(
            f"cannot tell whether {name}, of shape {shape}, has time first or last; {_SETTLE}"
        )
    findings.reasons.append(f"time {'first' if axes == 'THW' else 'last'}, since {reason}")
    return axes


def _smoothness(sample: np.ndarray) -> tuple[float, float]:
    """Shared structure over disagreement between neighbours, with time first and with time last."""
    count = min(_AVERAGED, sample.shape[0], sample.shape[2])
    if count < 2 or sample.shape[1] < 2 or sample.size < 4096:
        return 1.0, 1.0
    measures = []
    for video in (sample, sample.T):  # the middle axis is a side either way
        windows = video[: len(video) // count * count].reshape(-1, count, *video.shape[1:])
        pictures = windows.sum(axis=1, dtype=np.uint8) / np.float32(count)
        pictures -= pictures.mean(axis=2, keepdims=True)  # both orders keep the profile along the middle axis
        shared = float((pictures[:, :, 1:] * pictures[:, :, :-1]).mean())
        apart = float(
            np.square(np.diff(pictures, axis=2)).mean() + np.square(np.diff(pictures, axis=1)).mean()
        )
        measures.append((max(shared, 0), apart + 1e-9))
    # Structure below the sampling error counts as none.
    floor = 4 * max(apart for _, apart in measures) / math.sqrt(sample.size / count)
    first, last = ((shared + floor) / apart for shared, apart in measures)
    return first, last
