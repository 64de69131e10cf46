"""Score every method on every scene. Whatever fails is recorded with its reason, and the rest goes on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...atomic import write_bytes
from ...datasets.base import Scene
from ...errors import describe
from ..console import progress
from .methods import Contender
from .metrics import Judge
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
        """Each method's score rows, and its row of time if it ran."""
        exposure = Exposure(self.gain or scene.gain, self.gamma)
        try:
            opened = OpenScene(scene, self.store)
            wanted = self.frames or [_middle(scene, opened.length)]
            frames = [frame for frame in wanted if frame < opened.length]
            truths = {f: exposure.of_truth(scene.truths[f](), scene) for f in frames if f in scene.truths}
        except Exception as error:
            reasons: Mapping[Any, str] = dict.fromkeys(self.frames or (None,), describe(error))
            yield from ((self._unscored(scene, contender, reasons), []) for contender in self.contenders)
            return
        for frame in frames if self.keeps_pictures else ():
            self._save(scene, "_spikes", frame, opened.spikes(frame))
            if frame in truths:
                self._save(scene, "_truth", frame, encode(truths[frame]))
        outside = {
            frame: f"frame {frame} {OUT_OF_RANGE} of {scene.name}; choose from 0 to {opened.length - 1}"
            for frame in wanted[len(frames) :]
        }
        for contender in self.contenders:
            made, obstacle = None, contender.obstacle
            try:
                made = opened.reconstruction(contender, frames, exposure) if frames and not obstacle else None
            except Exception as error:
                obstacle = f"failed: {describe(error)}"
            if made is None:
                yield self._unscored(scene, contender, outside | dict.fromkeys(frames, obstacle)), []
                continue
            rows = self._unscored(scene, contender, outside)
            for frame, png in zip(frames, made.pngs, strict=True):
                rows += self._score(scene, contender, frame, png, truths.get(frame), exposure)
            spent = {"frames": len(frames), "seconds": round(made.seconds, 6), "stored": made.was_stored}
            yield rows, [self._about(scene, contender) | spent]

    def _about(self, scene: Scene, contender: Contender) -> Row:
        return {
            "dataset": self.dataset,
            "scene": scene.name,
            "simulated": scene.simulated,
            **contender.columns,
        }

    def _unscored(self, scene: Scene, contender: Contender, reasons: Mapping[Any, str]) -> list[Row]:
        return [
            self._about(scene, contender) | judge.columns | {"frame": frame, "note": reason}
            for frame, reason in reasons.items()
            for judge in self._judges(scene, frame)
        ]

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
            self._about(scene, contender)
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
