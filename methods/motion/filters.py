"""Small filters over each picture of a stack. Edge pixels repeat."""

import numpy as np

from ...common.compiled import kernel


@kernel
def sums_of_25(pictures: np.ndarray) -> np.ndarray:
    """The sum over each 5x5 neighbourhood of int8 (n, H, W), as int16."""
    count, height, width = pictures.shape
    sums = np.empty(pictures.shape, np.int16)
    line = np.empty(width + 4, np.int16)
    for index in range(count):
        picture = pictures[index]
        for y in range(height):
            a, b, c = picture[max(y - 2, 0)], picture[max(y - 1, 0)], picture[y]
            d, e = picture[min(y + 1, height - 1)], picture[min(y + 2, height - 1)]
            for x in range(width):
                line[x + 2] = a[x] + b[x] + c[x] + d[x] + e[x]
            line[0] = line[1] = line[2]
            line[-1] = line[-2] = line[-3]
            out = sums[index, y]
            for x in range(width):
                out[x] = line[x] + line[x + 1] + line[x + 2] + line[x + 3] + line[x + 4]
    return sums


def dilated(masks: np.ndarray, reach: int) -> np.ndarray:
    """True wherever bool (n, H, W) has a True within `reach` rows and columns."""
    grown = masks.copy()
    for index in range(0, len(masks), 8):  # a few at a time stay in the cache
        some = grown[index : index + 8]
        for view in (some, some.swapaxes(1, 2)):
            done = 0
            while done < reach:
                step = min(done + 1, reach - done)
                earlier = view.copy(order="K")
                view[:, step:] |= earlier[:, :-step]
                view[:, :-step] |= earlier[:, step:]
                done += step
    return grown
