"""Score every method on every scene. Whatever fails is recorded with its reason, and the rest goes on."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from ..common.console import progress
from ..common.errors import SpikeReconError, describe
from ..common.file_names import picture_path, readable
from ..datasets.base import Scene
from ..datasets.pictures import read_picture
from ..media.pictures import decode_png, encode_png
from ..methods.base import to_pixels
from ..methods.networks.method import NetworkMethod
from ..reports.causes import Cause
from .checks import Checks, Survey
from .finished_pictures import PictureIndex, Pictures
from .identity import key_of
from .methods import ChosenMethod, cost, explain
from .metrics import ChosenMetric, Score
from .pictures import Exposure, OpenScene, Picture, Reconstructor, digest_of
from .results import PictureFiles
from .selection import Frames, middle_frame
from .store import Entry, Store

Row = dict[str, Any]
_TRUTHS_AT_ONCE = 256


@dataclass
class Evaluation:
    """`gain` is a number, `auto`, or None for each scene's own."""

    methods: list[ChosenMethod]
    metrics: list[ChosenMetric]
    frames: Frames
    gain: float | str | None
    exposure: Exposure
    store: Store
    files: PictureFiles | None
    checks: Checks = field(default_factory=Checks)
    scores: list[Row] = field(default_factory=list)
    times: list[Row] = field(default_factory=list)

    def run(self, description: str, scenes: list[Scene], all_names: list[str]) -> None:
        """Fill `scores` and `times`."""
        self._makers = {one.name: self._maker(one, all_names) for one in self.methods if not one.obstacle}
        self._doubts: dict[str, list[str]] = defaultdict(list)
        self._costs: dict[tuple[Any, ...], Row] = {}
        with progress(None, description, total=len(scenes) * len(self._makers), unit="picture") as self._bar:
            for place, scene in enumerate(scenes):
                self._scene(scene, len(scenes) - place)

    def method_doubts(self) -> list[str]:
        doubts = []
        for one in self.methods:
            is_finished = isinstance(one.method, Pictures)
            scale = self.checks.scale_doubt(one.name, one.title, _scale_of(one), is_finished)
            own = self._doubts[one.name]
            knows_better = own and isinstance(one.method, NetworkMethod) and one.method.levels_off
            doubts += [scale] if scale and not knows_better else own
        return doubts

    def _maker(self, one: ChosenMethod, names: list[str]) -> Reconstructor | PictureIndex:
        return (
            PictureIndex(one.method, names)
            if isinstance(one.method, Pictures)
            else Reconstructor(one, self.store)
        )

    def _scene(self, scene: Scene, remaining: int) -> None:
        try:
            opened = OpenScene(scene, self.store)
            length = opened.shape[0]
            wanted, middle = self.frames.of(scene, length), middle_frame(scene, length)
            frames = [frame for frame in wanted if frame < length]
            # Surveyed where there is a truth, so that the gain does not depend on which frames are scored.
            found, truth_gain, exposure = self._exposure(opened, middle)
        except Exception as error:
            listed: list[int | None] = [*self.frames.listed]
            for unscored in listed or [None]:
                self._unscored(scene, self.methods, unscored, explain(error), Cause.UNREADABLE)
            self._bar.total -= len(self._makers)
            return
        # The remaining scenes are likely to have as many frames.
        self._bar.total = self._bar.n + remaining * len(frames) * len(self._makers)
        for frame in wanted[len(frames) :]:
            reason = f"frame {frame} is out of range of {scene.name}; choose from 0 to {length - 1}"
            self._unscored(scene, self.methods, frame, reason, Cause.OUT_OF_RANGE)
        spent: dict[str, list[Picture]] = defaultdict(list)
        for start in range(0, len(frames), _TRUTHS_AT_ONCE):
            some = frames[start : start + _TRUTHS_AT_ONCE]
            truths = {frame: self._truth(opened, frame, truth_gain, exposure) for frame in some}
            for one in self.methods:
                for frame, picture in self._pictures(one, opened, some, middle, exposure):
                    self._score(scene, one, frame, picture, truths[frame], exposure)
                    spent[one.name].append(Picture(b"", None, None, picture.seconds, picture.was_stored))
                    self._doubts[one.name] += picture.doubts
                    if picture.mean is not None and one.method and one.method.radiometric:
                        near = found if frame == middle else opened.survey(frame, None)
                        self.checks.add_picture(one.name, picture.mean, near)
        self.times += [self._time(opened, one, spent[one.name]) for one in self.methods if spent[one.name]]

    def _exposure(self, opened: OpenScene, frame: int) -> tuple[Survey, float, Exposure]:
        """The survey, the rate of the truth's white, and the pictures' exposure."""
        scene, truth = opened.scene, None
        with suppress(Exception):  # its cells say why
            truth = _read_truth(scene, frame)
        found, truth_gain = opened.survey(frame, truth), scene.gain
        if self.gain == "auto":
            truth_gain = gain = found.gain or (found.white if truth is None else scene.gain)
        else:
            gain = float(self.gain or scene.gain)
            if found.fits(gain) and not found.fits(scene.gain):  # so `gain` was meant of the truth
                truth_gain = gain
        self.checks.add_scene(scene.name, found, truth is not None, truth_gain, gain)
        return found, truth_gain, self.exposure._replace(gain=gain)

    def _truth(self, opened: OpenScene, frame: int, gain: float, exposure: Exposure) -> np.ndarray | Score:
        """Keep the spikes' and the truth's picture. Return the truth, or why there is none."""
        scene = opened.scene
        if self.files is not None:
            self._keep(scene, "_spikes", frame, opened.spikes(frame))
        try:
            truth = _read_truth(scene, frame)
        except Exception as error:
            return Score(None, explain(error), Cause.NO_TRUTH)
        if truth is None:
            note = "there is no ground truth for this frame"
            return Score(None, f"{note}; {scene.truth_note}" if scene.truth_note else note, Cause.NO_TRUTH)
        if exposure[:2] != (gain, 1):
            truth = to_pixels(truth * np.float32(gain / 255), exposure.gain, exposure.gamma)
        self._keep(scene, "_truth", frame, encode_png(truth))
        return truth

    def _pictures(
        self, one: ChosenMethod, opened: OpenScene, frames: list[int], middle: int, exposure: Exposure
    ) -> Iterator[tuple[int, Picture]]:
        """Those that can be had. The others' cells are filled with the reason."""
        maker = self._makers.get(one.name)
        if isinstance(maker, Reconstructor):
            made, cause = maker.pictures(opened, frames, exposure), Cause.FAILED
        elif maker:
            made = ((frame, _finished(maker, opened, frame, frame == middle, exposure)) for frame in frames)
            cause = Cause.NO_PICTURE
        else:
            made, cause = ((frame, one.obstacle) for frame in frames), Cause.NO_METHOD
        for frame, picture in made:
            if isinstance(picture, str):
                self._unscored(opened.scene, [one], frame, picture, cause)
            else:
                yield frame, picture
            self._bar.update(maker is not None)

    def _about(self, scene: Scene, one: ChosenMethod) -> Row:
        protocol = {"window": self.exposure.window, "quantised": self.exposure.quantised}
        return {"scene": scene.name, "simulated": scene.simulated, **one.columns, **protocol}

    def _metrics(self, scene: Scene, frame: int | None) -> list[ChosenMetric]:
        has_truth = bool(scene.truths) if frame is None else frame in scene.truths
        return [one for one in self.metrics if has_truth or one.named or not one.metric.needs_reference]

    def _unscored(
        self, scene: Scene, methods: list[ChosenMethod], frame: int | None, note: str, cause: str
    ) -> None:
        reason = {"frame": frame, "note": readable(note), "cause": str(cause)}
        self.scores += [
            self._about(scene, one) | metric.columns | reason
            for one in methods
            for metric in self._metrics(scene, frame)
        ]

    def _keep(self, scene: Scene, name: str, frame: int, png: bytes) -> str:
        if self.files is None:
            return ""
        return self.files.add(picture_path(scene.name, scene.simulated, name, frame), png)

    def _score(
        self,
        scene: Scene,
        one: ChosenMethod,
        frame: int,
        picture: Picture,
        truth: np.ndarray | Score,
        exposure: Exposure,
    ) -> None:
        radiometric = one.method is not None and one.method.radiometric
        shared = self._about(scene, one) | {"frame": frame}
        shared |= {"picture": self._keep(scene, one.name, frame, picture.png)}
        shared |= {"gain": exposure.gain, "gamma": exposure.gamma} if radiometric else {}
        image = cache(lambda: decode_png(picture.png) if picture.values is None else picture.values)
        digest = hashlib.sha256(picture.png).digest(), digest_of(picture.values)
        for metric in self._metrics(scene, frame):
            if not metric.metric.needs_reference:
                score = self._stored_score(metric, digest, image, None)
            elif not radiometric:
                note = "a display form is not in rates, so it is not compared with the truth"
                score = Score(None, note, Cause.DISPLAY)
            else:
                score = (
                    truth if isinstance(truth, Score) else self._stored_score(metric, digest, image, truth)
                )
            outcome = {"value": score.value, "note": readable(score.note), "cause": str(score.cause)}
            self.scores.append(shared | metric.columns | outcome)

    def _stored_score(
        self, metric: ChosenMetric, digest: object, image: Any, truth: np.ndarray | None
    ) -> Score:
        key = metric.key and key_of(metric.key, digest, digest_of(truth), self.exposure.quantised)
        if entry := self.store.get("scores", key):
            return Score(entry.facts["value"])
        score = metric.score(image(), truth, colour=True, unquantised=not self.exposure.quantised)
        if score.value is not None:
            self.store.put("scores", key, Entry({"value": score.value}))
        return score

    def _time(self, opened: OpenScene, one: ChosenMethod, pictures: list[Picture]) -> Row:
        reused = sum(picture.was_stored for picture in pictures)
        seconds = round(sum(picture.seconds for picture in pictures), 6)
        spent = {
            "frames": len(pictures),
            "seconds": seconds,
            "reused": reused,
            "stored": reused == len(pictures),
        }
        size = opened.shape[1:]
        if (one.name, size) not in self._costs:
            key = key_of(one.key, size) if one.is_known else ""
            self._costs[one.name, size] = self.store.through(
                "costs", key, lambda: Entry(cost(one.method, size))
            ).facts
        return self._about(opened.scene, one) | spent | self._costs[one.name, size]


