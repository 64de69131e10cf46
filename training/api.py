"""`train`: the one road from a method and some data to weights. It imports without torch."""

import hashlib
import os
from collections.abc import Callable, Mapping
from dataclasses import MISSING, asdict, dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from ..common import catalogue
from ..common.console import tell
from ..common.devices import device_name, usable_device
from ..common.downloads import sha256_of
from ..common.errors import SpikeReconError, describe
from ..common.folder_swap import locked
from ..evaluation.identity import options_of, public_name
from ..methods.base import Method
from ..methods.lookup import build_method
from ..methods.networks.runtime import require_torch
from ..methods.networks.torch_method import TorchMethod
from .data import Data, TrainingData, training_data
from .photo_set import photographs_in
from .runs import name_of, plain

if TYPE_CHECKING:
    import pandas as pd

    from .recipe import Recipe

# Classes are named rather than imported, since the recipes need torch.
_RECIPES = {
    "networks.torch_method.TorchMethod": "supervised.ModuleRecipe",
    "lite.Lite": "lite.LiteRecipe",
    "spk2img.Spk2ImgNet": "spk2img.Spk2ImgRecipe",
    "ssml.SSML": "ssml.SSMLRecipe",
    "wgse.WGSE": "supervised.SpikeZooRecipe",
    "bsf.BSF": "supervised.SpikeZooRecipe",
    "stir.STIR": "supervised.SpikeZooRecipe",
    "ssir.SSIR": "supervised.SpikeZooRecipe",
}
# Options of a shipped network that say how to run finished weights, with the values that leave them out.
_INFERENCE_ONLY = {"scale": None, "blind_spot": False, "intervals": None}
# Options that have no bearing on the weights that training ends with.
_NOT_SHAPING = ("checkpoint", "device", "batch", "title")


@dataclass(frozen=True, eq=False)
class Run:
    """What `train` returns.

    Attributes:
        method: the method with the best weights, ready for `evaluate`.
        best: the weights that scored highest in validation; without validation, the last.
        last: the weights after the last step.
        history: the columns `step`, `loss` and `psnr`, as in `history.csv`.
    """

    method: Method = field(repr=False)
    best: Path
    last: Path
    history: "pd.DataFrame" = field(repr=False)


