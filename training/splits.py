"""Keep training away from the part of a data set that is scored."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..datasets.base import Dataset
from ..datasets.discovery import children, inner_folder


def training_part(dataset: Any) -> Dataset:
    """The training split, if there are splits and none is named: a data set's own default is the test."""
    if getattr(dataset, "split", "") is None and _has_splits(Path(str(getattr(dataset, "root", "")))):
        return replace(dataset, split="train")
    return dataset


def _has_splits(root: Path) -> bool:
    root = root.expanduser().absolute()
    if not root.is_dir():
        return False
    top = inner_folder(root)
    return any(path.name.lower() in ("train", "test") for path in (root, top, *children(top)))
