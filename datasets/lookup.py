"""Find a data set by its name or its folder."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..common import catalogue
from ..common.errors import SpikeReconError
from ..common.file_names import readable
from .base import Dataset, Scene


def open_dataset(name: str | os.PathLike[str], /, **options: Any) -> Dataset:
    """A preset such as `reds`, a folder of recordings, a YAML file, or a class as `module.Class`.

    The keywords are the data set's options, such as `root` and `gain`. No recording is opened yet.
    """
    text = os.fspath(name)
    is_preset = isinstance(name, str) and name in catalogue.entries("dataset")
    is_path = not isinstance(name, str) or Path(text).expanduser().exists() or Path(text).name != text
    if is_path and not is_preset and not text.lower().endswith((".yaml", ".yml")):
        text, options = "folder", {"root": text, **options}
    return build_dataset(text, {**catalogue.find("dataset", text), **options})


def build_dataset(name: str, settings: Mapping[str, Any]) -> Dataset:
    dataset = catalogue.build(name, settings)
    if not callable(getattr(dataset, "scenes", None)):
        raise SpikeReconError(f"{name}: {settings['_target_']} must derive from spikerecon.Dataset")
    return dataset


def dataset_name(dataset: Dataset) -> str:
    """A preset's name, or else that of the class."""
    target = f"{type(dataset).__module__}.{type(dataset).__qualname__}"
    names = (
        name for name, settings in catalogue.entries("dataset").items() if settings["_target_"] == target
    )
    return next(names, type(dataset).__name__)


def list_scenes(dataset: Dataset | Sequence[Scene]) -> list[Scene]:
    """Of a data set or a list, checked, and with names that can be printed."""
    if not isinstance(dataset, Sequence) and not hasattr(dataset, "scenes"):
        raise SpikeReconError(
            f"a {type(dataset).__name__} is not a data set; give a name, a folder, a Dataset or Scenes"
        )
    scenes = list(dataset if isinstance(dataset, Sequence) else dataset.scenes())
    if not scenes or not all(isinstance(scene, Scene) for scene in scenes):
        raise SpikeReconError(
            f"{type(dataset).__name__} must give at least one spikerecon.Scene, and nothing else"
        )
    scenes = [replace(scene, name=readable(str(scene.name))) for scene in scenes]
    for name, count in Counter(scene.name for scene in scenes).items():
        if count > 1:
            raise SpikeReconError(f"{count} scenes are called {name}; give each a name of its own")
    return scenes
