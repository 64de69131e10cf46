"""Turn the settings of `conf/train.yaml` into a training run."""

import hashlib
from dataclasses import fields, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from ... import catalogue
from ...datasets.base import Scene
from ...datasets.discovery import children, inner_folder
from ...errors import SpikeReconError
from ...methods.networks.runtime import require_torch, usable_device
from ..console import tell
from ..job import Job

_RECIPES = Path(__file__).parents[1] / "training"
# Options that say how to run finished weights, with the values that leave them out.
_INFERENCE_ONLY = {"checkpoint": None, "scale": None, "blind_spot": False}


def trainable_methods() -> list[str]:
    return [name for name in catalogue.entries("method") if (_RECIPES / f"{name}.py").is_file()]


def run(job: Job) -> None:
    chosen = dict(job.settings)
    name = job.choices.get("method")
    if name not in trainable_methods():
        cause = f"{name} has nothing to train" if name else "no method is named"
        raise SpikeReconError(f"{cause}; give method= one of {', '.join(trainable_methods())}")
    options = chosen["method"]
    method = catalogue.build(name, options)
    for option, absent in _INFERENCE_ONLY.items():
        if options.get(option, absent) != absent:
            raise SpikeReconError(
                f"method.{option} is not for training; leave it out (to resume a run, repeat its output=)"
            )
    scenes, data = _data(job.choices.get("dataset", ""), chosen.get("dataset"))

    require_torch("training")
    from ..training.loop import train

    kind = import_module(f"spikerecon.runners.training.{name}").RECIPE
    chosen["device"] = options.get("device") if chosen["device"] is None else chosen["device"]
    given = {it.name: chosen[it.name] for it in fields(kind.defaults) if chosen.get(it.name) is not None}
    if "minutes" in given:
        given.setdefault("steps", None)
    recipe = kind(method, replace(kind.defaults, **given), scenes)
    usable_device(recipe.settings.device)  # before a folder is made for nothing

    folder = job.output_folder()
    tell(f"training {name} on {data['data']}; if it is interrupted, repeat the command with output={folder}")
    shaping = {f"method.{key}": it for key, it in options.items() if key not in ("_target_", "device")}
    print(train(recipe, folder, {"method": name, **shaping, **data}))


def _data(name: str, options: dict[str, Any] | None) -> tuple[list[Scene] | None, dict[str, str]]:
    """The scenes, and the entries that identify them in the run's record."""
    if options is None:
        return None, {"data": "simulated clips"}
    if "split" in options and options["split"] is None and _has_splits(Path(str(options["root"]))):
        options["split"] = "train"  # the data set's own default is the part for scoring
    scenes = catalogue.build(name, options).scenes()
    names = hashlib.sha256(ascii([scene.name for scene in scenes]).encode()).hexdigest()[:12]
    part = f"{name}/{options['split']}" if options.get("split") else name
    count = "1 recording" if len(scenes) == 1 else f"{len(scenes)} recordings"
    return scenes, {"data": f"{count} of {part}", "recording names": names}


def _has_splits(root: Path) -> bool:
    root = root.expanduser().absolute()
    if not root.is_dir():
        return False
    top = inner_folder(root)
    return any(path.name.lower() in ("train", "test") for path in (root, top, *children(top)))
