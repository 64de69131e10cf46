"""The way of one scene: open it, fix its exposure, ask each method for its frames, ask each metric, add rows.

Whatever fails gets rows with its reason, and the rest goes on.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.compiled import spans
from ..common.console import progress
from ..common.file_names import picture_path, readable
from ..datasets.base import Scene, brightness
from ..media.pictures import encode_png
from ..methods.base import to_pixels
from ..reports.causes import Cause, Missing
from .checks import Checks
from .finished_pictures import Pictures
from .frame_runs import FrameRuns
from .identity import digest_of, key_of
from .methods import ChosenMethod, explain
from .metrics import ChosenMetric
from .open_scene import OpenScene, Protocol, Truth
from .picture_index import PictureIndex
from .reconstruction import Reconstruction, Reconstructor
from .results import PictureFiles
from .store import Entry, Store

Row = dict[str, Any]
_FRAMES_AT_ONCE = 256  # whose truths are in memory together
_DIGEST = 32  # characters; a spreadsheet takes a shorter one for a number now and then
_DISPLAY_FORM = Missing("a display form is not in rates, so it is not compared with the truth", Cause.DISPLAY)


@dataclass
class _Effort:
    """What one method spent on one scene."""

    frames: int = 0
    reused: int = 0
    seconds: float = 0.0

    def add(self, picture: Reconstruction) -> None:
        self.frames += 1
        self.reused += picture.was_stored
        self.seconds += picture.seconds


class Evaluator:
    """Fills `scores` and `times`. Pictures are kept in `files`, unless that is None."""

    def __init__(
        self,
        *,
        methods: Sequence[ChosenMethod],
        metrics: Sequence[ChosenMetric],
        protocol: Protocol,
        scene_names: Sequence[str],
        store: Store,
        checks: Checks,
        files: PictureFiles | None,
    ) -> None:
        self._methods, self._metrics, self._protocol = methods, metrics, protocol
        self._store, self._checks, self._files = store, checks, files
        self._sources: dict[str, Reconstructor | PictureIndex] = {}
        for method in methods:
            if isinstance(method.method, Pictures) and not method.unavailable_reason:
                self._sources[method.name] = PictureIndex(method.method, scene_names)
            elif not method.unavailable_reason:
                self._sources[method.name] = Reconstructor(method, store)
        self._run_length = max(metric.run_length for metric in metrics)
        self.scores: list[Row] = []
        self.times: list[Row] = []

    def run(self, title: str, scenes: Iterable[Scene], count: int) -> None:
        with progress(None, title, total=count * len(self._sources), unit="picture") as self._bar:
            for done, scene in enumerate(scenes):
                self._score_scene(scene, remaining=count - done)

    def _score_scene(self, scene: Scene, remaining: int) -> None:
        try:
            opened = OpenScene(scene, self._protocol, self._store)
        except Exception as error:
            self._bar.total -= len(self._sources)
            for frame in self._protocol.listed_frames or [None]:  # type: ignore[list-item]
                self._add_missing(scene, self._methods, frame, Missing(explain(error), Cause.UNREADABLE))
            return
        self._checks.look_at_scene(opened)
        for frame in opened.out_of_range:
            note = f"frame {frame} is out of range of {scene.name}; choose from 0 to {len(opened.stream) - 1}"
            self._add_missing(scene, self._methods, frame, Missing(note, Cause.OUT_OF_RANGE))

        # The remaining scenes are likely to have as many frames.
        self._bar.total = self._bar.n + remaining * len(opened.frames) * len(self._sources)
        efforts = {method.name: _Effort() for method in self._methods}
        at_once = max(1, _FRAMES_AT_ONCE // max(1, self._run_length))
        for start, stop in spans(len(opened.frames), at_once):
            frames, runs = opened.frames[start:stop], FrameRuns(opened)
            self._keep_spikes_and_truths(opened, {frame: runs.truth(frame) for frame in frames})
            for method in self._methods:
                self._score_method(opened, method, frames, runs, efforts[method.name])
        for method in self._methods:
            self._add_time(opened, method, efforts[method.name])

    def _score_method(
        self, opened: OpenScene, method: ChosenMethod, frames: list[int], runs: FrameRuns, effort: _Effort
    ) -> None:
        if method.unavailable_reason:
            for frame in frames:
                self._add_missing(
                    opened.scene, [method], frame, Missing(method.unavailable_reason, Cause.NO_METHOD)
                )
            return
        needed = sorted({each for frame in frames for each in runs.around(frame, self._run_length)})
        held, rows = {}, {}
        for frame, picture in self._sources[method.name].pictures(opened, needed):
            if self._run_length:
                held[frame] = picture
            if isinstance(picture, Reconstruction):
                effort.add(picture)
            if frame not in frames:
                continue
            if isinstance(picture, Missing):
                self._add_missing(opened.scene, [method], frame, picture)
            else:
                self._checks.look_at_picture(method, opened, frame, picture)
                rows[frame] = self._score_picture(opened, method, frame, picture, runs.truth(frame))
            self._bar.update()
        for frame, row in rows.items():
            for metric in (metric for metric in self._metrics if metric.run_length):
                score = runs.score(metric, frame, held, None if method.radiometric else _DISPLAY_FORM)
                self.scores.append(row | metric.columns | _cell(score))

    def _score_picture(
        self,
        opened: OpenScene,
        method: ChosenMethod,
        frame: int,
        picture: Reconstruction,
        truth: Truth | Missing,
    ) -> Row:
        """Add a row for each metric of one picture, and return what those rows share."""
        scene = opened.scene
        row = self._row(scene, method, frame) | {"recording": opened.digest[:_DIGEST]}
        if isinstance(truth, Truth):
            row |= {"truth_digest": truth.digest[:_DIGEST], "ceiling": truth.ceiling}
            row["enlarged"] = len(truth.picture) > len(picture.pixels)
            picture = picture.enlarged_to(truth.picture)
        if method.radiometric:
            row |= {"gain": opened.exposure.gain, "gamma": opened.exposure.gamma}
        if self._files is not None:
            row["picture"] = self._files.add(_path(scene, method.name, frame), picture.png)
        reference = truth if method.radiometric else _DISPLAY_FORM
        digest = digest_of(picture.scored) if self._store.enabled else ""
        for metric in self._applicable_metrics(scene, frame):
            if not metric.run_length:
                score = self._score(
                    metric, picture.scored, digest, reference if metric.needs_reference else None
                )
                self.scores.append(row | metric.columns | _cell(score))
        return row

    def _score(
        self, metric: ChosenMetric, image: np.ndarray, digest: str, truth: Truth | Missing | None
    ) -> float | Missing:
        if isinstance(truth, Missing):
            return truth
        key = key_of(metric.key, digest, truth and truth.digest) if metric.key and digest else ""
        if entry := self._store.get("scores", key):
            return entry.facts["value"]
        score = metric.score(image, truth.picture, mask=truth.mask) if truth else metric.score(image)
        if not isinstance(score, Missing):
            self._store.put("scores", key, Entry({"value": score}))
        return score

    def _applicable_metrics(self, scene: Scene, frame: int | None) -> list[ChosenMetric]:
        has_truth = bool(scene.truths) if frame is None else frame in scene.truths
        has_truth |= scene.truth_source != "given"  # if it could not be made, its cells say why
        return [metric for metric in self._metrics if has_truth or metric.named or not metric.needs_reference]

    def _add_missing(
        self, scene: Scene, methods: Iterable[ChosenMethod], frame: int | None, reason: Missing
    ) -> None:
        for method in methods:
            row = self._row(scene, method, frame) | _cell(reason)
            self.scores += [row | metric.columns for metric in self._applicable_metrics(scene, frame)]

    def _row(self, scene: Scene, method: ChosenMethod, frame: int | None) -> Row:
        return method.columns | {
            "scene": scene.name,
            "frame": frame,
            "simulated": scene.simulated,
            "truth": scene.truth_source if scene.truths or scene.truth_source != "given" else "",
            "window": self._protocol.window,
            "quantised": self._protocol.quantised,
            "camera": self._protocol.camera_name,
        }

    def _add_time(self, opened: OpenScene, method: ChosenMethod, effort: _Effort) -> None:
        if effort.frames:
            _, height, width = opened.stream.shape
            row = self._row(opened.scene, method, None) | vars(effort) | method.cost(height, width)
            row |= {"seconds": round(effort.seconds, 6), "stored": effort.reused == effort.frames}
            self.times.append(row | {"height": height, "width": width})

    def _keep_spikes_and_truths(self, opened: OpenScene, truths: dict[int, Truth | Missing]) -> None:
        if self._files is None:
            return
        for frame, truth in truths.items():
            self._files.add(_path(opened.scene, "_spikes", frame), encode_png(opened.stream[frame] > 0))
            if isinstance(truth, Truth):
                pixels = to_pixels(brightness(truth.picture))
                self._files.add(_path(opened.scene, "_truth", frame), encode_png(pixels))


def _path(scene: Scene, name: str, frame: int) -> str:
    return picture_path(scene.name, scene.simulated, name, frame)


def _cell(score: float | Missing) -> Row:
    if isinstance(score, Missing):
        return {"note": readable(score.note), "cause": str(score.cause)}
    return {"value": score}
