"""The boxes that a figure enlarges."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..common.errors import SpikeReconError
from .scene_pictures import ScenePictures

Box = tuple[int, int, int, int]  # left, top, width, height
MOST_CROPS = 4
_SHARE = 5  # an automatic box is this part of each side
_OFFSETS, _SIGMA = np.arange(-6, 7), 1.5
_BELL = np.exp(-((_OFFSETS / _SIGMA) ** 2) / 2) / (_SIGMA * np.sqrt(2 * np.pi))
_SLOPE, _MEAN = _BELL * _OFFSETS / _SIGMA**2, np.full(9, 1 / 9)


def boxes_of(scene: ScenePictures, given: Any) -> list[Box]:
    """From False, a box, "auto", or a list of boxes and "auto"s."""
    if given is False:
        return []
    is_list = isinstance(given, list | tuple) and not any(isinstance(item, Integral) for item in given)
    items = list(given) if is_list else [given]
    if len(items) > MOST_CROPS:
        raise SpikeReconError(
            f"a picture has room for {MOST_CROPS} crops, not {len(items)}; choose among them"
        )
    boxes = {place: _checked(scene, item) for place, item in enumerate(items) if not _is_auto(item)}
    if len(boxes) < len(items):
        others = (
            [] if len(scene.methods) > 1 else [shown for shown in (scene.truth, scene.spikes) if shown][:1]
        )
        interest = _differences_in_detail([shown.read(scene.shape) for shown in (*scene.methods, *others)])
        for place in sorted(set(range(len(items))) - set(boxes)):
            boxes[place] = _best_box(interest, list(boxes.values()))
    return [boxes[place] for place in range(len(items))]


def _is_auto(item: Any) -> bool:
    return item is True or (isinstance(item, str) and item == "auto")


def _checked(scene: ScenePictures, given: Any) -> Box:
    height, width = scene.shape
    if isinstance(given, Sequence) and len(given) == 4 and all(isinstance(item, Integral) for item in given):
        left, top, wide, high = map(int, given)
        if 0 <= left < left + wide <= width and 0 <= top < top + high <= height:
            return left, top, wide, high
    raise SpikeReconError(
        f"the crop {given!r} is no box within {scene.scene}, which is {width}x{height}; "
        "give auto, or [left,top,width,height] in pixels"
    )


def _differences_in_detail(pictures: Sequence[np.ndarray]) -> np.ndarray:
    """High where the pictures differ on edges that most of them show. An artefact counts for little."""
    stack = np.array([np.atleast_3d(picture).mean(axis=2) for picture in pictures], np.float32)
    spread = (stack - _filtered(stack, _MEAN, _MEAN)).std(axis=0)
    edges = np.sort(np.hypot(_filtered(stack, _SLOPE, _BELL), _filtered(stack, _BELL, _SLOPE)), axis=0)
    return np.minimum(spread, max(np.quantile(spread, 0.9), 1)) * (edges[(len(stack) - 1) // 2] + 0.1)


def _filtered(stack: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """Without scipy's filters, whose import would be a sixth of a run that finds all else in the store."""
    reach = len(down) // 2
    padded = np.pad(stack, [(0, 0), (reach, reach), (reach, reach)], "symmetric")
    for axis, taps in ((1, down), (2, across)):
        padded = np.einsum("nyxt,t->nyx", sliding_window_view(padded, len(taps), axis), np.float32(taps))
    return padded


def _best_box(interest: np.ndarray, taken: Sequence[Box]) -> Box:
    high, wide = (max(1, side // _SHARE) for side in interest.shape)
    sums = np.pad(interest.astype(np.float64).cumsum(0).cumsum(1), ((1, 0), (1, 0)))
    by_corner = sums[high:, wide:] - sums[:-high, wide:] - sums[high:, :-wide] + sums[:-high, :-wide]
    for left, top, width, height in taken:
        by_corner[max(top - high + 1, 0) : top + height, max(left - wide + 1, 0) : left + width] = -1
    top, left = map(int, np.unravel_index(by_corner.argmax(), by_corner.shape))
    return left, top, wide, high
