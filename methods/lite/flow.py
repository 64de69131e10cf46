"""Optical flow from a stack of slabs: a velocity and a bend for every pixel, found from coarse to fine.

Along the true path a point's brightness is constant. Each step aligns the slabs with the motion so far,
fits the brightness that remains with a parabola in time, and explains its slope and its curvature by a
small, piecewise smooth change of motion (Horn and Schunck's method, with robust weights).
"""

import numpy as np

from ...common.compiled import in_parallel, kernel, spans
from .pyramid import doubled, halved
from .slabs import Slabs
from .warp import along_paths

#: Each side of a picture must be a multiple of this.
MULTIPLE = 16
# (halvings of the picture, standard deviation of the window in frames). Motion is kept on cells of 4x4
# pixels at the finest.
_STEPS = ((3, 4.0), (2, 4.0), (2, 6.0), (1, 7.0), (1, 11.0), (0, 13.0))
_CELL_LEVEL = 2
# For the velocity and for the bend: how strongly a cell is drawn to its neighbours, and to zero.
_STIFFNESS, _PRIOR = (0.01, 0.3), (1e-6, 1e-3)
_EDGE = 0.08  # the difference in shift at which a link begins to weaken
_OUTLIER = 0.04  # the relative change of brightness at which a pixel begins to count less
_FLOOR = 0.15
_SWEEPS = 12
_FASTEST = 6.0


def estimate_motion(slabs: Slabs) -> np.ndarray:
    """float32 (4, H, W) in pixels and frames, as `along_paths` takes it."""
    pyramid = [slabs.rates]
    while len(pyramid) <= _STEPS[0][0]:
        pyramid.append(halved(pyramid[-1]))
    motion = np.zeros((4, *pyramid[-1].shape[1:]), np.float32)
    for level, sigma in _STEPS:
        cells = pyramid[max(level, _CELL_LEVEL)].shape[1]
        motion = _enlarged(motion, cells)
        _improve(motion, slabs._replace(rates=pyramid[level]), 2**level, sigma)
    return _enlarged(motion, slabs.rates.shape[1])


def _enlarged(field: np.ndarray, height: int) -> np.ndarray:
    while field.shape[1] < height:
        field = doubled(field)
    return field


def _improve(motion: np.ndarray, slabs: Slabs, pixel_size: int, sigma: float) -> None:
    time, window = slabs.times / sigma, slabs.bell(sigma)
    centred = time - window @ time
    # Near an end of the recording a bend cannot be told from a velocity.
    curve = (time**2 - window @ time**2) * (abs(window @ time) < 0.1)
    weights = np.stack([window, window * centred, window * curve])
    paths = _enlarged(motion / np.float32(pixel_size), slabs.rates.shape[1])
    sums, cover = along_paths(slabs.rates, slabs.times, paths, weights)
    mean = sums[0] / np.maximum(cover[0], np.float32(1e-6))
    moments, cell = np.zeros((7, *motion.shape[1:]), np.float32), len(mean) // motion.shape[1]
    in_parallel(
        lambda rows: _add_moments(mean, sums, cover, cell, moments, *rows), spans(len(mean), 16 * cell)
    )

    def solve(part: int) -> None:
        # The unknown is the shift at one standard deviation, in this level's pixels.
        pair, unit = slice(2 * part, 2 * part + 2), np.float32(sigma ** (part + 1) / pixel_size)
        shift, energy = motion[pair] * unit, np.float32(window @ (centred, curve)[part] ** 2)
        tensor = moments[:3] * energy
        wanted = tensor[:2] * shift[0] + tensor[1:] * shift[1] - moments[3:][pair]
        # A border of cells without links spares the sweeps any test.
        bordered = np.zeros((2, shift.shape[1] + 2, shift.shape[2] + 2), np.float32)
        bordered[:, 1:-1, 1:-1] = shift
        _relax(*bordered, tensor, *wanted, np.float32(_STIFFNESS[part]), np.float32(_PRIOR[part]))
        motion[pair] = bordered[:, 1:-1, 1:-1] / unit

    in_parallel(solve, range(2))
    np.clip(motion, -_FASTEST, _FASTEST, out=motion)


