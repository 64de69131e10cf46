"""The authors' way of showing a frame."""

import numpy as np

_PASSES = 3


def show(values: np.ndarray, gamma: float) -> np.ndarray:
    """uint8: scale, apply gamma, smooth, and stretch to 0..255. A constant frame is black."""
    if values.min() == values.max():
        return np.zeros(values.shape, np.uint8)
    # The authors smooth in the sensor's order, bottom row first, and the filter is not symmetric.
    smoothed = smooth((values[::-1] / values.max() * 255) ** (1 / gamma))[::-1]
    spread = np.ptp(smoothed) or 1
    return ((smoothed - smoothed.min()) * (255 / spread) + 0.5).astype(np.uint8)


def smooth(image: np.ndarray) -> np.ndarray:
    """Replace each inner pixel by the nearest of eight predictions from its neighbours, three times over."""
    image = image.astype(np.float64)
    height, width = image.shape
    for top, left in ((1, 1), (2, 2), (1, 2), (2, 1)) * _PASSES:
        nw, n, ne, w, centre, e, sw, s, se = (
            image[top + down : height - 1 + down : 2, left + right : max(width - 1 + right, 0) : 2]
            for down in (-1, 0, 1)
            for right in (-1, 0, 1)
        )
        if centre.size:
            means = [(n + s) / 2, (w + e) / 2, (nw + se) / 2, (ne + sw) / 2]
            predictions = np.stack([*means, n + w - nw, n + e - ne, w + s - sw, e + s - se])
            nearest = np.abs(predictions - centre).argmin(axis=0)
            centre[:] = np.take_along_axis(predictions, nearest[None], axis=0)[0]
    return image
