"""The edge of a derived picture, which is not scored."""

import numpy as np

BORDER = 4


def inside_border(height: int, width: int) -> np.ndarray:
    mask = np.zeros((height, width), bool)
    mask[BORDER:-BORDER, BORDER:-BORDER] = True
    return mask
