"""The training loop: Adam, seeded step by step so that it can resume."""

import time
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import torch

from ..common.atomic import write_text
from ..common.console import progress, tell
from ..common.errors import SpikeReconError
from ..methods.networks.runtime import torch_session, usable_device
from .recipe import Recipe
from .state import State

SAVE_EVERY_SECONDS = 30.0
_LARGEST_GRADIENT = 1.0


def train(recipe: Recipe, folder: Path, about: Mapping[str, Any]) -> Path:
    """Train, or go on from the state in `folder`, and return the exported weights.

    `about` is plain data that names the method and the data. A run resumes only under the same.
    """
    settings = recipe.settings
    device = usable_device(settings.device)
    identity = {**about, **asdict(settings)}
    del identity["device"]  # a job may be requeued on other hardware
    with torch_session("lower batch= or crop="):
        torch.manual_seed(settings.seed)
        network = recipe.network().to(device).train()
        optimiser = torch.optim.Adam(network.parameters(), fused=device.type in ("cpu", "cuda"))
        state = State(folder / "training-state.pt", identity, network, optimiser)
        if state.restore():
            tell(f"resuming {folder} after step {state.steps}")
        _run(recipe, state, device)
    rows = (f"{step},{loss:.6g}\n" for step, loss in enumerate(state.losses, 1))
    write_text(folder / "loss.csv", "step,loss\n" + "".join(rows))
    record = {**identity, "steps": state.steps, "minutes": round(state.seconds / 60, 2)}
    tell(f"trained for {state.steps} steps in {record['minutes']} minutes")
    return recipe.export(network.cpu().eval(), folder, record)


def _run(recipe: Recipe, state: State, device: torch.device) -> None:
    def spent() -> float:
        return min(1, recipe.settings.fraction_spent(state.steps, state.seconds))

    began, saved_at = time.monotonic() - state.seconds, state.seconds
    layout = "{l_bar}{bar}| [{elapsed}<{remaining}{postfix}]"
    with progress(None, "training", total=1, initial=spent(), bar_format=layout, miniters=0) as bar:
        while spent() < 1:
            state.losses.append(_step(recipe, state, device, recipe.schedule(spent())))
            state.seconds = time.monotonic() - began
            if state.seconds - saved_at >= SAVE_EVERY_SECONDS or spent() == 1:
                state.save()
                saved_at = state.seconds
            bar.set_postfix_str(f"step {state.steps}, loss {fmean(state.losses[-50:]):.4g}", refresh=False)
            bar.n = spent()
            bar.update(0)


def _step(recipe: Recipe, state: State, device: torch.device, share: float) -> float:
    settings = recipe.settings
    random = np.random.default_rng([settings.seed, state.steps])
    torch.manual_seed(int(random.integers(2**63)))
    batch = [torch.from_numpy(np.ascontiguousarray(array)).to(device) for array in recipe.batch(random)]
    with torch.autocast(device.type, torch.bfloat16, enabled=settings.precision == "bfloat16"):
        loss = recipe.loss(state.network, batch)
    if not loss.isfinite():
        raise SpikeReconError(
            f"the loss is {loss.item()} at step {state.steps + 1}; start again with a lower learning_rate="
        )
    state.optimiser.zero_grad()
    loss.backward()
    torch.nn.utils.clip_grad_norm_(state.network.parameters(), _LARGEST_GRADIENT)
    for group in state.optimiser.param_groups:
        group["lr"] = settings.learning_rate * share
    state.optimiser.step()
    return loss.item()
