"""Find a data set by its name or its folder."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..common import catalogue
from ..common.errors import SpikeReconError
from .base import Dataset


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
