import copy
import os
import subprocess
import sys
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.common.errors import UnavailableError
from spikerecon.methods.lookup import get_method
from spikerecon.methods.networks.torch_method import TorchMethod

torch = pytest.importorskip("torch")
nn = torch.nn

pytestmark = pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
MEAN = {"_target_": "torch.nn.Conv2d", "in_channels": 5, "out_channels": 1, "kernel_size": 1, "bias": False}


class Calls(nn.Module):
    def __init__(self, function):
        super().__init__()
        # A hook keeps the record, since a module's own changes to its attributes are undone.
        shapes = []
        self.function, self.shapes = function, shapes
        self.register_forward_pre_hook(lambda _, inputs: shapes.append(tuple(inputs[0].shape)))

    def forward(self, spikes):
        return self.function(spikes)


def mean_of(window, gain=1.0):
    module = nn.Conv2d(window, 1, 1, bias=False)
    nn.init.constant_(module.weight, gain / window)
    return module


def rates(stream, method, **options):
    return sr.reconstruct(stream, method, dtype="float32", **options)


@pytest.mark.parametrize("window", [1, 4, 41])
def test_the_window_is_centred_mirrored_and_scaled(noise, window):
    stream = noise(12, 5, 7)
    padded = np.pad(stream.to_array(), [(window // 2, window), (0, 0), (0, 0)], "reflect")
    expected = [0.6 * padded[frame : frame + window].mean(0) for frame in range(12)]
    np.testing.assert_allclose(rates(stream, TorchMethod(mean_of(window), window, 0.6)), expected, atol=1e-6)
    middle = TorchMethod(Calls(lambda spikes: spikes[:, window // 2]), window)
    np.testing.assert_array_equal(rates(stream, middle), stream.to_array())


def test_it_conforms_in_batches(noise):
    module = Calls(lambda spikes: spikes.view(len(spikes), 41, -1).mean(1).view_as(spikes[:, 0]))
    method = TorchMethod(module, batch=3)
    rates(noise(7, 2, 2), method)
    assert [shape[0] for shape in module.shapes] == [3, 3, 1]
    assert (method.title, method.origin, method.locally_trained) == ("Calls", "external", False)
    sr.check_method(method)


def test_sides_are_padded_as_told_or_as_needed(noise):
    def u_net(spikes):
        coarse = nn.functional.interpolate(nn.functional.avg_pool2d(spikes, 4), scale_factor=4)
        return (spikes + 0 * coarse)[:, 20]

    stream = noise(3, 10, 13)
    for multiple, size in ((None, (12, 16)), (16, (16, 16))):
        module = Calls(u_net)
        result = rates(stream, TorchMethod(module, multiple=multiple))
        np.testing.assert_array_equal(result, stream.to_array())
        assert module.shapes[-3:] == [(1, 41, *size)] * 3


def last_scale(result):
    return result["scales"][-1]


@pytest.mark.parametrize(
    ("wrap", "output"),
    [
        (lambda picture: {"flow": None, "pred": picture}, "pred"),
        (lambda picture: (1 - picture, picture), 1),
        (lambda picture: [picture[..., :1], picture], -1),
        (lambda picture: SimpleNamespace(pred=picture), "pred"),
        (lambda picture: picture, 0),
        (lambda picture: {"scales": [None, picture]}, last_scale),
        (lambda picture: {"scales": [None, picture]}, {"_target_": f"{__name__}.last_scale"}),
    ],
)
def test_output_picks_the_picture(noise, wrap, output):
    stream, method = noise(3, 4, 5), TorchMethod(Calls(wrap), 1, output=output, batch=2)
    np.testing.assert_array_equal(rates(stream, method), stream.to_array())


@pytest.mark.parametrize("upscale", [2, 3, 4, 8])
def test_an_upscaled_picture_is_cropped_to_its_own_size(noise, upscale):
    module = nn.Sequential(nn.PixelUnshuffle(4), nn.PixelShuffle(4), nn.Upsample(scale_factor=upscale))
    stream, method = noise(3, 5, 7), TorchMethod(module, 1, upscale=upscale)
    expected = stream.to_array().repeat(upscale, 1).repeat(upscale, 2)
    np.testing.assert_array_equal(method.rates(stream, np.arange(3)), expected)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("norm", [nn.utils.weight_norm, nn.utils.parametrizations.weight_norm])
def test_a_module_with_weight_norm_is_copied_and_loaded(noise, saved, norm):
    path, stream = saved(norm(mean_of(5)).state_dict()), noise(5, 4, 4)
    method = TorchMethod(norm(mean_of(5, 7)), 5, checkpoint=path)
    np.testing.assert_allclose(rates(stream, method), rates(stream, TorchMethod(mean_of(5), 5)), atol=1e-6)
    module = method.new_module()
    method.outputs(module, torch.ones(1, 5, 2, 2)).sum().backward()
    assert all(weight.grad is not None for weight in module.parameters())
    assert all(weight.grad is None for weight in method.module.parameters())


def test_the_module_runs_in_evaluation_mode_and_is_left_as_it_was(noise):
    module = nn.Sequential(nn.Dropout(), nn.BatchNorm2d(41), nn.BatchNorm2d(41).eval(), mean_of(41)).double()
    before, stream = copy.deepcopy(module.state_dict()), noise(3, 4, 4)
    method = TorchMethod(module, device=torch.device("cpu"))
    np.testing.assert_allclose(rates(stream, method), rates(stream, TorchMethod(mean_of(41))), atol=1e-4)
    assert method.cost(10, 20) == (4 * 41 + 41, 41 * 200)
    assert [layer.training for layer in module] == [True, True, False, True]
    assert all(tensor.equal(before[key]) for key, tensor in module.state_dict().items())


def test_the_cost_of_a_module_that_looks_at_values():
    module = Calls(nn.Conv2d(41, 1, 3, padding=1))
    module.register_forward_pre_hook(lambda _, inputs: inputs[0] + inputs[0].max().item())
    assert TorchMethod(module).cost(10, 20) == (41 * 9 + 1, 41 * 9 * 200)


def test_weights_that_change_in_memory_are_seen(noise):
    module, stream = mean_of(5), noise(5, 4, 4)
    method = TorchMethod(module, 5)
    first, digest = rates(stream, method), method.weights_digest()
    assert digest == TorchMethod(mean_of(5), 5).weights_digest()
    module.weight.data *= 2
    np.testing.assert_allclose(rates(stream, method), 2 * first)
    assert method.weights_digest() != digest


@pytest.mark.parametrize("module", [MEAN, mean_of(5, 7)], ids=["settings", "object"])
def test_an_overwritten_checkpoint_is_seen_whatever_its_date(noise, saved, module):
    path, stream = saved(mean_of(5).state_dict()), noise(5, 4, 4)
    method, written = TorchMethod(module, 5, checkpoint=path), path.stat()
    first, digest, pinned = rates(stream, method), method.weights_digest(), method.pinned()
    saved(mean_of(5, 2).state_dict())
    os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))
    np.testing.assert_allclose(rates(stream, method), 2 * first)
    np.testing.assert_array_equal(rates(stream, pinned), first)
    assert pinned.weights_digest() == digest != method.weights_digest()
    assert module is MEAN or module.weight.equal(mean_of(5, 7).weight)


def test_a_yaml_file_names_the_module_and_its_checkpoint(noise, saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "own_layers.py").write_text("from torch.nn import Sequential as Net", encoding="utf-8")
    (tmp_path / "mine.yaml").write_text(
        f"_target_: {TorchMethod.__module__}.TorchMethod\nwindow: 5\ncheckpoint: best.pt\n"
        f"module: {{_target_: own_layers.Net, _args_: [{MEAN}]}}",
        encoding="utf-8",
    )
    path = saved({"model": "Net", "state_dict": {"_orig_mod.module.0.weight": mean_of(5).weight}}, "best.pt")
    method, stream = get_method("mine.yaml"), noise(5, 4, 4)
    assert (method.prepare(), method.title, method.variant) == ([path], "Net", "best.pt")
    np.testing.assert_array_equal(rates(stream, method), rates(stream, TorchMethod(mean_of(5), 5)))
    saved({"0.weight": mean_of(5).weight, "0.bias": torch.zeros(1)}, "best.pt")
    with pytest.raises(sr.SpikeReconError, match=r"best\.pt does not fit Net: 0\.bias is not part of it"):
        method.prepare()


def test_random_weights_serve_for_timing_only():
    with pytest.raises(UnavailableError, match=r"only random weights.*checkpoint="):
        TorchMethod(MEAN, 5).prepare()
    assert TorchMethod(MEAN, 5, checkpoint="absent.pt").timing_stand_in().cost(2, 3) == (5, 30)
    assert TorchMethod({"_target_": "torch.nn.Identity"}, 1).prepare() == []


@pytest.mark.parametrize(
    ("gain", "scale", "advice"),
    [(1 / 0.6, None, "0.6"), (1 / 0.62, 1, "0.6"), (1, 0.6, "1"), (255, 1, "0.00392"), (1 / 0.6, 0.6, None)],
)
def test_a_wrong_scale_gets_the_right_one(noise, gain, scale, advice):
    with warnings.catch_warnings(record=True, action="always") as caught:
        rates(noise(50, 16, 16), TorchMethod(mean_of(41, gain), scale=scale))
    assert [str(it.message).partition("try scale=")[2] for it in caught] == ([advice] if advice else [])


@pytest.mark.parametrize(
    ("module", "options", "message"),
    [
        (nn.Identity, {}, "module must be a torch module"),
        ({"width": 3}, {}, "module must be a torch module"),
        ({"_target_": "absent.Net"}, {}, "cannot import _target_ absent.Net"),
        ({"_target_": "builtins.dict"}, {}, "gives a dict; it must give a torch.nn.Module"),
        (MEAN | {"depth": 2}, {}, "cannot build torch.nn.Conv2d.*depth"),
        (nn.Identity(), {"window": 0}, "window must be a whole number"),
        (nn.Identity(), {"batch": 0}, "batch must be a whole number"),
        (nn.Identity(), {"multiple": 1.5}, "multiple must be a whole number"),
        (nn.Identity(), {"device": "gpu"}, "device 'gpu' cannot be used"),
        (nn.Identity(), {"title": "Ours"}, r"Ours returned shape \(1, 41, .*must return one tensor"),
        (Calls(lambda spikes: (spikes[:, 0],)), {}, "returned tuple of 1; pick the picture with output="),
        (Calls(lambda spikes: [spikes, spikes]), {}, "returned list of 2; .* output="),
        (Calls(lambda spikes: {"pred": spikes}), {}, "returned dict with the keys 'pred'; .* output="),
        (Calls(lambda spikes: {"pred": spikes}), {"output": "out"}, "keys 'pred', on which output= fails"),
        (Calls(lambda spikes: [spikes]), {"output": 1}, "list of 1, on which output= fails"),
        (Calls(lambda spikes: {"all": [spikes]}), {"output": "all"}, "output= picks list of 1"),
        (nn.Identity(), {"output": 1.5}, "output must be a key, an index or a function"),
        (nn.Identity(), {"upscale": 5}, "upscale must be one of 1, 2, 3, 4, 8, not 5"),
        (nn.Identity(), {"warm_up": -1}, "warm_up must be a whole number"),
        (nn.Identity(), {"stride": 0}, "stride must be a whole number"),
        (nn.Upsample(scale_factor=2), {"window": 1}, "give upscale=2"),
        (nn.Identity(), {"window": 1, "upscale": 2}, "give upscale=1"),
        (nn.PixelUnshuffle(7), {}, r"fails on spikes of shape \(1, 41, 4, 4\) with Runt.*multiple="),
        (Calls(lambda spikes: 1 / 0), {}, r"ZeroDivisionError.*\(test_torch_method\.py, line \d+\)"),
        (Calls(lambda spikes: spikes[:, 0] * torch.nan), {}, "returned NaN"),
    ],
)
def test_mistakes_are_explained(noise, module, options, message):
    with pytest.raises(sr.SpikeReconError, match=message):
        sr.reconstruct(noise(2, 4, 4), TorchMethod(module, **options))


def test_it_is_built_without_torch():
    script = (
        f"import sys; sys.modules['torch'] = None; from {TorchMethod.__module__} import *\n"
        "try: TorchMethod({'_target_': 'my_file.Net'}).prepare()\n"
        "except UnavailableError as error: print(error)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).startswith("Net needs torch")
