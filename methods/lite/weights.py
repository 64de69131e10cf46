"""`lite`'s weights file: a NumPy .npz of half-precision arrays, a version and a JSON record of the run."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...common.atomic import replacing
from ...common.errors import SpikeReconError, UnavailableError
from .network import LAYERS, VERSION

SHIPPED = Path(__file__).with_name("lite.npz")
_CURE = "give a file that `spikerecon train method=lite` wrote, or leave checkpoint out"


def save_weights(path: Path, arrays: Mapping[str, np.ndarray], record: Mapping[str, Any]) -> None:
    content: dict[str, Any] = {
        name: np.ascontiguousarray(array, np.float16) for name, array in arrays.items()
    }
    with replacing(path) as temporary:
        np.savez(temporary, version=VERSION, record=json.dumps(dict(record)), **content)


def load_weights(path: Path) -> dict[str, np.ndarray]:
    if not path.is_file():
        raise UnavailableError(f"lite: there is no file {path}; {_CURE}")
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        version = int(arrays.pop("version"))
    except Exception as error:  # a damaged archive fails in many ways
        raise SpikeReconError(
            f"{path} is not a weights file of lite ({type(error).__name__}); {_CURE}"
        ) from error
    if version != VERSION:
        raise SpikeReconError(f"{path} has version {version}, and this lite reads version {VERSION}; {_CURE}")
    for layer, (inputs, outputs, size) in LAYERS.items():
        for name, shape in (
            (f"{layer}.weight", (outputs, inputs, size, size)),
            (f"{layer}.bias", (outputs,)),
        ):
            array = arrays.get(name)
            if not (
                isinstance(array, np.ndarray)
                and array.shape == shape
                and array.dtype.kind == "f"
                and np.isfinite(array).all()
            ):
                raise SpikeReconError(f"{path} lacks {name} as finite numbers of shape {shape}; {_CURE}")
    return {name: array for name, array in arrays.items() if name.partition(".")[0] in LAYERS}
