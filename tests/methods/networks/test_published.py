"""WGSE, BSF, STIR and SSIR: their files, their cost, and SSIR's published weights."""

import hashlib
import sys
from dataclasses import replace
from types import ModuleType

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.common import catalogue
from spikerecon.methods import stir
from spikerecon.methods.lookup import get_method

pytestmark = pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
NAMES = ("wgse", "bsf", "stir", "ssir")


def rates(stream, method, **options):
    return sr.reconstruct(stream, method, frames=[len(stream) // 2], dtype="float32", **options)[0]


def parallel(weights):
    return {f"module.{key}": tensor for key, tensor in weights.items()}


def test_only_the_papers_networks_count_as_the_papers():
    assert {get_method(name).origin for name in NAMES} == {"published"}
    assert {get_method(name).origin for name in ("spk2img", "ssml")} == {"paper"}


@pytest.mark.parametrize(
    ("form", "file", "wrap", "variant"),
    [
        (
            ["bsf", 61],
            "bsf.pth",
            parallel,
            "61 frames, authors' intervals, authors' weights by file name (*)",
        ),
        (["bsf"], "bsf.pth", dict, "41 frames, Spike-Zoo's intervals, ZOO"),
        (["stir", 61], "STIR_pretrain.pth", parallel, "61 frames, AUTHORS, output x 0.4"),
        (["stir", 61], "stir.pth", parallel, "61 frames, AUTHORS, output x 0.4"),
        (["stir"], "stir.pth", dict, "41 frames, ZOO"),
        (["stir", 61], "mine.pth", parallel, "61 frames, weights of unknown origin (*)"),
        (["ssir"], "ssir.pth", parallel, "warm-up 1, AUTHORS, output x 0.4"),
        (["ssir"], "ssir.pth", dict, "warm-up 1, ZOO"),
        (["wgse"], "wgse.pth", dict, "ZOO"),
        (["wgse"], "model_best.pt", dict, "weights of unknown origin (*)"),
    ],
)
def test_each_file_gets_its_own_form_and_scale(random_weights, saved, form, file, wrap, variant):
    variant = variant.replace("AUTHORS", "authors' weights by file name (*)")
    variant = variant.replace("ZOO", "Spike-Zoo's retrained weights by file name (*)")
    method = get_method(form[0], checkpoint=saved(wrap(random_weights(*form)), file))
    assert method.variant == variant.replace("*", file) and not method.locally_trained


def test_the_authors_stir_is_known_under_any_name_and_clipped(random_weights, saved, noise, monkeypatch):
    weights, stream = random_weights("stir", 61), noise(61, 4, 4)
    weights["decorder_1st.predict_img.bias"] = weights["decorder_1st.predict_img.bias"] + 5
    path = saved(weights)
    assert rates(stream, "stir", checkpoint=path).min() > 4
    blob = hashlib.sha1(b"blob %d\0" % path.stat().st_size + path.read_bytes()).hexdigest()
    monkeypatch.setattr(stir, "_AUTHORS", replace(stir._AUTHORS, git_blob=blob[:8]))
    np.testing.assert_allclose(rates(stream, "stir", checkpoint=path), 0.4)
    np.testing.assert_allclose(rates(stream, "stir", checkpoint=path, scale=0.5), 0.5)


@pytest.fixture
def whole_wgse(torch, monkeypatch):
    """A model under the class names of the authors' program, which is gone once the test has saved it."""
    network, _ = get_method("wgse").untrained()
    homes = {
        "dwtnets.Dwt1dResnetX_TCN": [network],
        "dwtnets.Dwt1dModule_Tcn": [network.wvl],
        "dwtnets.TcnResidualLayer": [it[0] for it in (*network.wvl.yh_blocks, network.wvl.yl_block)],
        "submodules.ResidualBlock": network.resblocks,
        "pytorch_wavelets.dwt.transform1d.DWT1DForward": [network.wvl.dwt],
        "pytorch_wavelets.dwt.transform1d.DWT1DInverse": [network.wvl.idwt],
    }
    modules = {
        name: ModuleType(name) for name in ("pytorch_wavelets", *(it.rpartition(".")[0] for it in homes))
    }
    for full_name, layers in homes.items():
        module, _, name = full_name.rpartition(".")
        setattr(modules[module], name, type(name, (torch.nn.Module,), {"__module__": module}))
        for layer in layers:
            layer.__class__ = getattr(modules[module], name)
    for name, module in modules.items():
        monkeypatch.setitem(sys.modules, name, module)
    return torch.nn.DataParallel(network)


def test_wgses_pickled_model_is_read_without_its_code(whole_wgse, saved, noise, monkeypatch, torch):
    whole, plain = saved(whole_wgse, "model_best.pt"), saved(whole_wgse.module.state_dict())
    whole_wgse.module.surprise = torch.nn.Tanh()
    other = saved(whole_wgse, "other.pt")
    monkeypatch.undo()
    stream, allowed = noise(41, 4, 4), set(torch.serialization.get_safe_globals())
    expected = 0.6 * rates(stream, "wgse", checkpoint=plain)
    np.testing.assert_allclose(rates(stream, "wgse", checkpoint=whole), expected, rtol=1e-6)
    assert expected.min() > 0 and set(torch.serialization.get_safe_globals()) == allowed
    with pytest.raises(sr.SpikeReconError, match="holds code, which is never run"):
        get_method("wgse", checkpoint=other).prepare()


def test_a_file_of_another_network_is_named(random_weights, saved):
    for name, other in zip(NAMES, (*NAMES[1:], NAMES[0]), strict=True):
        with pytest.raises(sr.SpikeReconError, match=f"of {name.upper()}: its network is {other.upper()};"):
            get_method(name, checkpoint=saved(random_weights(other))).prepare()


@pytest.mark.parametrize("name", ["bsf", "stir"])
def test_the_long_forms_take_any_size_and_frame(random_weights, saved, noise, name):
    method = get_method(name, checkpoint=saved(random_weights(name, 61)))
    for shape in [(1, 1, 1), (3, 2, 13)]:
        assert sr.reconstruct(noise(*shape), method).shape == shape
    assert method.cost(8, 8)[0] == {"bsf": 2_476_870, "stir": 5_107_960}[name]


@pytest.mark.parametrize(
    ("name", "options", "parameters", "spike_zoos_count"),
    [
        ("wgse", {}, 3_805_575, 415.26e9),
        ("bsf", {}, 2_472_262, 705.23e9),
        ("stir", {}, 5_078_698, 43.31e9),
    ],
)
def test_the_cost_is_near_the_published_one(torch, name, options, parameters, spike_zoos_count):
    cost = get_method(name, **options).timing_stand_in().cost(250, 400)
    assert cost == (parameters, pytest.approx(spike_zoos_count, rel=0.05))


def test_ssirs_cost_counts_the_warm_up(torch):
    spiking = 400 * 41 * 128 * 9 + 100 * (128 * 128 * 9 + 2 * 128 * 32 + 32 * 32 * 9 + 128 * 64 * 16)
    head = 9 * 32 * (26**2 * 64 + 24**2 * 32 + 22**2 * 32 + 20**2)
    assert get_method("ssir", warm_up=2).timing_stand_in().cost(20, 20) == (381_542, 3 * spiking + head)


@pytest.mark.parametrize(("warm_up", "psnr"), [(0, 27.63), (1, 32.10), (3, 32.39)])
def test_ssirs_published_weights_give_the_known_scores(shared, torch, warm_up, psnr):
    scenes = catalogue.create("dataset", "reds", {"root": shared / "data/reds"}).scenes()
    scene = next(scene for scene in scenes if "200_part1" in scene.name)
    picture = (rates(scene.open(), "ssir", warm_up=warm_up) / 0.6).clip(0, 1)
    error = np.square(picture - scene.truths[150]() / 255).mean()
    assert -10 * np.log10(error) == pytest.approx(psnr, abs=0.01)


def test_ssir_warns_of_a_wrong_scale_and_of_a_scene_too_bright(shared, torch):
    def flat(rate):
        return sr.Camera(gain=rate).record(np.ones((81, 24, 24)))

    with pytest.warns(sr.SpikeReconWarning, match=r"SSIR with SSIR_e80\.pth: .* try scale=0\.4$"):
        rates(flat(0.2), "ssir", scale=1)
    with pytest.warns(sr.SpikeReconWarning, match=r"break down above a rate of 0\.45"):
        rates(flat(0.6), "ssir")


def test_highlights_beyond_ssirs_range_are_not_blamed_on_the_scale(shared, torch, tmp_path):
    light = np.full((81, 32, 32), 0.1)
    light[:, :8] = 1  # the mean stays within its range
    np.save(tmp_path / "lamp.npy", sr.Camera(gain=1).record(light).to_array())
    with pytest.warns(sr.SpikeReconWarning) as caught:
        sr.evaluate(tmp_path, ["ssir"], metrics=["te"])
    (message,) = (str(it.message) for it in caught if "SSIR" in str(it.message))
    assert "25% of the pixels are brighter" in message and "scale=" not in message


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("ssir", {"warm_up": -1}, "warm_up must be a whole number from 0"),
        ("bsf", {"intervals": "mine"}, "choose from authors, spikezoo"),
    ],
)
def test_bad_options_are_refused(name, options, message):
    with pytest.raises(sr.SpikeReconError, match=message):
        get_method(name, **options)
