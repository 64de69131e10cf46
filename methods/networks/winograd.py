"""3 x 3 convolution on a CPU with a quarter of the multiplications: F(4x4, 3x3) of Lavin and Gray, CVPR 2016.

A 6 x 6 tile of the input is evaluated at six points along each axis. There the convolution is one matrix
product for each pair of points, and the 4 x 4 outputs are interpolated from the products. The plain
reference is `torch.nn.functional.conv2d`.
"""

import numpy as np
import torch
from torch import Tensor

from ...common.compiled import in_parallel, kernel, spans

# The points are 0, these two with either sign, and infinity. They round less than the usual 1 and 2.
_NEAR, _FAR = 0.625, 1.5
_A, _A2, _A3, _B, _B2, _B3 = (np.float32(point**power) for point in (_NEAR, _FAR) for power in (1, 2, 3))
_PRODUCT, _SUM = _A2 * _B2, _A2 + _B2
_TILES_AT_ONCE = 96


def _filter_transform() -> Tensor:
    points = (0, _NEAR, -_NEAR, _FAR, -_FAR)
    rows = [np.array([1, at, at**2]) / np.prod([at - it for it in points if it != at]) for at in points]
    return torch.tensor(np.array([*rows, [0, 0, 1]]))


_FILTER_TRANSFORM = torch.kron(_filter_transform(), _filter_transform()).float()


@kernel(fastmath={"contract"})
def _evaluate(samples: np.ndarray, values: np.ndarray) -> None:
    """(6, n) to (6, n). One row at a time, since so many streams at once would not be vectorised."""
    d0, d1, d2, d3, d4, d5 = samples[0], samples[1], samples[2], samples[3], samples[4], samples[5]
    for row, (low, middle, high) in ((0, (d0, d2, d4)), (5, (d1, d3, d5))):
        out = values[row]
        for i in range(len(out)):
            out[i] = _PRODUCT * low[i] - _SUM * middle[i] + high[i]
    for row, point, other_squared in ((1, _A, _B2), (2, -_A, _B2), (3, _B, _A2), (4, -_B, _A2)):
        out = values[row]
        for i in range(len(out)):
            out[i] = d4[i] - other_squared * d2[i] + point * (d3[i] - other_squared * d1[i])


@kernel(fastmath={"contract"})
def _interpolate(values: np.ndarray, samples: np.ndarray) -> None:
    """(6, n) to (4, n)."""
    m0, m1, m2, m3, m4, m5 = values[0], values[1], values[2], values[3], values[4], values[5]
    y0, y1, y2, y3 = samples[0], samples[1], samples[2], samples[3]
    for i in range(len(y0)):
        y0[i] = m0[i] + (m1[i] + m2[i]) + (m3[i] + m4[i])
    for i in range(len(y1)):
        y1[i] = _A * (m1[i] - m2[i]) + _B * (m3[i] - m4[i])
    for i in range(len(y2)):
        y2[i] = _A2 * (m1[i] + m2[i]) + _B2 * (m3[i] + m4[i])
    for i in range(len(y3)):
        y3[i] = _A3 * (m1[i] - m2[i]) + _B3 * (m3[i] - m4[i]) + m5[i]


@kernel
def _gather(maps: np.ndarray, padding: int, first: int, across: int, tiles: np.ndarray) -> None:
    """Evaluate the tiles of (H, W, C) from number `first` on, row by row, into (tiles, 6, 6 C)."""
    height, width, channels = maps.shape
    tile, half = np.empty((6, 6 * channels), np.float32), np.empty((6, 6 * channels), np.float32)
    tile_pixels, half_pixels = tile.reshape(6, 6, channels), half.reshape(6, 6, channels)
    values = tiles.reshape(len(tiles), 6, 6, channels)
    for index in range(len(tiles)):
        top, left = 4 * ((first + index) // across) - padding, 4 * ((first + index) % across) - padding
        for y in range(6):
            for x in range(6):
                pixel = tile_pixels[y, x]
                if 0 <= top + y < height and 0 <= left + x < width:
                    source = maps[top + y, left + x]
                    for channel in range(channels):
                        pixel[channel] = source[channel]
                else:
                    pixel[:] = 0
        _evaluate(tile, half)
        for y in range(6):
            _evaluate(half_pixels[y], values[index, y])


@kernel
def _scatter(products: np.ndarray, bias: np.ndarray, first: int, across: int, maps: np.ndarray) -> None:
    """Interpolate (36, tiles, C) into the tiles of (H, W, C) from number `first` on."""
    height, width, channels = maps.shape
    count = products.shape[1]
    half, row = np.empty((4, 6 * count * channels), np.float32), np.empty((4, count * channels), np.float32)
    _interpolate(products.reshape(6, -1), half)
    pixels = row.reshape(4, count, channels)
    for y in range(4):
        _interpolate(half[y].reshape(6, -1), row)
        for index in range(count):
            top, left = 4 * ((first + index) // across), 4 * ((first + index) % across)
            for x in range(min(4, width - left) if top + y < height else 0):
                pixel, source = maps[top + y, left + x], pixels[x, index]
                for channel in range(channels):
                    pixel[channel] = source[channel] + bias[channel]


def convolve(maps: Tensor, weight: Tensor, bias: Tensor | None, padding: int) -> Tensor:
    """As `conv2d` with a stride of 1, for float32 on a CPU and without gradients. Channels come out last."""
    (outputs, inputs), count = weight.shape[:2], len(maps)
    height, width = (side + 2 * padding - 2 for side in maps.shape[2:])
    across, down = -(-width // 4), -(-height // 4)
    filters = (_FILTER_TRANSFORM @ weight.detach().permute(2, 3, 1, 0).reshape(9, -1)).view(
        36, inputs, outputs
    )
    offsets = np.zeros(outputs, np.float32) if bias is None else bias.detach().numpy()
    source = maps.detach().permute(0, 2, 3, 1).contiguous().numpy()
    result = np.empty((count, height, width, outputs), np.float32)

    def work(item: tuple[int, int, int]) -> None:
        picture, first, stop = item
        torch.set_num_threads(1)  # the cores are already shared out by tiles
        tiles = np.empty((stop - first, 36, inputs), np.float32)
        _gather(source[picture], padding, first, across, tiles)
        products = torch.bmm(torch.from_numpy(tiles).transpose(0, 1), filters)
        _scatter(products.numpy(), offsets, first, across, result[picture])

    threads = torch.get_num_threads()
    try:
        in_parallel(
            work, [(it, *span) for it in range(count) for span in spans(across * down, _TILES_AT_ONCE)]
        )
    finally:
        torch.set_num_threads(threads)
    return torch.from_numpy(result).permute(0, 3, 1, 2)
