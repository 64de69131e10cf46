"""Whether a network's picture is as bright as its spikes say."""

from collections.abc import Iterable

import numpy as np

# The scales in use are a factor of 1.5 or more apart; this is about half-way, as a ratio.
_PLAUSIBLE_RATIO = 1.3
_SPIKES_TO_JUDGE = 1000
_HIGHLIGHTS = 0.1  # the share of pixels that may be too bright for the weights without a warning
# A rate, or the brightness of Spike-REDS or of SREDS.
_USUAL_SCALES = (1.0, 0.6, 0.4)


def implausibility(spikes: np.ndarray, rate: np.ndarray, scale: float, highest_rate: float) -> str:
    """What is wrong with the mean of `rate`, made from the window `spikes`, and the cure; or nothing."""
    count = np.count_nonzero(spikes)
    expected, mean = count / spikes.size, float(rate.mean())
    if count < _SPIKES_TO_JUDGE or not np.isfinite(mean):
        return ""
    # Highlights that level off pull the mean down, and no scale would mend that.
    too_bright = np.mean(np.count_nonzero(spikes, axis=0) > highest_rate * len(spikes))
    if expected > highest_rate or too_bright > _HIGHLIGHTS:
        return (
            f"these weights break down above a rate of {highest_rate}, and {too_bright:.0%} of the pixels "
            "are brighter; for this scene choose another checkpoint or method"
        )
    if expected / _PLAUSIBLE_RATIO <= mean <= expected * _PLAUSIBLE_RATIO:
        return ""
    cure = f"try scale={suggested_scale(scale * expected / mean)}" if mean > 0 else "check the weights"
    return f"the mean output is {mean:.3g} but the input's rate is {expected:.3g}; {cure}"


def suggested_scale(scale: float, gain: float = 1.0) -> str:
    """`gain` is the data's white, which a network trained on them is likely to take as its scale."""
    return rounded(scale, [it / white for it in (gain, *_USUAL_SCALES) for white in (1, 255)])


def rounded(value: float, usual: Iterable[float] = ()) -> str:
    """A setting to advise: the first usual value that is near, else one digit if that is close, else two."""
    near = [it for it in usual if abs(value / it - 1) < 0.1]
    digits = 1 if abs(value / float(f"{value:.1g}") - 1) < 0.04 else 2
    return f"{near[0]:.3g}" if near else f"{float(f'{value:.{digits}g}'):g}"
