"""Score every method on every scene. Whatever fails is recorded with its reason, and the rest goes on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...atomic import write_bytes
from ...datasets.base import Scene
from ...errors import describe
from ..console import progress
from .contenders import Contender
from .judges import Judge
from .pictures import Exposure, OpenScene, encode
from .results import SCORE_COLUMNS, TIME_COLUMNS, Results, picture_path
from .store import Store

Row = dict[str, Any]
OUT_OF_RANGE = "is out of range"


@dataclass
class Evaluation:
    dataset: str
    contenders: list[Contender]
    judges: list[Judge]
    folder: Path
    frames: list[int] | None = None
    gain: float | None = None
    gamma: float = 1.0
    keeps_pictures: bool = True
    store: Store = field(default_factory=Store)

    def run(self, scenes: list[Scene]) -> Results:
        scores: list[Row] = []
        times: list[Row] = []
        with progress(None, self.dataset, total=len(scenes) * len(self.contenders), unit="run") as bar:
            for scene in scenes:
                for rows, timing in self._scene(scene):
                    scores += rows
                    times += timing
                    bar.update()
        return Results(
            self.folder,
            pd.DataFrame(scores, columns=SCORE_COLUMNS),
            pd.DataFrame(times, columns=TIME_COLUMNS),
        )

    def _scene(self, scene: Scene) -> Iterator[tuple[list[Row], list[Row]]]:
        exposure = Exposure(self.gain or scene.gain, self.gamma)
        about = {"dataset": self.dataset, "scene": scene.name, "simulated": scene.simulated}

        def failed(contender: Contender, frames: list[Any], reason: Callable[[Any], str]) -> list[Row]:
            return [
                about | contender.columns | judge.columns | {"frame": frame, "note": reason(frame)}
                for frame in frames
                for judge in self._judges(scene, frame)
            ]

        try:
            opened = OpenScene(scene, self.store)
            wanted = self.frames or [_middle(scene, opened.length)]
            frames = [frame for frame in wanted if frame < opened.length]
            truths = {f: exposure.of_truth(scene.truths[f](), scene) for f in frames if f in scene.truths}
        except Exception as error:
            trouble = describe(error)
            yield from (
                (failed(each, self.frames or [None], lambda _: trouble), []) for each in self.contenders
            )
            return
        for frame in frames if self.keeps_pictures else ():
            self._save(scene, "_spikes", frame, opened.spikes(frame))
            if frame in truths:
                self._save(scene, "_truth", frame, encode(truths[frame]))

        def outside(frame: int) -> str:
            return f"frame {frame} {OUT_OF_RANGE} of {scene.name}; choose from 0 to {opened.length - 1}"

        for contender in self.contenders:
            rows, timing, obstacle = failed(contender, wanted[len(frames) :], outside), [], contender.obstacle
            if not obstacle and frames:
                try:
                    made = opened.reconstruction(contender, frames, exposure)
                except Exception as error:
                    obstacle = f"failed: {describe(error)}"
                else:
                    spent = {
                        "frames": len(frames),
                        "seconds": round(made.seconds, 6),
                        "stored": made.was_stored,
                    }
                    timing.append(about | contender.columns | spent)
                    for frame, png in zip(frames, made.pngs, strict=True):
                        scored = self._score(scene, contender, frame, png, truths.get(frame), exposure)
                        rows += [about | row for row in scored]
            if obstacle:
                rows += failed(contender, frames, lambda _, text=obstacle: text)
            yield rows, timing

    def _judges(self, scene: Scene, frame: int | None) -> list[Judge]:
        has_truth = bool(scene.truths) if frame is None else frame in scene.truths
        return [
            judge for judge in self.judges if has_truth or judge.named or not judge.metric.needs_reference
        ]

    def _save(self, scene: Scene, name: str, frame: int, png: bytes) -> str:
        path = picture_path(scene.name, scene.simulated, name, frame)
        write_bytes(self.folder / path, png)
        return path

    def _score(
        self,
        scene: Scene,
        contender: Contender,
        frame: int,
        png: bytes,
        truth: np.ndarray | None,
        exposure: Exposure,
    ) -> Iterator[Row]:
        radiometric = contender.method is not None and contender.method.radiometric
        picture = self._save(scene, contender.name, frame, png) if self.keeps_pictures else ""
        shared = (
            contender.columns
            | (exposure._asdict() if radiometric else {})
            | {"frame": frame, "picture": picture}
        )
        for judge in self._judges(scene, frame):
            if judge.metric.needs_reference and not radiometric:
                value, note = None, "a display form is not radiometric, so it is not compared with the truth"
            else:
                value, note = judge.score(png, truth, self.store)
            yield shared | judge.columns | {"value": value, "note": note}


def _middle(scene: Scene, length: int) -> int:
    """The middle frame; but where a scene has truths and none is there, the nearest frame that has one."""
    with_truth = [frame for frame in scene.truths if frame < length]
    return min(with_truth, key=lambda frame: abs(frame - length // 2), default=length // 2)
