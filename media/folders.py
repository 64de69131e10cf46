"""The recordings that a command's path stands for, each with a name of its own."""

import os
from collections import Counter
from pathlib import Path

from ..datasets.discovery import inner_folder, numbered_parts
from ..datasets.folder import are_scenes, recordings_in


def named_recordings(file: str) -> dict[str, Path]:
    """A name is the path below the folder, without its suffix unless two names would then be the same.

    A path that holds no recording stands for itself, and opening it says what is wrong.
    """
    root = Path(os.path.expanduser(file))  # noqa: PTH111 (Path's raises for "~name")
    if not root.is_dir():
        return {root.stem: root}
    found = recordings_in(root)
    if not found or _are_parts(found, inner_folder(root)):
        found = [root]

    def name(path: Path, whole: bool = False) -> str:
        if path == root:
            return root.resolve().name + ".parts" * whole
        below = path.relative_to(root)
        return (below if whole or path.is_dir() else below.with_suffix("")).as_posix()

    uses = Counter(name(path).casefold() for path in found)
    return {name(path, whole=uses[name(path).casefold()] > 1): path for path in found}


def _are_parts(found: list[Path], folder: Path) -> bool:
    """`load` also joins parts that count from 1 or with leading zeros, which a data set keeps apart."""
    counted_from_zero = any(path.stem == "0" for path in found)
    return len(found) > 1 and found == numbered_parts(folder) and not (counted_from_zero or are_scenes(found))
