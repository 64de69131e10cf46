"""The recordings that a command's path stands for, each with a name of its own."""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from ..common.errors import SpikeReconError
from ..datasets.discovery import PICTURE_FOLDERS, inner_folder, numbered_parts
from ..datasets.folder import are_scenes, recordings_in
from ..datasets.truths import TruthFolders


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


def require_no_truth(output: Path, recordings: Iterable[Path]) -> None:
    """Refuse an output that would replace a true picture of one of these recordings."""
    if not output.is_file():
        return
    for folder in {path.absolute().parent for path in recordings}:
        for place in TruthFolders(folder, None).of(folder):
            # Right beside the recordings, a folder of such a name is as likely to hold earlier output.
            is_for_any_pictures = place.parent == folder and place.name.lower() in PICTURE_FOLDERS
            if output.parent.samefile(place) and not is_for_any_pictures:
                raise SpikeReconError(f"{output} is a true picture of this data set; choose another output")
