import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import HELD_OUT_PHOTOGRAPHS, photograph
from spikerecon.methods.lite import Lite
from spikerecon.methods.lite.features import CHANNELS, features_at
from spikerecon.methods.lite.network import Network
from spikerecon.methods.lite.weights import SHIPPED, load_weights
from spikerecon.training import lite_clips

torch = pytest.importorskip("torch")

from spikerecon.runners.launch import launch  # noqa: E402
from spikerecon.training import lite  # noqa: E402


@pytest.fixture(autouse=True)
def _one_collage(monkeypatch):
    monkeypatch.setattr(lite_clips, "_COLLAGES", 1)


def test_inference_equals_the_network_that_is_trained():
    arrays, network = load_weights(SHIPPED), lite.TorchNetwork()
    network.load_state_dict({name: torch.from_numpy(array) for name, array in arrays.items()})
    channels = torch.randn(1, CHANNELS, 16, 48, generator=torch.Generator().manual_seed(0))
    with torch.no_grad():
        expected = torch.pixel_shuffle(network(torch.pixel_unshuffle(channels, 2)), 2)[0, 0].numpy()
    assert np.abs(Network(arrays)(channels[0].numpy()) - expected).max() < 1e-4 * np.abs(expected).max()


def test_a_clips_truth_is_the_rate_that_it_was_filmed_at():
    for seed in range(6):
        clip = lite_clips.random_clip(np.random.default_rng(seed), 48, HELD_OUT_PHOTOGRAPHS)
        seen = sr.reconstruct(clip.stream, "tfp32", frames=[clip.frame], dtype="float32")
        assert seen.mean() == pytest.approx(clip.truth.mean(), rel=0.15)


