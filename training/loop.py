"""The training loop: Adam, seeded step by step so that it can resume, with validation through `evaluate`."""

import math
import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import torch

from ..common.console import progress, tell
from ..common.devices import usable_device
from ..common.errors import SpikeReconError, SpikeReconWarning, warn
from ..datasets.base import Scene
from ..evaluation.api import evaluate
from ..methods.networks.runtime import torch_session
from .batches import Batch, batches
from .clips import OPEN_RECORDINGS
from .fingerprints import code_hashes, scene_hashes, shared_scenes
from .history import write_history
from .recipe import Recipe
from .runs import STATE, plain, write_record
from .state import START_AGAIN, Fingerprints, State

SAVE_EVERY_SECONDS = 30.0
_LARGEST_GRADIENT = 1.0
# These do not change what is learnt, and a job may be requeued on other hardware.
_FREE_SETTINGS = ("device", "workers", "validate_every")


def train(
    recipe: Recipe,
    folder: Path,
    *,
    about: Mapping[str, Any],
    defaults: Mapping[str, Any],
    validation: Sequence[Scene],
    record: Mapping[str, Any],
) -> tuple[Path, Path, pd.DataFrame]:
    """Train, or go on from the state in `folder`. Return the best weights, the last, and the history.

    Args:
        about: plain data that names the method and the data. A run resumes only under the same.
        defaults: the values of those entries in a state that does not mention them.
        record: what `training.yaml` says beside the settings and the outcome.
    """
    device, validation = usable_device(recipe.settings.device), _kept_open(validation)
    callers_generators = torch.random.fork_rng([device] if device.type == "cuda" else [])
    with torch_session("lower batch= or crop="), callers_generators, torch.enable_grad():
        state = _new_state(recipe, folder, about, validation, device)
        run = _Run(recipe, state, folder, device, validation, record)
        if earlier := state.restore(defaults):
            run.resume(earlier)
        run.describe(finished=False)
        run.take_steps()
        run.export(state.network.state_dict(), run.last, state.steps)
        run.export_best()
        run.describe(finished=True)
    summary = f"trained for {state.steps} steps in {state.seconds / 60:.2f} minutes"
    if state.best_step is not None:
        summary += f"; validation was best after step {state.best_step}, at {run.best_score:.2f} dB"
    tell(summary)
    return run.best, run.last, write_history(folder, state.losses, state.scores)


def _kept_open(scenes: Sequence[Scene]) -> list[Scene]:
    """Opening a scene may mean simulating it, which would otherwise be repeated at every validation."""
    kept = [replace(scene, open=cache(scene.open)) for scene in scenes[:OPEN_RECORDINGS]]
    return [*kept, *scenes[OPEN_RECORDINGS:]]


def mixed_precision(device: torch.device, precision: str) -> AbstractContextManager[Any]:
    return nullcontext() if precision == "float32" else torch.autocast(device.type, getattr(torch, precision))


def loss_scaler(device: torch.device, precision: str) -> torch.amp.GradScaler:
    """Small gradients vanish in float16 unless the loss is scaled up. bfloat16 has the range of float32."""
    if precision == "bfloat16" and device.type == "cuda" and not torch.cuda.is_bf16_supported():
        raise SpikeReconError(f"{device} has no bfloat16; give precision=float16")
    return torch.amp.GradScaler(device.type, enabled=precision == "float16")


