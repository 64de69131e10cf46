"""Notice scores that mean nothing, such as those of a truth that does not fit its spikes.

Checks only look on. They gather evidence scene by scene, and say each kind of warning once at the end.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from statistics import median
from typing import NamedTuple

import numpy as np

from ..datasets.base import Scene, brightness
from ..media.exposure import is_dark
from ..methods.networks.method import NetworkMethod
from ..methods.networks.plausibility import rounded, suggested_scale
from ..reports.labels import first_and_more
from .finished_pictures import Pictures
from .methods import ChosenMethod
from .open_scene import OpenScene
from .reconstruction import Reconstruction
from .survey import UNRELATED

_SCALE_RATIO = 1.2
_MOST_NAMED = 4


class _GainFit(NamedTuple):
    scene: str
    fitted: float
    assumed: float
    plausible: tuple[float, float]

    def is_near(self, gain: float) -> bool:
        return self.plausible[0] <= gain <= self.plausible[1]


class Checks:
    """`flip_setting` gives the setting that turns a scene over."""

    def __init__(self, flip_setting: Callable[[Scene], str]) -> None:
        self._flip_setting = flip_setting
        self._truth_gains: list[float] = []
        self._fits: list[_GainFit] = []
        self._whites_of_dark: dict[str, float] = {}
        self._tops_of_dim_truths: dict[str, float] = {}
        self._turned_truths: dict[str, list[Scene]] = defaultdict(list)
        self._limited_truths: dict[str, list[str]] = defaultdict(list)
        # By method:
        self._turned_pictures: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        self._brightness_ratios: dict[str, list[float]] = defaultdict(list)
        self._own_warnings: dict[str, list[str]] = defaultdict(list)

    def look_at_scene(self, opened: OpenScene) -> None:
        name, survey, truth = opened.scene.name, opened.survey(opened.middle), opened.middle_truth
        self._truth_gains.append(opened.truth_gain)
        if opened.scene.truth_limits and opened.scene.truth_limits.warning:
            self._limited_truths[opened.scene.truth_limits.warning].append(name)
        if truth is None or opened.scene.truth_source != "given":
            if (
                is_dark(np.array(survey.mean), opened.exposure.gain)
                and survey.white < opened.exposure.gain / 3
            ):
                self._whites_of_dark[name] = survey.white
            return
        if not survey.has_enough_spikes or opened.size_error("", truth):
            return
        fitted, top = survey.fitted_gain(truth), round(255 * float(brightness(truth).max()))
        if turn := survey.turn(truth):
            self._turned_truths[turn].append(opened.scene)
        elif top <= 64 and (fitted is None or fitted > 1.5):
            if survey.mean > 0.02:  # dark current alone may fire under a black truth
                self._tops_of_dim_truths[name] = top
        elif fitted:
            self._fits.append(_GainFit(name, fitted, opened.truth_gain, survey.plausible_gains(fitted)))

    def look_at_picture(
        self, method: ChosenMethod, opened: OpenScene, frame: int, picture: Reconstruction
    ) -> None:
        self._own_warnings[method.name] += picture.warnings
        if not method.is_checked:
            return
        survey = opened.survey(frame)
        if turn := survey.turn(picture.pixels):
            self._turned_pictures[method.name][turn].append(opened.scene.name)
        if picture.mean is not None and method.radiometric and survey.has_enough_spikes:
            self._brightness_ratios[method.name].append(picture.mean / survey.mean)

    def warnings(self, methods: Iterable[ChosenMethod]) -> list[str]:
        lines = [self._dark(), self._dim_truths(), self._wrong_gain()]
        lines += [f"{first_and_more(scenes)}: {text}" for text, scenes in self._limited_truths.items()]
        lines += [self._turned_truth(turn, scenes) for turn, scenes in self._turned_truths.items()]
        for method in methods:
            own, scale = self._own_warnings[method.name], self._wrong_scale(method)
            # Weights that fail in bright light also lower the mean, and no scale would mend that.
            explains_itself = own and isinstance(method.method, NetworkMethod) and method.method.levels_off
            lines += [scale] if scale and not explains_itself else own
            for turn, scenes in self._turned_pictures[method.name].items():
                fault = (
                    "does not look like the spikes" if turn == UNRELATED else f"is {turn} against the spikes"
                )
                lines.append(
                    f"{method.title}: its picture of {first_and_more(scenes)} {fault}; check which scene it "
                    "shows, and which way up"
                )
        return list(filter(None, lines))

    def _dark(self) -> str:
        if not (whites := self._whites_of_dark):
            return ""
        fixed = f", or gain={max(whites.values()):.2g} gamma=2.2"
        return (
            f"{first_and_more(whites)}: the recording is very dark, so its pictures are nearly black; "
            f"give gain=auto{fixed if max(whites.values()) <= 2 * min(whites.values()) else ''}"
        )

    def _dim_truths(self) -> str:
        if not (tops := self._tops_of_dim_truths):
            return ""
        return (
            f"{first_and_more(tops)}: the truth's range is only 0 to {max(tops.values())} of 255, darker "
            "than the spikes; if it holds 10-bit or 12-bit values, scale them to the full 16 bits or save it "
            "with 8"
        )

    def _wrong_gain(self) -> str:
        if not (wrong := [fit for fit in self._fits if not fit.is_near(fit.assumed)]):
            return ""
        common = rounded(median(fit.fitted for fit in wrong))
        if all(fit.is_near(float(common)) for fit in self._fits) and len({fit.assumed for fit in wrong}) == 1:
            return (
                f"{first_and_more(fit.scene for fit in wrong)}: gain {common} fits the truth, not "
                f"{wrong[0].assumed:g}, so PSNR and SSIM are too low; give dataset.gain={common}"
            )
        each = [
            f"{fit.scene}: gain {rounded(fit.fitted)} fits the truth, not {fit.assumed:g}"
            for fit in wrong[:_MOST_NAMED]
        ]
        more = f", and likewise in {len(wrong) - len(each)} more" if len(wrong) > len(each) else ""
        return f"{'; '.join(each)}{more}, so PSNR and SSIM are too low; the scenes differ, so give gain=auto"

    def _turned_truth(self, turn: str, scenes: list[Scene]) -> str:
        names = first_and_more(scene.name for scene in scenes)
        if turn == UNRELATED:
            return f"{names}: the truth does not look like the spikes; check its frame and the layout"
        cure = "turn the truth, or check the layout"
        if turn == "upside down":
            cure = f"give dataset.{self._flip_setting(scenes[0])}"
        return f"{names}: the spikes are {turn} against the truth; {cure}"

    def _wrong_scale(self, method: ChosenMethod) -> str:
        ratio, title = median(self._brightness_ratios[method.name] or [1]), method.title
        if 1 / _SCALE_RATIO <= ratio <= _SCALE_RATIO:
            return ""
        if ratio <= 0:
            return f"{title}: its mean is not above zero, though there are spikes; it must return rates"
        if isinstance(method.method, Pictures):
            return f"{title}: its pictures are {ratio:.2g} times as bright as the spikes; check their gain"
        scale = method.method.output_scale if isinstance(method.method, NetworkMethod) else None
        if isinstance(method.options.get("scale"), int | float):
            scale = method.options["scale"]
        fitting = suggested_scale((scale or 1) / ratio, median(self._truth_gains))
        cure = f"give scale={fitting}" if scale else f"multiply its output by scale={fitting}"
        return f"{title}: its mean is {ratio:.2g} times the spikes' rate, which it should equal; {cure}"
