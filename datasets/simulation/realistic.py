"""Random maps with the statistics of the real camera whose calibration SpikeNeRF published."""

import numpy as np

#: Electrons per spike, as the intervals of a real still recording show.
REAL_ELECTRONS = 10_000.0
_FINE_SPREAD = 0.03
_VIGNETTING = 0.16  # of the sensitivity, from the middle to a corner; it brings the whole spread to 4.9%
_DARK_MEDIAN, _DARK_LOG_SPREAD = 0.0045, 0.46  # 98% lie between 0.0015 and 0.013
_HOT_SHARE, _HOT_RATES = 1.6e-4, (0.05, 0.6)


def realistic_maps(random: np.random.Generator, height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The sensitivity, whose mean is 1, and the dark current in spikes per frame."""
    shape = height, width
    down, across = np.arange(height)[:, None] - (height - 1) / 2, np.arange(width) - (width - 1) / 2
    falloff = 1 - _VIGNETTING * (down**2 + across**2) / ((height**2 + width**2) / 4)
    sensitivity = falloff * random.normal(1, _FINE_SPREAD, shape)
    dark = _DARK_MEDIAN * random.lognormal(0, _DARK_LOG_SPREAD, shape)
    hot = random.random(shape) < _HOT_SHARE
    dark[hot] = np.exp(random.uniform(np.log(_HOT_RATES[0]), np.log(_HOT_RATES[1]), hot.sum()))
    return sensitivity / sensitivity.mean(), dark