def train(
    method: Method | str | Mapping[str, Any],
    data: Data | None = None,
    *,
    output: str | os.PathLike[str] | Callable[[], Path],
    photos: str | os.PathLike[str] | None = None,
    truth: str | None = None,
    validation: Any = None,
    validate_every: int | None = None,
    steps: int | None = None,
    minutes: float | None = None,
    batch: int | None = None,
    crop: int | None = None,
    learning_rate: float | None = None,
    loss: Callable[..., Any] | str | None = None,
    start: str | os.PathLike[str] | None = None,
    seed: int = 0,
    device: Any = None,
    precision: str = "float32",
    workers: int = 0,
    name: str | None = None,
) -> Run:
    """Train a copy of the method's network. The same call resumes a run, or with more steps extends it.

    Args:
        method: a `TorchMethod`, a shipped network or its name, a YAML file, or the settings in one.
        data: whatever `evaluate` takes, of which the training split is used; None simulates clips.
        output: the run's folder, or a function that makes it once the other arguments have been checked.
        photos: with no `data`, a folder of photographs to simulate clips from. `lite` adds them to its own.
        truth: "derived" or "still" makes truths from real recordings, and for validation data that has none.
        validation: a split of `data` such as "val", a number or a list of its scenes to hold out, or other
            data. A folder is read with the options of `data`.
        validate_every: the steps between validations; by default a tenth of `steps`, or else 100.
        steps, minutes: the budget; with both, the first to run out.
        batch, crop, learning_rate: by default the method's own. `crop` is a side in pixels of the spikes.
        loss: a function of the output and its truth, both (N, 1, H, W) in the method's scale, or its
            name as `my_file.function`. By default the method's own.
        start: a checkpoint whose weights training starts from.
        device: where torch trains; by default where the method runs.
        precision: "bfloat16" and "float16" are mixed precision, the latter with loss scaling.
        workers: the processes that prepare batches. Their number does not change the weights.
        name: what the weight files and the rows of tables are called; by default the method's name.
    """
    method, name = _method_and_name(method, name, has_start=start is not None)
    recipe_name = _require_trainable(method, name)
    if data is not None and photos is not None:
        raise SpikeReconError("photos are for simulated clips; leave out either them or the data set")
    chosen = training_data(data, validation, truth)
    photographs = () if photos is None else photographs_in(photos)
    own_loss, start_file = _loss_function(loss), _start_file(start)
    require_torch("training")
    from . import loop

    kind: type[Recipe] = resolve_name(f"spikerecon.training.{recipe_name}")
    given = {"steps": steps, "minutes": minutes, "batch": batch, "crop": crop, "learning_rate": learning_rate}
    given = {setting: value for setting, value in given.items() if value is not None}
    if minutes is not None:
        given["steps"] = steps
    has_weights = chosen.scenes is not None or start_file is not None
    tuning = kind.tuning_defaults if has_weights else None
    settings = replace(
        tuning or kind.defaults,
        seed=seed,
        device=_device_name(method, device),
        precision=precision,
        workers=workers,
        validate_every=validate_every,
        **given,  # type: ignore[arg-type]
    )
    usable_device(settings.device)
    recipe = kind(method, settings, chosen.scenes, own_loss, start_file, photographs)

    folder = _made(output)
    with locked(folder):
        work = f"training {name}"
        if start_file:
            work = f"training {name} from {start_file.name}"
        elif tuning:
            work = f"fine-tuning {name}'s shipped weights"
        tell(f"{work} on {chosen.description}; if it is interrupted, repeat it with output={folder}")
        about = _about(name, recipe, chosen)
        best, last, history = loop.train(
            recipe,
            folder,
            about=about,
            defaults=_defaults(method),
            validation=chosen.validation,
            record=_record(about, method, chosen),
        )
    return Run(method=recipe.method_with(best), best=best, last=last, history=history)


def _method_and_name(given: Any, name: str | None, has_start: bool) -> tuple[Method, str]:
    if isinstance(given, Method):
        method, usual_name = given, given.title if isinstance(given, TorchMethod) else given.title.lower()
    elif isinstance(given, str | os.PathLike):
        text = os.fspath(given)
        method = build_method(text, catalogue.find("method", text))
        usual_name = Path(text).stem if text.lower().endswith((".yaml", ".yml")) else text.rpartition(".")[2]
    elif isinstance(given, Mapping) and "_target_" in given:
        method = build_method(name or "method", given)
        usual_name = method.title
    elif hasattr(given, "state_dict"):
        raise SpikeReconError(
            f"a {type(given).__name__} is not a method; wrap it as spikerecon.TorchMethod(net)"
        )
    else:
        raise _nothing_to_train(name)
    name = str(name or usual_name)
    checkpoint = getattr(method, "checkpoint", None)
    if checkpoint and not has_start:
        # One YAML file serves for training and for running, so a checkpoint in it is no mistake.
        if isinstance(given, Method):
            raise checkpoint_refusal()
        tell(f"the checkpoint {checkpoint} is for running {name}; training starts from one only with start=")
    return method, name


def checkpoint_refusal() -> SpikeReconError:
    return SpikeReconError(
        "method.checkpoint is not for training; to begin with its weights give it as start=, "
        "and to resume a run, repeat its output="
    )


def _recipe_name(method: Method) -> str | None:
    for kind, recipe in _RECIPES.items():
        if isinstance(method, resolve_name(f"spikerecon.methods.{kind}")):
            return recipe
    return None


def _nothing_to_train(name: str | None) -> SpikeReconError:
    shipped = catalogue.entries("method").items()
    names = [other for other, settings in shipped if _recipe_name(build_method(other, settings))]
    cause = f"{name} has nothing to train" if name else "no method is named"
    return SpikeReconError(f"{cause}; give method= one of {', '.join(names)}, or a TorchMethod of your own")


