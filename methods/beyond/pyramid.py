"""Move stacks of pictures between the levels of a pyramid."""

import numpy as np

from ...compiled import kernel


@kernel
def halved(pictures: np.ndarray) -> np.ndarray:
    """The means of 2x2 blocks of float32 (n, H, W)."""
    count, height, width = pictures.shape
    result = np.empty((count, height // 2, width // 2), np.float32)
    for index in range(count):
        for row in range(height // 2):
            upper, lower, out = pictures[index, 2 * row], pictures[index, 2 * row + 1], result[index, row]
            for x in range(width // 2):
                out[x] = np.float32(0.25) * (
                    upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1]
                )
    return result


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
