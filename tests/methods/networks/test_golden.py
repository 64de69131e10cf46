"""The networks against the outputs of the authors' programs."""

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.methods.lookup import get_method

pytestmark = pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")


def middle(spikes, method, **options):
    return sr.reconstruct(
        sr.SpikeStream.from_array(spikes), method, frames=[len(spikes) // 2], dtype="float32", **options
    )[0]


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
        ("wgse", "wgse", {}, "output"),
        ("bsf", "bsf", {}, "output"),
        ("stir", "stir", {}, "output"),
        ("ssir", "ssir", {"warm_up": 0}, "output"),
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


@pytest.mark.parametrize("name", ["wgse", "bsf", "stir", "ssir"])
def test_the_drawn_weights_are_those_of_the_golden_outputs(shared, golden_weights, name):
    sums = [tensor.double().sum().item() for tensor in golden_weights(name).values()]
    np.testing.assert_allclose(sums, np.load(shared / f"golden/{name}.golden.npz")["weight_sums"], atol=1e-9)


def test_the_authors_form_of_bsf_takes_their_intervals_unless_told(shared, golden_weights, saved):
    golden, checkpoint = np.load(shared / "golden/bsf.golden.npz"), saved(golden_weights("bsf", 61))
    for intervals, output in ((None, "output_authors"), ("spikezoo", "output_61")):
        result = middle(golden["input_long"], "bsf", checkpoint=checkpoint, intervals=intervals)
        assert_close(result, golden[output])


def test_both_rules_for_intervals_match_exactly(shared, torch):
    from spikerecon.methods.bsf.gaps import gaps_around
    from spikerecon.methods.bsf.intervals import interval_sums

    def sums(*arrays):
        return interval_sums(*(torch.tensor(array)[None].float() for array in arrays))[:, 0]

    golden = np.load(shared / "golden/bsf.golden.npz")
    for case in ("", "_sparse"):
        np.testing.assert_array_equal(sums(golden["input" + case]), golden["intervals" + case])
    gaps = gaps_around(sr.SpikeStream.from_array(golden["input_long"]), 50, 61)
    np.testing.assert_array_equal(sums(golden["input_long"][20:81], gaps), golden["intervals_authors"])


def test_the_authors_form_of_stir_matches(shared, golden_weights, saved):
    golden = np.load(shared / "golden/stir.golden.npz")
    result = middle(golden["input_61"], "stir", checkpoint=saved(golden_weights("stir", 61)))
    assert_close(result, golden["output_61"])


# BSF looks only so far, which lets a corner stand for the picture at a tenth of the time.
@pytest.mark.parametrize(("name", "top", "width", "kept"), [("bsf", 180, 108, 32), ("stir", 0, 400, 400)])
def test_spike_zoos_padding_matches(shared, golden_weights, saved, car, name, top, width, kept):
    result = middle(car[80:121].to_array()[:, top:, :width], name, checkpoint=saved(golden_weights(name)))
    assert_close(result[-8:, :kept], np.load(shared / f"golden/{name}.golden.npz")["output_bottom"][:, :kept])


@pytest.mark.parametrize("case", ["sequence", "trained"])
def test_ssir_matches_step_by_step(shared, golden_weights, saved, case):
    golden = np.load(shared / "golden/ssir.golden.npz")
    stream = sr.SpikeStream.from_array(golden[f"input_{case}"])
    options = {"checkpoint": saved(golden_weights("ssir")) if case == "sequence" else None, "scale": 1}
    for step, expected in enumerate(golden[f"output_{case}"]):
        frames = [20 + 20 * step]
        result = sr.reconstruct(stream, "ssir", frames=frames, dtype="float32", warm_up=step, **options)
        assert_close(result[0], expected)


@pytest.mark.parametrize("name", ["wgse", "bsf"])
def test_training_mode_matches_in_a_batch(shared, golden_weights, torch, name):
    golden, (network, _) = np.load(shared / f"golden/{name}.golden.npz"), get_method(name).untrained()
    network.load_state_dict(golden_weights(name))
    spikes = torch.tensor(golden["input"]).float()
    with torch.no_grad():
        assert_close(network.train()(torch.stack([1 - spikes, spikes]))[1, 0], golden["output"])
