"""Choose the gain with which rates become pixels. `methods.base.to_pixels` applies it."""

import numpy as np

_DARK_RATE = 0.06
_WHITE_SHARE = 0.995


def auto_gain(rates: np.ndarray) -> float:
    """The rate of all but the brightest half percent, to two digits so that it can be typed; 1 if blank."""
    return float(f"{np.quantile(rates, _WHITE_SHARE) or rates.max() or 1:.2g}")


def is_dark(rates: np.ndarray, gain: float = 1.0) -> bool:
    """Whether a picture of these rates is nearly black, but not blank."""
    return bool(0 < rates.mean() < _DARK_RATE * gain)


def darkness_hint(rates: np.ndarray) -> str | None:
    if not is_dark(rates):
        return None
    return f"the recording is very dark; reconstruct it with --gain {auto_gain(rates):g} --gamma 2.2"