def _require_trainable(method: Method, name: str) -> str:
    """Return the name of its recipe."""
    if (recipe := _recipe_name(method)) is None:
        raise _nothing_to_train(name)
    if not isinstance(method, TorchMethod):
        for option, absent in _INFERENCE_ONLY.items():
            if getattr(method, option, absent) != absent:
                raise SpikeReconError(f"method.{option} is not for training; leave it out")
    return recipe


def _loss_function(loss: Any) -> Callable[..., Any] | None:
    function = catalogue.locate("loss", loss) if isinstance(loss, str) and "." in loss else loss
    if isinstance(function, type):
        try:
            function = function()
        except TypeError as error:
            raise SpikeReconError(
                f"cannot build the loss {loss} ({describe(error)}); give a function"
            ) from error
    if not (function is None or callable(function)):
        raise SpikeReconError(
            f"loss must be a function of (output, truth), or its name such as my_file.my_loss, not {loss!r}"
        )
    return function


def _start_file(start: Any) -> Path | None:
    if start is None:
        return None
    if not (path := Path(str(start)).expanduser()).is_file():
        raise SpikeReconError(f"start={start} is not a file; give the path of a checkpoint")
    return path


def _device_name(method: Method, device: Any) -> Any:
    import torch

    from ..methods.networks.modules import place_of

    if device is None:
        device = getattr(method, "device", None)
    if device is None:
        module = getattr(method, "module", None)
        device = place_of(module)[0] if isinstance(module, torch.nn.Module) else "cpu"
    return device_name(device)


def _made(output: Any) -> Path:
    if callable(output):
        return output()
    if not isinstance(output, str | os.PathLike):
        raise SpikeReconError(f"output must be the path of a folder for the weights, not {output!r}")
    folder = Path(output).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SpikeReconError(f"cannot create {folder}: {error.strerror}; choose another output=") from error
    return folder


def _options(plugin: Any) -> dict[str, Any]:
    return plain(options_of(plugin)) if is_dataclass(plugin) else {}


def _about(name: str, recipe: "Recipe", data: TrainingData) -> dict[str, Any]:
    """What decides the weights beside the recipe's settings, by its name on the command line."""
    options = _options(recipe.method)
    about = {"method": name}
    about |= {f"method.{option}": value for option, value in options.items() if option not in _NOT_SHAPING}
    names = ascii([scene.name for scene in data.scenes or ()]).encode()
    photos = "".join(sha256_of(Path(file)) for file in recipe.photographs).encode()
    return about | {
        "photos": f"{len(recipe.photographs)} ({hashlib.sha256(photos).hexdigest()[:12]})"
        if photos
        else None,
        "data": data.description,
        **_truth_settings(data),
        "recording names": hashlib.sha256(names).hexdigest()[:12] if data.scenes else None,
        "loss": None if recipe.own_loss is None else name_of(recipe.own_loss),
        "start": f"{recipe.start.name} ({sha256_of(recipe.start)[:12]})" if recipe.start else None,
    }


def _truth_settings(data: TrainingData) -> dict[str, Any]:
    derivation = asdict(data.truth.derivation) if data.truth.derivation else {}
    kind = None if data.truth.kind == "given" else data.truth.kind
    return {"truth": kind, **{f"derive.{name}": value for name, value in derivation.items()}}


def _defaults(method: Any) -> dict[str, Any]:
    """An option that an older state does not mention had its default value in that run."""
    options = (option for option in fields(method) if option.default is not MISSING)
    return {f"method.{option.name}": plain(option.default) for option in options}


def _record(about: Mapping[str, Any], method: Method, data: TrainingData) -> dict[str, Any]:
    """The part of `training.yaml` that the loop does not know."""
    options = {
        name: value for name, value in _options(method).items() if name not in ("checkpoint", "device")
    }
    dataset = data.dataset
    return {
        "name": about["method"],
        "method": {"_target_": public_name(type(method)), **options},
        "data": data.description,
        "dataset": None if dataset is None else {"_target_": public_name(type(dataset)), **_options(dataset)},
        "validation": [scene.name for scene in data.validation],
    }