@pytest.mark.parametrize("choices", [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (1, 1, 0, 1)])
def test_turned_features_are_those_of_the_turned_recording(choices):
    class Chosen:
        left = iter(choices)

        def integers(self, _):
            return next(self.left)

    texture = np.random.default_rng(0).random((9, 9)).repeat(12, 0).repeat(12, 1) * 0.8 + 0.2
    light = [texture[t // 8 : t // 8 + 48, t // 4 : t // 4 + 48] for t in range(193)]
    turned = spikes = sr.Camera().record(light).to_array()
    reverses, transposes, *mirrors = choices
    turned = turned.swapaxes(1, 2) if transposes else turned
    turned = np.flip(turned, np.flatnonzero([reverses, *mirrors]).tolist())
    own, expected = (features_at(sr.SpikeStream.from_array(it), 96).channels for it in (spikes, turned))
    assert (
        np.abs(lite._turned(torch.from_numpy(own), Chosen()).numpy() - expected).mean(axis=(1, 2)).max()
        < 0.02
    )


def test_training_lowers_the_loss_and_writes_weights_that_lite_runs(tmp_path):
    recipe = lite.LiteRecipe(Lite(), replace(lite.LiteRecipe.defaults, steps=50, batch=2, crop=32), None)
    path = sr.train("lite", steps=50, batch=2, crop=32, output=tmp_path).last
    batch = [torch.from_numpy(array) for array in recipe.samples()(np.random.default_rng(9))]
    trained = lite.TorchNetwork()
    trained.load_state_dict({name: torch.from_numpy(array) for name, array in load_weights(path).items()})
    assert recipe.loss(trained, batch) < 0.95 * recipe.loss(lite.TorchNetwork(), batch)
    stream = sr.Camera().record([np.full((8, 8), 0.5)] * 99)
    own, shipped = (
        sr.reconstruct(stream, Lite(it), frames=[49], dtype="float32") for it in (str(path), None)
    )
    assert own.mean() == pytest.approx(0.3, abs=0.02)
    assert not np.array_equal(own, shipped)


def test_settings_that_lite_cannot_train_with_are_refused():
    with pytest.raises(sr.SpikeReconError, match=r"no recording has a true picture.*leave dataset= out"):
        lite.LiteRecipe(Lite(), lite.LiteRecipe.tuning_defaults, []).samples()
    with pytest.raises(sr.SpikeReconError, match="crop must be a multiple of 8 up to 128"):
        lite.LiteRecipe(Lite(), replace(lite.LiteRecipe.defaults, crop=20), None)


def test_the_cost_is_what_torch_counts():
    network, products = lite.TorchNetwork(), []

    def count(layer, _, out):
        products.append(out.numel() * layer.weight[0].numel())

    for layer in network.values():
        layer.register_forward_hook(count)
    network(torch.zeros(1, 4 * CHANNELS, 16, 24))
    assert Lite().cost(30, 40) == (sum(it.numel() for it in network.parameters()), sum(products))


def bilinear_clip(seed, name):
    picture = np.round(photograph(name)[100:196, 200:296] * 255) / 255
    return lite_clips.shifted_clip(np.random.default_rng(seed), picture, 41)


def test_fine_tuning_gains_on_other_clips_of_the_same_make(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SPIKERECON_THREADS", "1")
    (tmp_path / "clips/gt").mkdir(parents=True)
    for seed, name in enumerate(("astronaut", "coffee")):
        clip = bilinear_clip(seed, name)
        sr.save(clip.stream, f"clips/{name}.npz")
        Image.fromarray(np.uint8(clip.truth / clip.gain * 255 + 0.5)).save(f"clips/gt/{name}.png")
    launch(
        "train",
        ["method=lite", "dataset=folder", "dataset.root=clips", "dataset.gain=0.6", "steps=80", "crop=32"],
    )
    printed = capsys.readouterr()
    assert "fine-tuning lite's shipped weights on 2 recordings of folder" in printed.err
    with np.load(printed.out.strip()) as archive:
        record = json.loads(str(archive["record"]))
    assert (record["start"], record["learning_rate"]) == ("the shipped weights", 2e-4)

    def error(clip, checkpoint):
        picture = sr.reconstruct(clip.stream, Lite(checkpoint), frames=clip.frame, dtype="float32")
        return 10 * np.log10(np.mean((picture - clip.truth) ** 2))

    others = [bilinear_clip(seed, name) for seed, name in enumerate(("camera", "chelsea"), 2)]
    assert np.mean([error(clip, None) - error(clip, printed.out.strip()) for clip in others]) > 0.6


@pytest.mark.parametrize(
    ("side", "truth", "bayer", "words"),
    [
        (48, (48, 40), None, r"has shape \(48, 40\)"),
        (40, (40, 40), None, "is 40x40, less than crop=48"),
        (48, (48, 48), "bggr", "is in colour"),
    ],
)
def test_a_clip_that_cannot_fine_tune_is_named(side, truth, bayer, words):
    stream = sr.SpikeStream.from_array(np.ones((9, side, side), bool)).with_bayer(bayer)
    scene = sr.Scene("场景", lambda: stream, {4: lambda: np.zeros(truth, np.uint8)})
    with pytest.raises(sr.SpikeReconError, match=f"场景.*{words}"):
        lite.LiteRecipe(Lite(), lite.LiteRecipe.tuning_defaults, [scene]).samples()


@pytest.mark.parametrize("kind", ["lite", "own"])
def test_the_users_photographs_are_filmed_and_a_run_resumes_only_with_the_same(kind, tmp_path, no_plot):
    method = "lite" if kind == "lite" else sr.TorchMethod(torch.nn.Conv2d(9, 1, 1), 9)
    (photos := tmp_path / "照片").mkdir()
    for index in range(8):
        Image.fromarray(np.random.default_rng(index).integers(0, 256, (64, 64), np.uint8)).save(
            photos / f"{index}.png"
        )
    settings = {"steps": 1, "batch": 2, "crop": 16}
    own = sr.train(method, photos=photos, output=tmp_path / "own", **settings)
    usual = sr.train(method, output=tmp_path / "usual", **settings)
    assert own.history["loss"].sum() != usual.history["loss"].sum()
    (photos / "0.png").unlink()
    with pytest.raises(sr.SpikeReconError, match=r"belongs to a run with photos=8 \(.*not 7"):
        sr.train(method, photos=photos, output=tmp_path / "own", **settings)
    with pytest.raises(sr.SpikeReconError, match="photos are for simulated clips"):
        sr.train(method, "demo", photos=photos, output=tmp_path / "both")
