"""Choose the scenes to learn from and those to validate on, keeping training away from what is scored."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

from ..common import catalogue
from ..common.console import progress, tell
from ..common.errors import SpikeReconError, require_integer
from ..common.selection import match_names
from ..datasets.base import Dataset, EveryFrame, Scene
from ..datasets.folder import Folder
from ..datasets.lookup import dataset_name, open_dataset
from ..datasets.published import SCORED_SPLITS, TRAINING_SPLIT, InSplits
from ..evaluation.made_truths import TruthChoice, choose_truth
from ..metrics.masks import largest_box

Data = Dataset | str | os.PathLike[str] | Sequence[Scene]

_SPLITS = (TRAINING_SPLIT, *SCORED_SPLITS)


@dataclass(frozen=True)
class TrainingData:
    """`scenes` is None where clips are simulated, and `dataset` also where scenes were given as a list."""

    dataset: Dataset | None
    scenes: list[Scene] | None
    validation: list[Scene]
    truth: TruthChoice

    @property
    def description(self) -> str:
        if self.scenes is None:
            return "simulated clips"
        count = "1 recording" if len(self.scenes) == 1 else f"{len(self.scenes)} recordings"
        if self.dataset is None:
            return count
        name, split = dataset_name(self.dataset), getattr(self.dataset, "split", None)
        return f"{count} of {name}/{split}" if split else f"{count} of {name}"


def training_data(data: Data | None, validation: Any = None, truth: str | None = None) -> TrainingData:
    """What `train` and `Clips` make of their arguments. `train` explains the forms of `validation`."""
    dataset, choice = choose_truth(data, truth)
    if dataset is None and truth is not None:
        raise SpikeReconError(f"truth={truth} is made from recordings; name a data set")
    if isinstance(dataset, InSplits):
        dataset = dataset.for_training()
    listed = None if dataset is None else _scenes("data", dataset)
    scenes = listed
    if listed and isinstance(dataset, Folder) and not isinstance(dataset, InSplits):
        scenes = _without_scored_folders(listed, dataset)
    scenes = scenes and _with_made_truths(scenes, choice)

    if validation is None:
        held_out: list[Scene] = []
    elif isinstance(validation, Integral) or _are_names(validation):
        scenes, held_out = _hold_out(scenes, validation)
    elif isinstance(validation, str) and validation in _SPLITS and (split := _split(dataset, validation)):
        held_out = split
    else:
        held_out = _scenes("validation", _read_like(dataset, validation))
    if held_out and not any(scene.truths for scene in held_out):
        held_out = _with_made_truths(held_out, choice)
    return TrainingData(
        dataset=None if isinstance(dataset, Sequence) else dataset,
        scenes=scenes,
        validation=_with_truths(held_out),
        truth=choice,
    )


def _with_made_truths(scenes: list[Scene], choice: TruthChoice) -> list[Scene]:
    """A scene for which no truth can be made is left out."""
    choice.require_fit(scenes)
    if choice.kind in (None, "given"):
        return scenes
    kept, reasons = [], []
    for scene in map(choice.scene, progress(scenes, "making truths", unit="scene")):
        if not scene.truths:
            try:
                scene.open()
            except SpikeReconError as error:
                reasons.append(str(error))
                continue
        kept.append(_still_part(scene) if scene.truth_source == "still" else scene)
    if not kept:
        raise SpikeReconError(reasons[0])
    if reasons:
        tell(f"leaving out {len(reasons)} of {len(scenes)} recordings: {reasons[0]}")
    return kept


def _still_part(scene: Scene) -> Scene:
    """Where something moves, the truth is a blur that must not be learnt."""
    assert scene.truth_limits
    top, bottom, left, right = largest_box(scene.truth_limits.mask)
    stream, truth = scene.open()[:, top:bottom, left:right], scene.truths[0]()[top:bottom, left:right]
    return replace(
        scene, open=lambda: stream, truths=EveryFrame(len(stream), lambda _: truth), truth_limits=None
    )


def _scenes(subject: str, data: Any) -> list[Scene]:
    scenes = data.scenes() if hasattr(data, "scenes") else data
    if not isinstance(scenes, Sequence) or not scenes or not all(isinstance(it, Scene) for it in scenes):
        raise SpikeReconError(
            f"{subject} must be a data set, a folder or a list of at least one Scene, not {data!r:.80}; "
            "use open_dataset"
        )
    return list(scenes)


def _folders(scene: Scene) -> set[str]:
    return set(scene.name.lower().split("/")[:-1])


def _without_scored_folders(scenes: list[Scene], dataset: Folder) -> list[Scene]:
    """A published set that is opened as a plain folder still holds its scored split."""
    scored = sorted({name for scene in scenes for name in _folders(scene).intersection(SCORED_SPLITS)})
    kept = [scene for scene in scenes if _folders(scene).isdisjoint(scored)]
    if not kept:
        raise SpikeReconError(
            f"every recording of {dataset.root} lies in {scored[0]!r}, which is for scoring; "
            "give other data, or that folder itself to train on it anyway"
        )
    if scored:
        left_out = len(scenes) - len(kept)
        tell(f"not training on {left_out} of {len(scenes)} recordings, which lie in {' or '.join(scored)}")
    return kept


def _split(dataset: Any, name: str) -> list[Scene]:
    """Empty if the data has no such thing as splits, so that the name may still be a folder's."""
    if isinstance(dataset, InSplits):
        return replace(dataset, split=name).scenes()
    if isinstance(dataset, Folder):
        return [scene for scene in dataset.scenes() if name in _folders(scene)]
    return []