def _scale_of(one: ChosenMethod) -> float | None:
    if isinstance(one.method, NetworkMethod) and not one.obstacle:
        return one.method.output_scale
    scale = one.options.get("scale")
    return scale if isinstance(scale, int | float) else None


def _read_truth(scene: Scene, frame: int) -> np.ndarray | None:
    if frame not in scene.truths:
        return None
    given: Any = scene.truths[frame]
    truth = np.asarray(given() if callable(given) else given)
    if truth.dtype != np.uint8 or truth.shape[2:] not in ((), (3,)) or truth.ndim < 2:
        raise SpikeReconError(
            f"the truth of {scene.name} is {truth.dtype} {truth.shape}; it must be uint8, (H, W) or (H, W, 3)"
        )
    return truth


def _finished(
    index: PictureIndex, opened: OpenScene, frame: int, is_default: bool, exposure: Exposure
) -> Any:
    try:
        path = index.find(opened.scene.name, frame, is_default)
        pixels = read_picture(path)
    except SpikeReconError as error:
        return describe(error)
    if pixels.shape[:2] != opened.shape[1:]:
        sizes = (*pixels.shape[1::-1], *opened.shape[:0:-1])
        return "{} is {}x{} but the recording is {}x{}; save it at that size".format(path, *sizes)
    is_clipped = (pixels == 255).mean() > 0.3  # then its mean says little
    mean = None if is_clipped else float(((pixels / 255) ** exposure.gamma).mean() * exposure.gain)
    return Picture(encode_png(pixels), mean=mean)
