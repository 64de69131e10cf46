"""Advice for recordings that come out nearly black."""

import numpy as np

_DARK_RATE = 0.06


def darkness_hint(rates: np.ndarray) -> str | None:
    """Flags that would brighten a picture of these rates, if it is very dark but not blank."""
    if not 0 < rates.mean() < _DARK_RATE:
        return None
    white = np.quantile(rates, 0.995) or rates.max()
    return f"the recording is very dark; reconstruct it with --gain {white:.2g} --gamma 2.2"
