"""The published data sets. None can be shipped or fetched unattended, so each says where to get it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Self

from ..common.errors import SpikeReconError
from .discovery import SPIKE_FOLDERS, children, inner_folder
from .folder import Folder, recordings_in

TRAINING_SPLIT = "train"
#: The splits on which methods are compared, and so are never trained unless the user names one.
SCORED_SPLITS = ("test", "val", "valid", "validation")


@dataclass(frozen=True, kw_only=True)
class Pku(Folder):
    """PKU-Spike-High-Speed (Zhu et al. 2019), or recVidarReal2019, which has largely the same scenes."""

    root: str = "data/pku"

    title: ClassVar[str] = "PKU-Spike-High-Speed"
    how_to_get: ClassVar[str] = (
        "get it from Peking University, or download recVidarReal2019 (largely the same scenes) from "
        "https://openi.pcl.ac.cn/Cordium/recVidarReal2019, and unpack it"
    )


@dataclass(frozen=True, kw_only=True)
class SpikeCity(Folder):
    """SpikeCityPCL. Its layout is not published, so every readable form is searched for."""

    root: str = "data/spikecity"

    title: ClassVar[str] = "SpikeCityPCL"
    how_to_get: ClassVar[str] = "download it from https://openi.pcl.ac.cn/BDIP/SpikeCityPCL and unpack it"


@dataclass(frozen=True, kw_only=True)
class InSplits(Folder):
    """A set with a folder for each split.

    Args:
        split: such as `train`; by default the one that is scored where there is one, or else all of `root`.
    """

    split: str | None = None

    scored_split: ClassVar[str] = "test"
    #: Folders that say nothing in a scene's name.
    spike_folders: ClassVar[tuple[str, ...]] = SPIKE_FOLDERS
    #: How far above `root` the folder of a split may lie, as one level does for `test/spike`.
    levels_above: ClassVar[int] = 1

    def for_training(self) -> Self:
        """The split that is named, or else the training split. A set without splits is taken whole."""
        root = self._absolute_root
        if self.split is not None or not root.exists():
            return self
        recordings = recordings_in(root, self.join) if root.is_dir() else []
        inside = {name for path in recordings for name in _folded(path.relative_to(root).parts)}
        # The nearest folder that names a split decides, since those further up may be the user's own.
        for names in (inside, *({name} for name in reversed(self._names_above()))):
            if TRAINING_SPLIT in names:
                return replace(self, split=TRAINING_SPLIT)
            if scored := sorted(names.intersection(SCORED_SPLITS)):
                raise SpikeReconError(
                    f"{root} has no split {TRAINING_SPLIT!r}, and {scored[0]!r} is for scoring; give the "
                    f"folder that holds both, or dataset.split={scored[0]} to train on it anyway"
                )
        return self

    @property
    def _absolute_root(self) -> Path:
        return Path(str(self.root)).expanduser().absolute()

    def _names_above(self) -> list[str]:
        """Those of the root and of the folders just above it, the outermost first."""
        root = self._absolute_root
        folder = root.parent if root.is_file() else root
        return _folded(folder.parts[-1 - self.levels_above :])

    @property
    def _wanted(self) -> str:
        return str(self.split or self.scored_split).lower()

    def _top(self, root: Path) -> Path:
        top = inner_folder(root)
        splits = [path for path in children(top) if path.is_dir() and path.name.lower() == self._wanted]
        return inner_folder(splits[0]) if splits else top

    def _chosen(self, paths: list[Path], top: Path) -> list[Path]:
        """The split's folder may lie deeper, as in `u_caltech/test`, or be the root or just above it."""
        below = [path for path in paths if self._wanted in _folded(path.relative_to(top).parts)]
        if self._wanted in _folded(top.relative_to(self._absolute_root).parts):
            return paths
        if below:
            return below
        if self.split is None or not paths or self._wanted in self._names_above():
            return paths
        folders = ", ".join(path.name.lower() for path in children(top) if path.is_dir())
        raise SpikeReconError(f"{top} has no split {self.split!r}; its folders are: {folders or 'none'}")

    def _names(self, paths: list[Path], top: Path) -> list[str]:
        silent = (*self.spike_folders, self._wanted)
        names = [name.split("/") for name in super()._names(paths, top)]
        return ["/".join([*(it for it in name[:-1] if it.lower() not in silent), name[-1]]) for name in names]


def _folded(names: tuple[str, ...]) -> list[str]:
    return [name.lower() for name in names]


@dataclass(frozen=True, kw_only=True)
class Reds(InSplits):
    """Spike-REDS (Zhao et al. 2021), simulated from the REDS videos."""

    root: str = "data/reds"
    gain: float | None = 0.6

    title: ClassVar[str] = "Spike-REDS"
    how_to_get: ClassVar[str] = (
        "download the test split from https://drive.google.com/file/d/12q0yJ7V9KtF_y-ZcCn2B-q0zFP8ysdv3/view "
        "and unpack it"
    )
    simulated: ClassVar[bool] = True


@dataclass(frozen=True, kw_only=True)
class SzData(InSplits):
    """Spike-Zoo's simulated set, with the truth of each clip's middle frame in `sharp_data`."""

    root: str = "data/szdata"
    gain: float | None = 1.0
    join: bool | None = False

    title: ClassVar[str] = "SZData"
    how_to_get: ClassVar[str] = "follow the link at https://github.com/chenkang455/S-SDM and unpack it"
    simulated: ClassVar[bool] = True
    spike_folders: ClassVar[tuple[str, ...]] = (*SPIKE_FOLDERS, "spike_data")


@dataclass(frozen=True, kw_only=True)
class Sreds(InSplits):
    """SSIR's set, simulated from REDS at 1280x720. A scene comes in parts of 20 frames, each with a truth."""

    root: str = "data/sreds"
    gain: float | None = 0.4
    join: bool | None = True

    title: ClassVar[str] = "SREDS"
    how_to_get: ClassVar[str] = "follow the link at https://github.com/ruizhao26/SSIR and unpack it"
    simulated: ClassVar[bool] = True
    scored_split: ClassVar[str] = "val"
    spike_folders: ClassVar[tuple[str, ...]] = (*SPIKE_FOLDERS, "crop_mini")
    levels_above: ClassVar[int] = 2  # from a scene, past its setting
    truth_is_first: ClassVar[bool] = True

    def _names(self, paths: list[Path], top: Path) -> list[str]:
        """The setting at which scenes were filmed is named only if there are several."""
        names = super()._names(paths, top)
        settings = {name.partition("/")[0] for name in names}
        if len(settings) == 1 and names[0].startswith("interp") and "/" in names[0]:
            return [name.partition("/")[2] for name in names]
        return names


@dataclass(frozen=True, kw_only=True)
class Uhsr(InSplits):
    """U-CALTECH and U-CIFAR: real and dark recordings for recognition, with no ground truth."""

    root: str = "data/uhsr"

    title: ClassVar[str] = "UHSR"
    how_to_get: ClassVar[str] = "follow the link at https://github.com/Evin-X/UHSR and unpack it"
