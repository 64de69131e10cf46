import dataclasses
import itertools
from types import SimpleNamespace

import numpy as np
import pytest

import spikerecon as sr

torch = pytest.importorskip("torch")

from spikerecon.training import loop  # noqa: E402
from spikerecon.training.recipe import Recipe, Settings  # noqa: E402


class Line(Recipe):
    """Fit y = 2x + 1. The dropout draws from torch's own generator."""

    defaults = Settings(steps=200, batch=8, crop=4, learning_rate=0.1)
    dies_at = None
    batches = 0

    def network(self):
        return torch.nn.Sequential(torch.nn.Dropout(0.01), torch.nn.Linear(1, 1))

    def batch(self, random):
        self.batches += 1
        if self.batches == self.dies_at:
            raise KeyboardInterrupt
        return [random.normal(size=(self.settings.batch, 1)).astype(np.float32)]

    def loss(self, network, batch):
        return (network(batch[0]) - 2 * batch[0] - 1).square().mean()

    def export(self, network, folder, record):
        self.weights, self.record = [it.item() for it in network.parameters()], record
        return folder


def trained(folder, dies_at=None, data="a line", **settings):
    recipe = Line(None, dataclasses.replace(Line.defaults, **settings), None)
    recipe.dies_at = dies_at
    loop.train(recipe, folder, {"data": data})
    return recipe


@pytest.fixture(autouse=True)
def _each_step_takes_a_second(monkeypatch):
    monkeypatch.setattr(loop, "time", SimpleNamespace(monotonic=itertools.count().__next__))


def test_it_learns_and_the_seed_decides_the_result(tmp_path):
    first, again, other = trained(tmp_path / "a"), trained(tmp_path / "b"), trained(tmp_path / "c", seed=1)
    assert first.weights == pytest.approx([2, 1], abs=0.1)
    assert first.weights == again.weights != other.weights
    rows = (tmp_path / "a/loss.csv").read_text(encoding="utf-8").splitlines()
    assert rows[0] == "step,loss" and len(rows) == 201


@pytest.mark.parametrize("budget", [{"steps": 120}, {"steps": None, "minutes": 2}])
def test_an_interrupted_run_ends_as_an_undisturbed_one(tmp_path, budget):
    with pytest.raises(KeyboardInterrupt):
        trained(tmp_path / "cut", dies_at=70, **budget)
    resumed = trained(tmp_path / "cut", **budget)
    assert (resumed.batches, resumed.record["steps"]) == (60, 120)
    assert resumed.weights == trained(tmp_path / "whole", **budget).weights
    finished = trained(tmp_path / "cut", **budget)
    assert (finished.batches, finished.weights) == (0, resumed.weights)


def test_another_runs_state_is_refused_and_kept(tmp_path):
    trained(tmp_path, steps=2)
    state = tmp_path / "training-state.pt"
    before = state.read_bytes()
    with pytest.raises(sr.SpikeReconError, match="a run with seed=0, not 1; choose another output="):
        trained(tmp_path, steps=2, seed=1)
    with pytest.raises(sr.SpikeReconError, match="data=a line, not a curve"):
        trained(tmp_path, steps=2, data="a curve")
    assert state.read_bytes() == before
    torch.save(torch.load(state) | {"network": {}}, state)
    with pytest.raises(sr.SpikeReconError, match="a network with other layers"):
        trained(tmp_path, steps=2)
    state.write_bytes(before[:100])
    with pytest.raises(sr.SpikeReconError, match=r"cut short.*delete the file"):
        trained(tmp_path, steps=2)
    torch.save({"format": "spikerecon training state", "version": 2}, state)
    with pytest.raises(sr.SpikeReconError, match="not a training state of version 1"):
        trained(tmp_path, steps=2)


def test_divergence_stops_the_run(tmp_path):
    with pytest.raises(sr.SpikeReconError, match=r"the loss is inf at step 2.*lower learning_rate"):
        trained(tmp_path, learning_rate=1e30)
