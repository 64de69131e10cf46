"""What a GPU changes, tested without one: on the `meta` device, and with torch's own error texts."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.common import catalogue
from spikerecon.methods.lookup import get_method
from spikerecon.methods.networks import method as network_method
from spikerecon.methods.networks.runtime import memory_format_on

torch = pytest.importorskip("torch")

pytestmark = pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
NETWORKS = [name for name, entry in catalogue.entries("method").items() if "device" in entry]


class Fails(torch.nn.Module):
    def __init__(self, error, sizes, largest_batch=0):
        super().__init__()
        self.error, self.record, self.largest_batch = error, sizes.append, largest_batch

    def forward(self, spikes):
        self.record(len(spikes))
        if len(spikes) > self.largest_batch:
            raise self.error
        return spikes


@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_runs_wholly_on_its_device(monkeypatch, noise, name):
    monkeypatch.setattr("spikerecon.methods.networks.published.usable_device", torch.device)
    method = replace(get_method(name), device=torch.device("meta")).timing_stand_in()
    weights = method._weights
    given = torch.tensor(method._input(weights, noise(3, 9, 13), 1)).float().expand(2, -1, -1, -1)
    with torch.no_grad():
        pictures = method._apply(weights.network, given.to("meta"))
    assert (method.device, pictures.device.type, pictures.shape) == ("meta", "meta", (2, 9, 13))


def test_a_users_module_is_moved_as_a_copy(monkeypatch):
    monkeypatch.setattr("spikerecon.methods.networks.torch_method.usable_device", torch.device)
    module = torch.nn.Sequential(torch.nn.Conv2d(3, 4, 1), torch.nn.PixelShuffle(2))
    method = replace(sr.TorchMethod(module, 3, upscale=2, warm_up=1, multiple=4), device="meta")
    pictures = method.outputs(method._weights.network, torch.ones(2, method.span, 5, 7, device="meta"))
    assert pictures.is_meta and pictures.shape == (2, 10, 14) and not module[0].weight.is_meta


@pytest.mark.parametrize("name", NETWORKS)
def test_pictures_do_not_depend_on_the_batch(noise, name):
    def chunks(batch):
        torch.manual_seed(0)
        method = get_method(name, batch=batch).timing_stand_in()
        return list(sr.reconstruct_chunks(noise(30, 6, 9), method, frames=[0, 9, 29], dtype="float32"))

    alone, together = chunks(None), chunks(2)
    assert [len(chunk) for chunk in alone + together] == [1, 1, 1, 2, 1]
    np.testing.assert_allclose(np.concatenate(together), np.concatenate(alone), atol=1e-5)


def test_a_gpus_batch_goes_by_the_size_of_the_picture():
    sizes = (32 * 32, 250 * 400, 1000 * 1000)
    assert [network_method.default_batch("cuda", pixels) for pixels in sizes] == [16, 4, 1]


def test_only_the_default_batch_shrinks_to_fit(monkeypatch, noise):
    monkeypatch.setattr(network_method, "default_batch", lambda *_: 8)
    sizes, stream = [], noise(9, 3, 3)
    module = Fails(torch.OutOfMemoryError("CUDA out of memory."), sizes, largest_batch=3)
    np.testing.assert_array_equal(sr.reconstruct(stream, sr.TorchMethod(module, 1)), 255 * stream.to_array())
    assert sizes == [8, 4, 2, 2, 2, 2, 1]
    with pytest.raises(sr.SpikeReconError, match="out of memory; give Fails a smaller batch"):
        sr.reconstruct(stream, sr.TorchMethod(module, 1, batch=4))


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (RuntimeError("MPS backend out of memory (MPS allocated: 9.00 GB)"), "memory; .* smaller picture"),
        (RuntimeError("MPS: Unsupported Border padding mode"), "Border padding mode.*use device=cpu"),
        (
            NotImplementedError(
                "The operator 'aten::grid_sampler_2d_backward' is not currently implemented for the MPS "
                "device. You can set the environment variable `PYTORCH_ENABLE_MPS_FALLBACK=1`."
            ),
            r"grid_sampler_2d_backward.*device\); use device=cpu.*PYTORCH_ENABLE_MPS_FALLBACK=1",
        ),
        (
            TypeError("Cannot convert a MPS Tensor to float64 dtype as the MPS framework doesn't support it"),
            "float64.*use device=cpu",
        ),
    ],
)
def test_what_mps_cannot_do_is_named_and_no_padding_is_tried(noise, error, message):
    sizes = []
    with pytest.raises(sr.SpikeReconError, match=message):
        sr.reconstruct(noise(1, 3, 3), sr.TorchMethod(Fails(error, sizes)))
    assert sizes == [1]


def test_channels_come_last_except_on_mps():
    assert memory_format_on("mps:0") == torch.contiguous_format
    assert memory_format_on("cuda") == memory_format_on("cpu") == torch.channels_last


SWITCHES = """
import sys, torch
from spikerecon.common.devices import without_tf32
backends = torch.backends
cudnn, matmul = backends.cudnn, backends.cuda.matmul

def read(switch):
    try:
        return eval(switch)
    except RuntimeError:
        return "mixed"

def settings():
    owners = "backends", "cudnn", "cudnn.conv", "cudnn.rnn", "matmul", "backends.mkldnn.matmul"
    older = "cudnn.allow_tf32", "matmul.allow_tf32", "torch.get_float32_matmul_precision()"
    others = "cudnn.deterministic", "cudnn.benchmark", "cudnn.enabled"
    return [read(it) for it in (*(owner + ".fp32_precision" for owner in owners), *older, *others)]

cudnn.deterministic = cudnn.benchmark = True
for choice in sys.argv[1:]:
    exec(choice)
    before = settings()
    with without_tf32("cuda:0"):
        assert "tf32" not in [it.fp32_precision for it in (cudnn.conv, cudnn.rnn, matmul)], choice
        assert cudnn.deterministic and cudnn.benchmark, choice
    assert settings() == before, (choice, before, settings())
"""


@pytest.mark.skipif(not hasattr(torch.backends, "fp32_precision"), reason="needs torch 2.9")
@pytest.mark.parametrize(
    "choices",
    [
        [
            "pass",
            "matmul.allow_tf32 = True",
            "torch.set_float32_matmul_precision('high')",
            "torch.set_float32_matmul_precision('medium')",
            "cudnn.allow_tf32 = False",
        ],
        [
            "backends.fp32_precision = 'tf32'",
            "backends.fp32_precision = 'ieee'; assert matmul.fp32_precision == 'ieee'",
            "cudnn.conv.fp32_precision = 'tf32'",
            "backends.fp32_precision = 'none'; matmul.fp32_precision = 'tf32'",
            "cudnn.fp32_precision = 'tf32'",
        ],
    ],
    ids=["allow_tf32", "fp32_precision"],
)
def test_tf32_is_off_for_a_while_under_either_set_of_switches(choices):
    # In a process of its own, since torch has no way to put these switches back to their start.
    subprocess.run([sys.executable, "-c", SWITCHES, *choices], check=True)
