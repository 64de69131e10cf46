"""A camera as one `.npz` file: an array for each map, and the other settings as JSON text."""

import json
import zipfile
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...common.atomic import replacing
from ...common.errors import SpikeReconError, describe, require_integer
from ..files.limits import MAX_SIDE

VERSION = 1
#: The settings that may differ from pixel to pixel.
MAPS = ("sensitivity", "dark_current", "electrons")
#: The arrays of RSIR's calibration that are needed: the flat's intervals, and dark current as illuminance.
RSIR_MAPS = ("D_light", "Nd")
_SETTINGS = "spikerecon_camera"
_LARGEST_BYTES = 8 * MAX_SIDE**2 + 4096

Built = TypeVar("Built")


def require_writable(path: Path) -> None:
    """Recordings are `.npz` files too, so only an earlier camera is replaced."""
    if path.suffix.lower() != ".npz":
        raise SpikeReconError(f"cannot write {path}: a camera is saved as .npz; end the name so")
    if path.exists() and _SETTINGS not in read_arrays(path, [_SETTINGS], "choose another name"):
        raise SpikeReconError(f"{path} exists and is no camera; choose another name")


def write_camera(path: Path, values: dict[str, Any]) -> None:
    require_writable(path)
    maps = {name: value for name, value in values.items() if np.ndim(value)}
    settings = {name: value for name, value in values.items() if name not in maps}
    text = json.dumps({"version": VERSION, **settings}, default=lambda number: number.item())
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **maps, **{_SETTINGS: np.array(text)})  # type: ignore[arg-type]


def read_camera(path: Path, build: Callable[..., Built]) -> Built:
    arrays = read_arrays(path, [_SETTINGS, *MAPS, *RSIR_MAPS], "give a file that spikerecon calibrate wrote")
    if _SETTINGS not in arrays:
        flag = " --maps" if RSIR_MAPS[0] in arrays else ""
        raise SpikeReconError(f"{path} is no camera's file; make one with spikerecon calibrate{flag}")
    try:
        settings = json.loads(str(arrays.pop(_SETTINGS)))
        require_integer("version", version := settings.pop("version"))
        if version <= VERSION:
            return build(**settings, **arrays)
    except (ValueError, LookupError, TypeError, AttributeError, SpikeReconError) as error:
        raise SpikeReconError(f"{path} is damaged ({describe(error)}); calibrate again") from error
    raise SpikeReconError(f"{path} has version {version}, not {VERSION}; upgrade spikerecon")


def read_arrays(path: Path, names: Collection[str], cure: str) -> dict[str, np.ndarray]:
    """Those of the named arrays that a `.npz` file has. Nothing is unpickled."""
    if not path.exists():
        raise SpikeReconError(f"{path} does not exist; check the path")
    arrays = {}
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                if (name := member.filename.removesuffix(".npy")) not in names:
                    continue
                if member.file_size > _LARGEST_BYTES:
                    raise ValueError(f"{name} is larger than any sensor")
                with archive.open(member) as file:
                    arrays[name] = np.lib.format.read_array(file, allow_pickle=False)
    except Exception as error:  # a damaged archive fails in many ways
        raise SpikeReconError(f"{path} is no readable .npz file ({describe(error)}); {cure}") from error
    return arrays
