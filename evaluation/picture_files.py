"""Find the pictures that `spikerecon score` was given, and their references."""

import glob
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..common.errors import SpikeReconError, SpikeReconWarning
from ..datasets.discovery import children
from ..datasets.pictures import PICTURE_SUFFIXES


def _search(folder: Path, seen: set[Path]) -> Iterator[Path]:
    seen.add(folder.resolve())
    for path in children(folder):
        if not path.is_dir():
            if path.suffix.lower() in PICTURE_SUFFIXES:
                yield path
        elif path.resolve() not in seen:
            yield from _search(path, seen)


def _no_pictures(folder: Path) -> str:
    return f"{folder} holds no pictures; give files ending in {', '.join(PICTURE_SUFFIXES)}"


def find_pictures(paths: Iterable[Path], but_not_in: Path | None = None) -> list[Path]:
    """The files as given, and the pictures under each folder apart from the references; each once."""
    skipped = {but_not_in.resolve()} if but_not_in else set()
    found: dict[Path, Path] = {}
    complaints = []
    for given in paths:
        # Windows' shells leave wildcards to the program.
        matches = [] if given.exists() else sorted(map(Path, glob.glob(str(given))))  # noqa: PTH207
        for path in matches or [given]:
            files = [path]
            if path.is_dir():
                files = [file for file in _search(path, set(skipped)) if file.resolve() not in skipped]
            if not files:
                complaints.append(_no_pictures(path))
            for file in files:
                found.setdefault(file.parent.resolve() / file.name, file)
    if not found:
        raise SpikeReconError(complaints[0])
    for complaint in complaints:
        warnings.warn(complaint, SpikeReconWarning, stacklevel=2)
    return list(found.values())


class References:
    """One true picture for every image, or a folder in which each image has a namesake."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise SpikeReconError(f"the reference {path} does not exist; give a picture or a folder")
        self.path = path
        self._by_name: dict[str, list[Path]] = defaultdict(list)
        if path.is_dir():
            for file in _search(path, set()):
                self._by_name[file.stem].append(file)
            if not self._by_name:
                raise SpikeReconError(_no_pictures(path))

    def of(self, image: Path) -> Path:
        """The namesake, whatever its extension. Among several, the sub-folders' names must agree too."""
        if not self._by_name:
            return self.path
        namesakes = self._by_name.get(image.stem, [])
        if not namesakes:
            raise SpikeReconError(f"{self.path} has no reference named {image.stem}; give both the same name")
        folders = image.absolute().parent.parts
        depths = {}
        for file in namesakes:
            own = file.parent.relative_to(self.path).parts
            if not own or folders[-len(own) :] == own:
                depths[file] = len(own)
        best = [file for file, depth in depths.items() if depth == max(depths.values())]
        if len(best) > 1:
            best = [file for file in best if file.name == image.name] or best
        if not best:
            raise SpikeReconError(
                f"{namesakes[0]} lies in a sub-folder that {image} does not; make that folder the reference"
            )
        if len(best) > 1:
            raise SpikeReconError(f"both {best[0]} and {best[1]} could be the reference; remove one")
        return best[0]
