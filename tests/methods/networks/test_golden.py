"""Both methods against the outputs of the authors' programs."""

import numpy as np
import pytest

import spikerecon as sr

pytestmark = pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")


def middle(spikes, method, **options):
    return sr.reconstruct(sr.SpikeStream.from_array(spikes), method, frames=[20], dtype="float32", **options)[
        0
    ]


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "method", "options", "output"),
    [
        ("spk2imgnet", "spk2img", {}, "output"),
        ("ssml", "ssml", {}, "output"),
        ("ssml", "ssml", {"blind_spot": True}, "output_bsn"),
        ("ssml_full", "ssml", {}, "output"),
        ("ssml_simple", "ssml", {}, "output"),
    ],
)
def test_outputs_match(shared, golden_weights, saved, name, method, options, output):
    golden = np.load(shared / f"golden/{name}.golden.npz")
    checkpoint = saved(golden_weights(name))
    for case in ("", "_odd") if method == "ssml" else ("",):
        assert_close(
            middle(golden["input" + case], method, checkpoint=checkpoint, **options), golden[output + case]
        )


def test_the_trained_simple_checkpoint_matches(shared, torch):
    golden = np.load(shared / "golden/ssml_simple.golden.npz")
    result = middle(golden["input_trained"], "ssml", checkpoint=shared / "models/nbsn_83000_simple.pth")
    assert_close(result, golden["output_trained"])


def test_spk2imgnet_in_training_mode_matches_with_its_estimates(shared, golden_weights, torch):
    from spikerecon.methods.spk2img.network import Spk2ImgNetwork

    golden, network = np.load(shared / "golden/spk2imgnet.golden.npz"), Spk2ImgNetwork().train()
    network.load_state_dict(golden_weights("spk2imgnet"))
    spikes = torch.tensor(golden["input"]).float()
    with torch.no_grad():
        rate, estimates = network.with_estimates(torch.stack([1 - spikes, spikes]))
    assert_close(rate[1, 0], golden["output"])
    assert_close(estimates[1], golden["estimates"])


def test_ssml_in_training_mode_matches_with_its_label(shared, golden_weights, torch):
    from spikerecon.methods.ssml.forms import Standard
    from spikerecon.methods.ssml.motion import interval_rate

    golden = np.load(shared / "golden/ssml.golden.npz")
    pair = torch.nn.ModuleDict({"nbsn": Standard(), "bsn": Standard(blind=True)}).train()
    pair.load_state_dict(golden_weights("ssml"))
    odd = torch.tensor(golden["input_odd"]).float()
    with torch.no_grad():
        assert_close(pair["nbsn"](torch.stack([1 - odd, odd]))[1, 0], golden["output_odd"])
        assert_close(pair["bsn"](torch.stack([1 - odd, odd]))[1, 0], golden["output_bsn_odd"])
    assert_close(interval_rate(torch.tensor(golden["input"])[None].float())[0, 0], golden["tfi_label"])
