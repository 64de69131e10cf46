"""Checkpoints as BasicSR, Lightning, safetensors and people's own scripts write them."""

import sys
from argparse import Namespace
from collections import defaultdict
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.methods.lookup import get_method

torch = pytest.importorskip("torch")
nn = torch.nn

from spikerecon.methods.networks.checkpoints import Checkpoint, read_file  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")


class AttributeDict(dict):
    pass


class Callbacks(list):
    pass


def touch(path):
    path.touch()


def net():
    return nn.Sequential(nn.Conv2d(3, 2, 1), nn.BatchNorm2d(2), nn.Conv2d(2, 1, 1))


def under(prefix, weights):
    return {prefix + key: tensor for key, tensor in weights.items()}


def loaded(path, module=None):
    module = net() if module is None else module
    Checkpoint.read(path).fill(module, "Net")
    return module.state_dict()


def lightning(weights):
    settings = AttributeDict(root=Path("data"), day=date(2024, 1, 1), counts=defaultdict(list, a=[1]))
    optimiser = {"state": {0: {"exp_avg": torch.ones(2)}}}
    return {
        "state_dict": under("net.", weights),
        "hyper_parameters": settings,
        "optimizer_states": [optimiser],
    }


@pytest.mark.parametrize("zipped", [True, False])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda weights: {"params": weights},
        lambda weights: {"params": net().state_dict(), "params_ema": weights},
        lambda weights: {"model": weights, "psnr": np.float64(31.2), "curve": np.arange(3.0)},
        lambda weights: {"model": weights, "args": Namespace(rate=np.float32(1))},
        lambda weights: {"generator": weights, "loss": torch.tensor(0.1)},
        lambda weights: {"model": {"state_dict": weights}},
        lambda weights: under("model.net._orig_mod.", weights),
        lightning,
    ],
)
def test_the_weights_are_found(saved, wrap, zipped):
    module, allowed = net(), set(torch.serialization.get_safe_globals())
    path = saved(wrap(module.state_dict()), _use_new_zipfile_serialization=zipped)
    assert sr.TorchMethod(net(), checkpoint=path).weights_digest() == sr.TorchMethod(module).weights_digest()
    assert set(torch.serialization.get_safe_globals()) == allowed


def test_the_variant_says_that_the_averaged_weights_were_taken(saved):
    path = saved({"params": net().state_dict(), "params_ema": net().state_dict()})
    assert sr.TorchMethod(net(), checkpoint=path).variant == "weights.pt: params_ema"


def test_a_published_network_is_found_under_a_prefix(random_weights, saved):
    weights = random_weights("stir", 61)
    plain, wrapped = (
        get_method("stir", checkpoint=path) for path in (saved(weights), saved(lightning(weights), "a.ckpt"))
    )
    assert wrapped.weights_digest() == plain.weights_digest()


def test_code_beside_the_weights_is_not_run(saved, tmp_path):
    class Touches:
        def __reduce__(self):
            return touch, (tmp_path / "ran",)

    weights = net().state_dict()
    path = saved({"model": weights, "callback": Touches()})
    torch.testing.assert_close(loaded(path), weights)
    with pytest.raises(
        sr.SpikeReconError, match=r"holds code, which is never run \(.*\.touch\); start again"
    ):
        read_file(path, "start again")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("wrap", "message"),
    [
        (lambda weights: net(), r"never run \(torch\.nn\.modules\.container\.Sequential\)"),
        (lambda weights: {"model": net()}, r"never run \(torch\.nn\.modules\.container\.Sequential\)"),
        (lambda weights: {"model": weights, "hooks": Callbacks([1])}, r"never run \(.*\.Callbacks\)"),
        (lambda weights: {"G": weights, "D": weights}, "several sets of weights, under 'G', 'D'"),
        (lambda weights: under("net.", weights) | under("ema.", weights), r"under 'net\.' and 'ema\.'"),
        (lambda weights: under("net.", weights) | {"vgg.weight": torch.ones(1)}, r"under 'net\.', beside"),
        (lambda weights: under("net.", weights | {"3.bias": torch.ones(1)}), r"3\.bias is not part of it"),
        (lambda weights: under("net.", weights | {"2.bias": torch.ones(2)}), r"2\.bias has shape \(2,\)"),
    ],
)
def test_what_is_in_the_way_is_named(saved, wrap, message):
    with pytest.raises(sr.SpikeReconError, match=message):
        loaded(saved(wrap(net().state_dict())))


def test_safetensors_load_with_shared_weights_and_under_any_name(tmp_path, monkeypatch):
    def tied():
        layer = nn.Conv2d(2, 2, 1)
        return nn.Sequential(layer, layer)

    module, path = tied(), tmp_path / "weights.bin"
    pytest.importorskip("safetensors.torch").save_model(module, path)
    torch.testing.assert_close(loaded(path, tied()), module.state_dict())
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(sr.SpikeReconError, match=r"weights\.bin is cut short"):
        loaded(path)
    monkeypatch.setitem(sys.modules, "safetensors.torch", None)
    with pytest.raises(sr.SpikeReconError, match=r"needs the package safetensors; .*pip install"):
        loaded(path)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_older_weight_norm_fills_the_newer_and_a_lazy_layer_takes_its_shape(saved):
    old = nn.Sequential(nn.utils.weight_norm(nn.Linear(3, 2)), nn.Linear(2, 1))
    new = nn.Sequential(nn.utils.parametrizations.weight_norm(nn.Linear(3, 2)), nn.LazyLinear(1))
    loaded(saved(old.state_dict()), new)
    torch.testing.assert_close(new(torch.ones(3)), old(torch.ones(3)))