def _read_like(dataset: Any, validation: Any) -> Any:
    """A folder is read with the gain and the layout of the training set, so that the two agree."""
    if not isinstance(validation, str | os.PathLike):
        return validation
    path = Path(validation).expanduser()
    if validation in catalogue.entries("dataset") or path.suffix.lower() in (".yaml", ".yml"):
        return open_dataset(validation)
    if not path.exists():
        raise SpikeReconError(
            f"validation={validation} is neither a split of the data, a data set nor a folder; "
            "give one of those, or a number of scenes to hold out"
        )
    if isinstance(dataset, InSplits):
        dataset = replace(dataset, split=None)
    return replace(dataset, root=str(path)) if isinstance(dataset, Folder) else open_dataset(path)


def _are_names(validation: Any) -> bool:
    if not isinstance(validation, list | tuple) or not validation:
        return False
    return all(isinstance(name, str) for name in validation)


def _hold_out(scenes: list[Scene] | None, wanted: Any) -> tuple[list[Scene], list[Scene]]:
    """The scenes that are left, and those held out. No seed takes part, so that runs can be compared."""
    if scenes is None:
        raise SpikeReconError(
            f"validation={wanted} holds out scenes, but clips are simulated; "
            "name a data set, or give validation=demo"
        )
    if isinstance(wanted, Integral):
        require_integer("validation", wanted)
        count, labelled = int(wanted), [scene.name for scene in scenes if scene.truths]
        if count > len(labelled):
            raise SpikeReconError(
                f"validation={count} is more than the {len(labelled)} scenes with a true picture; lower it"
            )
        names = {labelled[(place + 1) * len(labelled) // count - 1] for place in range(count)}
    else:
        names = set(match_names("scene", [scene.name for scene in scenes], wanted))
    left = [scene for scene in scenes if scene.name not in names]
    if not left:
        raise SpikeReconError(f"validation={wanted} leaves no scene to train on; hold out fewer")
    return left, [scene for scene in scenes if scene.name in names]


def _with_truths(scenes: list[Scene]) -> list[Scene]:
    kept = [scene for scene in scenes if scene.truths]
    if scenes and not kept:
        raise SpikeReconError(
            "no validation scene has a true picture, which PSNR needs; give others, such as validation=demo"
        )
    if len(kept) < len(scenes):
        tell(f"validating on the {len(kept)} of {len(scenes)} scenes that have a true picture")
    return kept
