"""Notice scores that mean nothing: a truth that does not fit its spikes, or a method on another scale."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

import numpy as np

from ..datasets.mosaic import to_mosaic
from ..datasets.stream import SpikeStream
from ..media.exposure import auto_gain, is_dark
from ..methods.networks.plausibility import rounded, suggested_scale

_REACH = 20
_BLOCK = 8
_SATURATED = 250
_ENOUGH_SPIKES = 1000
_GAIN_RATIO = 1.06  # a gain this wrong alone holds a mid-grey picture to 30 dB
_SCALE_RATIO = 1.2
_TURNS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "upside down": np.flipud,
    "mirrored": np.fliplr,
    "turned by 180 degrees": np.flip,
    "transposed": np.transpose,
}


class Survey(NamedTuple):
    """The spikes around a frame, and how its truth relates to them. What cannot be judged is None."""

    mean: float
    white: float
    is_telling: bool
    gain: float | None = None
    brightest: int | None = None
    #: One of `_TURNS`, "unrelated", or None if it fits.
    turn: str | None = None
    #: The share of spikes that may be missing at a recording's start, if the pixels began empty.
    shortfall: float = 0.0

    def fits(self, gain: float) -> bool:
        return self.gain is not None and (1 - self.shortfall) / _GAIN_RATIO <= self.gain / gain <= _GAIN_RATIO


def survey(stream: SpikeStream, frame: int, truth: np.ndarray | None) -> Survey:
    near = stream[max(frame - _REACH, 0) : frame + _REACH + 1]
    counts = near.counts()
    rates = counts.astype(np.float32) / len(near)
    found = Survey(
        float(rates.mean()), auto_gain(rates), bool(counts.sum() >= _ENOUGH_SPIKES and len(near) > 8)
    )
    if truth is None or truth.shape[:2] != rates.shape or not found.is_telling:
        return found
    if truth.ndim == 3:
        truth = truth.mean(axis=2) if stream.bayer is None else to_mosaic(truth, stream.bayer)
    # A clipped truth says nothing of the gain, nor do its neighbours once they move.
    light, seen, unclipped = _blocks(truth), _blocks(rates), _blocks(truth >= _SATURATED) == 0
    turn = _turn(light, seen, 1 / (len(near) * _BLOCK))
    if turn or unclipped.mean() < 0.2:
        unclipped[:] = True
    gain = 255 * seen[unclipped].sum() / light[unclipped].sum() if light[unclipped].any() else None
    found = found._replace(shortfall=min(0.5 / float(counts.mean()), 0.5) if frame <= _REACH else 0.0)
    return found._replace(gain=gain and float(f"{gain:.3g}"), brightest=int(truth.max()), turn=turn)


def _blocks(picture: np.ndarray) -> np.ndarray:
    """Means of squares, laid out from the middle so that a turn maps them onto each other."""
    side = min(_BLOCK, *picture.shape)
    (rows, top), (columns, left) = (divmod(size, side) for size in picture.shape)
    middle = picture[top // 2 :, left // 2 :][: rows * side, : columns * side]
    return middle.reshape(rows, side, columns, side).mean(axis=(1, 3), dtype=np.float32)


def _turn(light: np.ndarray, seen: np.ndarray, noise: float) -> str | None:
    if light.size < 16 or light.std() < 0.02 * light.mean() + 1e-3 or seen.std() < 3 * noise:
        return None

    def likeness(turned: np.ndarray) -> float:
        return np.corrcoef(light.ravel(), turned.ravel())[0, 1] if turned.shape == light.shape else -1

    own, (best, name) = likeness(seen), max((likeness(turn(seen)), name) for name, turn in _TURNS.items())
    if best > 0.8 and 1 - best < (1 - own) / 3 and own < 0.98:
        return name
    return "unrelated" if own < 0.4 else None


@dataclass
class Checks:
    """Gathers the evidence scene by scene, and says each kind of doubt once."""

    _scenes: dict[str, dict[str, float]] = field(default_factory=lambda: defaultdict(dict))
    _scales: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    _fitted: list[Survey] = field(default_factory=list)
    _gains: list[float] = field(default_factory=list)

    def add_scene(self, name: str, found: Survey, has_truth: bool, truth_gain: float, gain: float) -> None:
        self._gains.append(truth_gain)
        self._fitted += [found] * bool(found.gain)
        if found.turn:
            self._scenes[found.turn][name] = 0
        if not has_truth and is_dark(np.array(found.mean), gain) and found.white < gain / 3:
            self._scenes["dark"][name] = found.white
        elif found.brightest is not None and found.brightest <= 64 and (found.gain or np.inf) > 1.5:
            if found.mean > 0.02:  # dark current alone may fire under a black truth
                self._scenes["range"][name] = found.brightest
        elif found.gain and found.turn != "unrelated" and not found.fits(truth_gain):
            self._scenes["gain"][name] = found.gain

    def add_picture(self, method: str, mean: float, found: Survey) -> None:
        if found.is_telling:
            self._scales[method].append(mean / found.mean)

    def scene_doubts(self, flip_of: Callable[[str], str]) -> list[str]:
        """`flip_of` gives the setting that turns a scene over."""
        return [self._doubt(kind, scenes, flip_of) for kind, scenes in self._scenes.items()]

    def _doubt(self, kind: str, scenes: dict[str, float], flip_of: Callable[[str], str]) -> str:
        values = list(scenes.values())
        where = next(iter(scenes)) + (f" and {len(scenes) - 1} more" if len(scenes) > 1 else "")
        if kind == "dark":
            return (
                f"{where}: the recording is very dark, so its pictures are nearly black; give gain=auto, "
                f"or gain={median(values):.2g} gamma=2.2"
            )
        if kind == "range":
            return (
                f"{where}: the truth's range is only 0 to {max(values):g} of 255, darker than the spikes; "
                "if it holds 10-bit or 12-bit values, scale them to the full 16 bits or save it with 8"
            )
        if kind == "gain":
            gain = rounded(median(values))
            cure = (
                f"dataset.gain={gain}"
                if all(found.fits(float(gain)) for found in self._fitted)
                else "gain=auto"
            )
            return (
                f"{where}: gain {gain} fits the truth, not {median(self._gains):g}, so PSNR and SSIM are too "
                f"low; give {cure}"
            )
        if kind == "unrelated":
            return f"{where}: the truth does not look like the spikes; check its frame and the layout"
        cure = "turn the truth, or check the layout"
        if kind == "upside down":
            cure = f"give dataset.{flip_of(next(iter(scenes)))}"
        return f"{where}: the spikes are {kind} against the truth; {cure}"

    def scale_doubt(self, method: str, title: str, scale: float | None, is_finished: bool) -> str | None:
        """`scale` is the method's setting of that name, if it has one."""
        ratio = median(self._scales[method] or [1])
        if 1 / _SCALE_RATIO <= ratio <= _SCALE_RATIO:
            return None
        if ratio <= 0:
            return f"{title}: its mean is not above zero, though there are spikes; it must return rates"
        if is_finished:
            return f"{title}: its pictures are {ratio:.2g} times as bright as the spikes; check their gain"
        fitting = suggested_scale((scale or 1) / ratio, median(self._gains))
        cure = f"give scale={fitting}" if scale else f"multiply its output by scale={fitting}"
        return f"{title}: its mean is {ratio:.2g} times the spikes' rate, which it should equal; {cure}"
