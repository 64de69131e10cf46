"""The published data sets. None can be shipped or fetched unattended, so each says where to get it."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from ..errors import SpikeReconError
from .discovery import SPIKE_FOLDERS, children, inner_folder
from .folder import Folder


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
class Reds(Folder):
    """Spike-REDS (Zhao et al. 2021), simulated from the REDS videos.

    Args:
        split: `train` or `test`; by default `test` where there is one, or else all of `root`.
    """

    root: str = "data/reds"
    gain: float | None = 0.6
    split: str | None = None

    title: ClassVar[str] = "Spike-REDS"
    how_to_get: ClassVar[str] = (
        "download the test split from https://drive.google.com/file/d/12q0yJ7V9KtF_y-ZcCn2B-q0zFP8ysdv3/view "
        "and unpack it"
    )
    simulated: ClassVar[bool] = True

    def _top(self, root: Path) -> Path:
        top = inner_folder(root)
        splits = {path.name.lower(): path for path in children(top) if path.is_dir()}
        wanted = str(self.split or "test").lower()
        if wanted in splits:
            return inner_folder(splits[wanted])
        if self.split is None or wanted in (root.name.lower(), top.name.lower()):
            return top
        raise SpikeReconError(
            f"{top} has no split {self.split!r}; its folders are: {', '.join(splits) or 'none'}"
        )

    def _name(self, path: Path, top: Path) -> str:
        *folders, stem = super()._name(path, top).split("/")
        return "/".join([*(folder for folder in folders if folder.lower() not in SPIKE_FOLDERS), stem])
