import dataclasses
import itertools
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

import spikerecon as sr

torch = pytest.importorskip("torch")

from spikerecon.methods.lookup import get_method  # noqa: E402
from spikerecon.training import loop  # noqa: E402
from spikerecon.training.recipe import Recipe, Settings  # noqa: E402
from spikerecon.training.supervised import SpikeZooRecipe  # noqa: E402


class Line(Recipe):
    """Fit y = 2x + 1. The dropout draws from torch's own generator."""

    defaults = Settings(steps=200, batch=8, crop=4, learning_rate=0.1)
    dies_at = None
    batches = 0

    def network(self):
        return torch.nn.Sequential(torch.nn.Dropout(0.01), torch.nn.Linear(1, 1))

    def samples(self):
        def draw(random):
            self.batches += 1
            if self.batches == self.dies_at:
                raise KeyboardInterrupt
            return [random.normal(size=(self.settings.batch, 1)).astype(np.float32)]

        return draw

    def loss(self, network, batch):
        return (network(batch[0]) - 2 * batch[0] - 1).square().mean()

    def export(self, weights, path, record):
        self.weights, self.record = [it.item() for it in weights.values()], record


def trained(folder, dies_at=None, about=(), kind=Line, **settings):
    recipe = kind(None, dataclasses.replace(Line.defaults, **settings), None)
    recipe.dies_at = dies_at
    about = {"method": "line", "data": "a line", **dict(about)}
    loop.train(recipe, folder, about=about, defaults={"method.depth": 1}, validation=[], record={})
    return recipe


@pytest.fixture(autouse=True)
def _each_step_takes_a_second(monkeypatch, no_plot):
    monkeypatch.setattr(loop, "time", SimpleNamespace(monotonic=itertools.count().__next__))


def test_it_learns_and_the_seed_decides_the_result(tmp_path):
    first, again, other = trained(tmp_path / "a"), trained(tmp_path / "b"), trained(tmp_path / "c", seed=1)
    assert first.weights == pytest.approx([2, 1], abs=0.1)
    assert first.weights == again.weights != other.weights
    rows = (tmp_path / "a/loss.csv").read_text(encoding="utf-8").splitlines()
    assert rows[0] == "step,loss" and len(rows) == 201


@pytest.mark.parametrize(
    "budget", [{"steps": 120}, {"steps": None, "minutes": 2}, {"steps": 120, "precision": "float16"}]
)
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
    with pytest.raises(sr.SpikeReconError, match=r"a run on other data \(a line\)"):
        trained(tmp_path, steps=2, about={"data": "a curve", "recording names": "curve"})
    with pytest.raises(sr.SpikeReconError, match=r"method\.depth=1, not 2"):
        trained(tmp_path, steps=2, about={"method.depth": 2})
    with pytest.raises(sr.SpikeReconError, match=r"already had 2 steps .* so steps=1 adds nothing"):
        trained(tmp_path, steps=1)
    assert trained(tmp_path, steps=2, about={"method.depth": 1}).batches == 0
    assert state.read_bytes() == before
    torch.save(torch.load(state) | {"network": {}}, state)
    with pytest.raises(sr.SpikeReconError, match="a network with other layers"):
        trained(tmp_path, steps=2)
    state.write_bytes(before[:100])
    with pytest.raises(sr.SpikeReconError, match=r"cut short.*delete the file"):
        trained(tmp_path, steps=2)
    torch.save({"format": "spikerecon training state", "version": 3}, state)
    with pytest.raises(sr.SpikeReconError, match="not a training state of version 1 or 2"):
        trained(tmp_path, steps=2)


def test_divergence_stops_the_run(tmp_path):
    with pytest.raises(sr.SpikeReconError, match=r"the loss is inf at step 2.*lower learning_rate"):
        trained(tmp_path, learning_rate=1e30)


def test_a_finished_run_is_extended_and_says_what_becomes_of_its_schedule(tmp_path, capsys):
    short = trained(tmp_path, steps=10)
    losses = (tmp_path / "loss.csv").read_text(encoding="utf-8")
    longer = trained(tmp_path, steps=20)
    assert "from steps=10 to steps=20: the learning rate moves from 0 to 0.05" in capsys.readouterr().err
    assert (longer.batches, longer.record["steps"]) == (10, 20) and longer.weights != short.weights
    assert (tmp_path / "loss.csv").read_text(encoding="utf-8").startswith(losses)
    assert trained(tmp_path, steps=20).batches == 0
    record = yaml.safe_load((tmp_path / "training.yaml").read_bytes())
    assert (record["finished"], record["settings"]["extended_after"]) == (True, [10])
    with pytest.raises(KeyboardInterrupt):
        trained(tmp_path, steps=30, dies_at=2)
    assert not yaml.safe_load((tmp_path / "training.yaml").read_bytes())["finished"]


def test_mixed_precision_on_a_mocked_gpu(monkeypatch):
    gpu = torch.device("cuda:1")
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda *_, **__: True)
    for precision, is_scaled in (("bfloat16", False), ("float16", True)):
        with loop.mixed_precision(gpu, precision):
            assert torch.is_autocast_enabled("cuda")
            assert torch.get_autocast_dtype("cuda") == getattr(torch, precision)
        assert loop.loss_scaler(gpu, precision).is_enabled() == is_scaled
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda *_, **__: False)
    with pytest.raises(sr.SpikeReconError, match="cuda:1 has no bfloat16; give precision=float16"):
        loop.loss_scaler(gpu, "bfloat16")


@pytest.mark.parametrize("name", ["ssir", "stir"])
@pytest.mark.parametrize(("device", "is_contiguous"), [("cpu", False), ("mps", True)])
def test_networks_are_not_trained_channels_last_on_mps(name, device, is_contiguous):
    settings = dataclasses.replace(SpikeZooRecipe.defaults, device=device)
    network = SpikeZooRecipe(get_method(name), settings, None).network()
    assert all(parameter.is_contiguous() for parameter in network.parameters()) == is_contiguous
