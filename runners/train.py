"""Turn the settings of `conf/train.yaml` into a training run."""

import hashlib
from dataclasses import fields, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spikerecon.common import catalogue
from spikerecon.common.console import tell
from spikerecon.common.errors import SpikeReconError
from spikerecon.datasets.base import Scene
from spikerecon.methods.base import Method
from spikerecon.methods.lookup import build_method
from spikerecon.methods.networks.published import PublishedNetwork
from spikerecon.methods.networks.runtime import require_torch, usable_device
from spikerecon.methods.networks.torch_method import TorchMethod
from spikerecon.runners.job import Job
from spikerecon.runners.launch import launch
from spikerecon.training.data import training_data

if TYPE_CHECKING:
    from spikerecon.training.recipe import Recipe

_RECIPES = Path(__file__).parents[1] / "training"
# Options that say how to run finished weights, with the values that leave them out.
_INFERENCE_ONLY = {"checkpoint": None, "scale": None, "blind_spot": False, "intervals": None}
# Those of a user's module that have no bearing on its training.
_NOT_SHAPING_A_MODULE = ("checkpoint", "batch", "title")


def run(job: Job) -> None:
    chosen, name = dict(job.settings), job.choices.get("method") or ""
    options = chosen.get("method") or {}
    method = build_method(name, options) if "_target_" in options else None
    if method is None or not _trainable(name, method):
        shipped = catalogue.entries("method").items()
        names = [other for other, settings in shipped if _trainable(other, build_method(other, settings))]
        cause = f"{name} has nothing to train" if name else "no method is named"
        raise SpikeReconError(
            f"{cause}; give method= one of {', '.join(names)}, or a TorchMethod of your own"
        )
    shaping = _shaping(method, options, job.typed)
    scenes, data = _data(job.choices.get("dataset", ""), chosen.get("dataset"))

    require_torch("training")
    from spikerecon.training.loop import train

    kind = _recipe(name, method)
    chosen["device"] = options.get("device") if chosen["device"] is None else chosen["device"]
    given = {it.name: chosen[it.name] for it in fields(kind.defaults) if chosen.get(it.name) is not None}
    if "minutes" in given:
        given.setdefault("steps", None)
    tuning = None if scenes is None else kind.tuning_defaults
    recipe = kind(method, replace(tuning or kind.defaults, **given), scenes)
    usable_device(recipe.settings.device)  # before a folder is made for nothing

    folder = job.output_folder()
    work = f"fine-tuning {name}'s shipped weights" if tuning else f"training {name}"
    tell(f"{work} on {data['data']}; if it is interrupted, repeat the command with output={folder}")
    if options.get("checkpoint"):
        tell(f"the checkpoint {options['checkpoint']} is for running {name}; training does not start from it")
    print(train(recipe, folder, {"method": name, **shaping, **data}))


def _has_own_recipe(name: str) -> bool:
    return name in catalogue.entries("method") and (_RECIPES / f"{name}.py").is_file()


def _trainable(name: str, method: Method) -> bool:
    # Under another name, the paper's two networks would lose the losses of their authors.
    is_l1 = isinstance(method, TorchMethod | PublishedNetwork) and method.origin != "paper"
    return is_l1 or _has_own_recipe(name)


def _recipe(name: str, method: Method) -> type["Recipe"]:
    from spikerecon.training.supervised import ModuleRecipe, SpikeZooRecipe

    if isinstance(method, TorchMethod):
        return ModuleRecipe
    return import_module(f"spikerecon.training.{name}").RECIPE if _has_own_recipe(name) else SpikeZooRecipe


def _shaping(method: Method, options: dict[str, Any], typed: set[str]) -> dict[str, Any]:
    """The options that decide the trained weights, by their names on the command line."""
    left_out = ["_target_", "device"]
    if isinstance(method, TorchMethod):
        # One file serves for training and for running, so a checkpoint in it is no mistake.
        refused = ["checkpoint"] if "method.checkpoint" in typed and method.checkpoint else []
        left_out += _NOT_SHAPING_A_MODULE
    else:
        refused = [
            option for option, absent in _INFERENCE_ONLY.items() if options.get(option, absent) != absent
        ]
    if refused:
        raise SpikeReconError(
            f"method.{refused[0]} is not for training; leave it out (to resume a run, repeat its output=)"
        )
    return {f"method.{option}": value for option, value in options.items() if option not in left_out}


def _data(name: str, options: dict[str, Any] | None) -> tuple[list[Scene] | None, dict[str, str]]:
    """The scenes, and the entries that identify them in the run's record."""
    if options is None:
        return None, {"data": "simulated clips"}
    data = training_data(catalogue.build(name, options))
    scenes, split = data.scenes or [], getattr(data.dataset, "split", None)
    names = hashlib.sha256(ascii([scene.name for scene in scenes]).encode()).hexdigest()[:12]
    count = "1 recording" if len(scenes) == 1 else f"{len(scenes)} recordings"
    return scenes, {"data": f"{count} of {name}{f'/{split}' if split else ''}", "recording names": names}


if __name__ == "__main__":
    launch("train")