@kernel(fastmath=True)
def _add_moments(
    mean: np.ndarray,
    sums: np.ndarray,
    cover: np.ndarray,
    cell: int,
    moments: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Each cell's normal equations: gy gy, gy gx, gx gx, then g times the slope and times the curvature."""
    height, width = mean.shape
    for y in range(start, stop):
        above, below = mean[max(y - 1, 0)], mean[min(y + 1, height - 1)]
        for x in range(width):
            level = mean[y, x]
            scale = 1 / (level + _FLOOR)  # noise grows with the rate
            gy = (below[x] - above[x]) * scale / 2
            gx = (mean[y, min(x + 1, width - 1)] - mean[y, max(x - 1, 0)]) * scale / 2
            slope = (sums[1, y, x] - level * cover[1, y, x]) * scale
            curve = (sums[2, y, x] - level * cover[2, y, x]) * scale
            weight = max(2 * cover[0, y, x] - 1, 0) ** 2 / cell
            weight /= np.sqrt(1 + (slope**2 + curve**2) / _OUTLIER**2)
            terms = (gy * gy, gy * gx, gx * gx, gy * slope, gx * slope, gy * curve, gx * curve)
            row, column = np.uint32(y) // np.uint32(cell), np.uint32(x) // np.uint32(cell)
            for index in range(7):
                moments[index, row, column] += weight * terms[index]


@kernel(fastmath=True)
def _relax(
    v: np.ndarray,
    u: np.ndarray,
    tensor: np.ndarray,
    want_y: np.ndarray,
    want_x: np.ndarray,
    stiffness: float,
    prior: float,
) -> None:
    """Over-relaxed Gauss-Seidel on the shift (v, u), in place. Links weaken where neighbours disagree."""
    height, width = want_y.shape
    one, softness, overshoot = np.float32(1), np.float32(_EDGE**-2), np.float32(1.7)
    down, right = np.zeros_like(v), np.zeros_like(v)
    for sweep in range(_SWEEPS):
        if sweep % 4 == 0:
            for y in range(1, height + 1):
                for x in range(1, width + 1):
                    if y < height:
                        jump = (v[y + 1, x] - v[y, x]) ** 2 + (u[y + 1, x] - u[y, x]) ** 2
                        down[y, x] = stiffness / np.sqrt(one + jump * softness)
                    if x < width:
                        jump = (v[y, x + 1] - v[y, x]) ** 2 + (u[y, x + 1] - u[y, x]) ** 2
                        right[y, x] = stiffness / np.sqrt(one + jump * softness)
        for colour in range(2):
            for y in range(1, height + 1):
                for x in range(1 + (y + colour) % 2, width + 1, 2):
                    north, south, west, east = down[y - 1, x], down[y, x], right[y, x - 1], right[y, x]
                    pull_y = (
                        north * v[y - 1, x] + south * v[y + 1, x] + west * v[y, x - 1] + east * v[y, x + 1]
                    )
                    pull_x = (
                        north * u[y - 1, x] + south * u[y + 1, x] + west * u[y, x - 1] + east * u[y, x + 1]
                    )
                    pull_y, pull_x = pull_y + want_y[y - 1, x - 1], pull_x + want_x[y - 1, x - 1]
                    links = north + south + west + east + prior
                    yy, xx = tensor[0, y - 1, x - 1] + links, tensor[2, y - 1, x - 1] + links
                    yx = tensor[1, y - 1, x - 1]
                    inverse = one / (yy * xx - yx * yx)
                    v[y, x] += overshoot * ((xx * pull_y - yx * pull_x) * inverse - v[y, x])
                    u[y, x] += overshoot * ((yy * pull_x - yx * pull_y) * inverse - u[y, x])
