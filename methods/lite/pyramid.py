"""Move stacks of pictures between the levels of a pyramid."""

import numpy as np

from ...common.compiled import in_parallel, kernel, spans


def halved(pictures: np.ndarray) -> np.ndarray:
    """The means of 2x2 blocks of float32 (n, H, W)."""
    count, height, width = pictures.shape
    result = np.empty((count, height // 2, width // 2), np.float32)
    in_parallel(lambda span: _halve(pictures[slice(*span)], result[slice(*span)]), spans(count, 8))
    return result


@kernel
def _halve(pictures: np.ndarray, result: np.ndarray) -> None:
    count, height, width = result.shape
    line = np.empty(2 * width, np.float32)
    for index in range(count):
        for y in range(height):
            for x in range(2 * width):
                line[x] = pictures[index, 2 * y, x] + pictures[index, 2 * y + 1, x]
            for x in range(width):
                result[index, y, x] = np.float32(0.25) * (line[np.uint64(2 * x)] + line[np.uint64(2 * x + 1)])


@kernel
def doubled(pictures: np.ndarray) -> np.ndarray:
    """float32 (n, H, W) at twice the size, by linear interpolation."""
    count, height, width = pictures.shape
    result = np.empty((count, 2 * height, 2 * width), np.float32)
    near, far = np.float32(0.75), np.float32(0.25)
    line = np.empty(width + 2, np.float32)
    for index in range(count):
        for row in range(2 * height):
            own, out = pictures[index, row // 2], result[index, row]
            other = pictures[index, min(max(row // 2 + 2 * (row % 2) - 1, 0), height - 1)]
            for x in range(width):
                line[x + 1] = near * own[x] + far * other[x]
            line[0], line[-1] = line[1], line[-2]
            for x in range(width):
                out[2 * x] = near * line[x + 1] + far * line[x]
                out[2 * x + 1] = near * line[x + 1] + far * line[x + 2]
    return result
