"""Whether a network's picture is as bright as its spikes say."""

import numpy as np

# The scales in use are a factor of 1.5 or more apart; this is about half-way, as a ratio.
_PLAUSIBLE_RATIO = 1.3
_SPIKES_TO_JUDGE = 1000
# A rate, or the brightness of Spike-REDS or of SREDS; from 0 to 1, or to 255.
_USUAL_SCALES = [scale / white for white in (1, 255) for scale in (1.0, 0.6, 0.4)]


def implausibility(spikes: np.ndarray, rate: np.ndarray, scale: float, highest_rate: float) -> str:
    """What is wrong with the mean of `rate`, made from the window `spikes`, and the cure; or nothing."""
    count = np.count_nonzero(spikes)
    expected, mean = count / spikes.size, float(rate.mean())
    if count < _SPIKES_TO_JUDGE or not np.isfinite(mean):
        return ""
    if expected > highest_rate:
        return (
            f"these weights break down above a rate of {highest_rate}, and the input's is "
            f"{expected:.3g}; choose another checkpoint"
        )
    if expected / _PLAUSIBLE_RATIO <= mean <= expected * _PLAUSIBLE_RATIO:
        return ""
    cure = f"try scale={_rounded(scale * expected / mean)}" if mean > 0 else "check the weights"
    return f"the mean output is {mean:.3g} but the input's rate is {expected:.3g}; {cure}"


def _rounded(scale: float) -> str:
    usual = (f"{it:.3g}" for it in _USUAL_SCALES if abs(scale / it - 1) < 0.1)
    return next(usual, f"{float(f'{scale:.2g}'):g}")