def _new_state(
    recipe: Recipe, folder: Path, about: Mapping[str, Any], validation: Sequence[Scene], device: torch.device
) -> State:
    settings = {key: value for key, value in asdict(recipe.settings).items() if key not in _FREE_SETTINGS}
    torch.manual_seed(recipe.settings.seed)
    network = recipe.network()
    fingerprints = Fingerprints(
        code=code_hashes(recipe.users_code(network)),
        training=scene_hashes(recipe.scenes or ()),
        validation=scene_hashes(validation),
        first_weights=recipe.given_weights(network),
    )
    if shared := shared_scenes(fingerprints.training, fingerprints.validation):
        warn(
            f"{len(shared)} of {len(validation)} validation scenes, such as {shared[0]}, are also trained "
            "on, so their PSNR flatters the network; hold scenes out with validation=N, or give another split"
        )
    network = network.to(device).train()
    return State(
        path=folder / STATE,
        identity=plain({**about, **settings}),
        fingerprints=fingerprints,
        network=network,
        optimiser=torch.optim.Adam(network.parameters(), fused=device.type in ("cpu", "cuda")),
        scaler=loss_scaler(device, recipe.settings.precision),
    )


@dataclass
class _Run:
    recipe: Recipe
    state: State
    folder: Path
    device: torch.device
    validation: Sequence[Scene]
    record: Mapping[str, Any]

    @property
    def last(self) -> Path:
        return self.folder / self.recipe.weights_name(self.state.identity["method"], best=False)

    @property
    def best(self) -> Path:
        is_validated = self.state.best_step is not None
        return self.folder / self.recipe.weights_name(self.state.identity["method"], best=is_validated)

    @property
    def best_score(self) -> float:
        return -math.inf if self.state.best_step is None else self.state.scores[self.state.best_step]

    @property
    def spent(self) -> float:
        return self.recipe.settings.fraction_spent(self.state.steps, self.state.seconds)

    def resume(self, earlier: Mapping[str, Any]) -> None:
        """Say how the run goes on from a restored state, or refuse."""
        state, settings = self.state, self.recipe.settings
        before = replace(settings, steps=earlier["steps"], minutes=earlier["minutes"])
        if before != settings and self.spent == 1:
            raise SpikeReconError(
                f"{state.path} has already had {state.steps} steps in {state.seconds / 60:.2f} minutes of "
                f"{before.budget}, so {settings.budget} adds nothing; raise it, {START_AGAIN}"
            )
        # A script that builds its module without a seed has other weights each time, and must still resume.
        if earlier["first_weights"] != state.fingerprints.first_weights:
            cause = f"{state.path} began with other weights than the module has now"
            if self.spent == 1:
                raise SpikeReconError(f"{cause}, and has finished; {START_AGAIN}")
            warn(f"{cause}, which are not used; to train those, choose another output=")
        tell(f"resuming {self.folder} after step {state.steps}")
        if before != settings:
            fractions = before.fraction_spent(state.steps, state.seconds), self.spent
            old, new = (settings.learning_rate * self.recipe.schedule(fraction) for fraction in fractions)
            tell(
                f"the budget goes from {before.budget} to {settings.budget}: the learning rate moves from "
                f"{old:.3g} to {new:.3g} and follows the new budget's schedule from there, so the weights "
                "will differ from those of a run that had this budget from the start"
            )
            state.extended_after.append(state.steps)

    def take_steps(self) -> None:
        state, settings = self.state, self.recipe.settings
        draw = self.recipe.samples()
        if self.validation and not state.scores:
            self._validate()  # a fault in the validation data shows now, and not after hours
            if self.spent == 1:
                state.save()
        supply = batches(draw, settings.seed, state.steps, settings.workers, self.device.type == "cuda")
        began, saved_at, drawn_at = time.monotonic() - state.seconds, state.seconds, state.seconds
        layout = "{l_bar}{bar}| [{elapsed}<{remaining}{postfix}]"
        bar = progress(None, "training", total=1, initial=self.spent, bar_format=layout, miniters=0)
        with bar, closing(supply):
            while self.spent < 1:
                state.losses.append(self._step(next(supply)))
                state.seconds = time.monotonic() - began
                is_due = self.spent == 1 or state.steps % settings.validation_interval == 0
                if self.validation and is_due:
                    self._validate()
                if self.spent == 1 or state.seconds - saved_at >= SAVE_EVERY_SECONDS:
                    state.save()
                    saved_at = state.seconds
                if self.spent < 1 and is_due and state.seconds - drawn_at >= SAVE_EVERY_SECONDS:
                    write_history(self.folder, state.losses, state.scores)
                    drawn_at = state.seconds
                status = f"step {state.steps}, loss {fmean(state.losses[-50:]):.4g}"
                if state.scores:
                    status += f", validation {state.scores[max(state.scores)]:.2f} dB"
                bar.set_postfix_str(status, refresh=False)
                bar.n = self.spent
                bar.update(0)

    def _step(self, batch: Batch) -> float:
        state, settings = self.state, self.recipe.settings
        seed, tensors = batch
        torch.manual_seed(seed)
        with mixed_precision(self.device, settings.precision):
            loss = self.recipe.loss(state.network, [tensor.to(self.device) for tensor in tensors])
        if not loss.isfinite():
            cure = "a lower learning_rate="
            if settings.precision == "float16":
                cure += ", or with precision=bfloat16, which does not overflow"
            raise SpikeReconError(
                f"the loss is {loss.item()} at step {state.steps + 1}; start again with {cure}"
            )
        state.optimiser.zero_grad()
        state.scaler.scale(loss).backward()
        state.scaler.unscale_(state.optimiser)
        torch.nn.utils.clip_grad_norm_(state.network.parameters(), _LARGEST_GRADIENT)
        for group in state.optimiser.param_groups:
            group["lr"] = settings.learning_rate * self.recipe.schedule(self.spent)
        state.scaler.step(state.optimiser)
        state.scaler.update()
        return loss.item()

    def _validate(self) -> None:
        """Score the weights from a file, so that the score is the one that `eval` will give them."""
        state = self.state
        weights = {key: value.detach().cpu().clone() for key, value in state.network.state_dict().items()}
        with TemporaryDirectory(prefix="spikerecon-") as temporary, warnings.catch_warnings():
            if self.spent < 1:  # a half-trained network would be warned of at every validation
                warnings.simplefilter("ignore", SpikeReconWarning)
            path = Path(temporary, self.last.name)
            self.export(weights, path, state.steps)
            method = self.recipe.method_with(path, self.recipe.settings.device)
            results = evaluate(self.validation, [method], metrics=["psnr"], store=False, keep_pictures=False)
        # A mean over fewer scenes could not be compared with the others.
        if len(failed := results.scores[results.scores["value"].isna()]):
            cause = f"cannot validate on {failed['scene'].iloc[0]}: {failed['note'].iloc[0]}"
            if not state.scores:
                raise SpikeReconError(cause)
            warn(f"step {state.steps} has no score, and training goes on; {cause}")
            return
        score = state.scores[state.steps] = float(results.scores["value"].mean())
        if score > self.best_score:
            state.best_step, state.best_weights = state.steps, weights
            self.export_best()

    def export(self, weights: Mapping[str, torch.Tensor], path: Path, step: int) -> None:
        record = {**self.state.identity, "steps": step, "minutes": round(self.state.seconds / 60, 2)}
        self.recipe.export(weights, path, record)

    def export_best(self) -> None:
        if self.state.best_step is not None:
            self.export(self.state.best_weights, self.best, self.state.best_step)

    def describe(self, finished: bool) -> None:
        state = self.state
        settings = asdict(self.recipe.settings) | {
            key: value
            for key, value in state.identity.items()
            if key.partition(".")[0] in ("loss", "start", "truth", "derive")
        }
        outcome = {"steps": state.steps, "minutes": round(state.seconds / 60, 2)}
        if state.best_step is not None:
            outcome |= {"best_step": state.best_step, "best_psnr": round(self.best_score, 4)}
        record = {
            "finished": finished,
            **self.record,
            "settings": {**settings, "extended_after": state.extended_after},
            "outcome": outcome if finished else None,
            "weights": {"best": self.best.name, "last": self.last.name},
        }
        write_record(self.folder, record)
