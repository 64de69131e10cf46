import multiprocessing
import warnings
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from PIL import Image

import spikerecon as sr
from spikerecon.common.folder_swap import locked
from spikerecon.methods.lookup import get_method

torch = pytest.importorskip("torch")

from torch import nn  # noqa: E402

from spikerecon.methods.networks.checkpoints import Checkpoint  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")


def small(outputs=1):
    torch.manual_seed(0)
    return nn.Conv2d(9, outputs, 1)


def weights(path):
    return torch.cat([tensor.flatten().float() for tensor in Checkpoint.read(path).tensors.values()])


def psnr(scenes, method):
    return sr.evaluate(scenes, [method], metrics=["psnr"]).scores["value"].mean()


@pytest.fixture
def train(scenes, tmp_path, no_plot):
    def run(method=None, data=scenes, output="run", **settings):
        method = sr.TorchMethod(small(), 9) if method is None else method
        method = sr.TorchMethod(method, 9) if isinstance(method, nn.Module) else method
        settings = {"steps": 3, "batch": 2, "crop": 8, **settings}
        return sr.train(method, data, output=tmp_path / output, **settings)

    return run


def test_a_run_gives_its_weights_history_and_plot_and_leaves_the_caller_alone(scenes, tmp_path):
    net = small().eval()
    before, generator = deepcopy(net.state_dict()), torch.get_rng_state()
    settings = {"steps": 60, "validate_every": 25, "crop": 8, "learning_rate": 0.05}
    run = sr.train(sr.TorchMethod(net, 9), scenes[:2], validation=scenes[2:], output=tmp_path, **settings)
    assert all(before[key].equal(value) for key, value in net.state_dict().items())
    assert not net.training and net.weight.grad is None and torch.get_rng_state().equal(generator)

    scores = run.history.set_index("step")["psnr"].dropna()
    assert list(scores.index) == [0, 25, 50, 60] and scores[60] > scores[0] + 6
    assert psnr(scenes[2:], run.method) == pytest.approx(scores.max())
    assert (run.best.name, run.last.name) == ("Conv2d-best.pt", "Conv2d-local.pt")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "history.csv"), run.history)
    assert pd.read_csv(tmp_path / "loss.csv").shape == (60, 2)
    with Image.open(tmp_path / "history.png") as plot:
        assert plot.height > plot.width  # two panels


def test_the_best_weights_outlast_worse_ones_and_their_file(train, scenes):
    good = train(steps=60, learning_rate=0.05, output="good")
    settings = {"start": good.last, "learning_rate": 0.05, "steps": 4, "validation": 1, "validate_every": 2}
    run = train(loss=lambda output, truth: output.mean(), **settings)
    assert weights(run.best).equal(weights(good.last))
    assert psnr(scenes, run.method) > psnr(scenes, replace(run.method, checkpoint=run.last)) + 3
    run.best.unlink()
    assert weights(train(loss=lambda output, truth: output.mean(), **settings).best).equal(weights(good.last))


def test_validation_does_not_change_what_is_learnt(train, scenes):
    net = nn.Sequential(small(4), nn.BatchNorm2d(4), nn.Dropout(0.2), nn.Conv2d(4, 1, 1))
    watched, alone = train(net, scenes[:2], validation=scenes[2:]), train(net, scenes[:2], "alone")
    assert weights(watched.last).equal(weights(alone.last)) and alone.best == alone.last
    assert Checkpoint.read(alone.last).tensors["1.num_batches_tracked"] == 3


def test_a_validation_scene_is_opened_once(train, scenes):
    opened = []
    counted = replace(scenes[2], open=lambda: opened.append(1) or scenes[2].open())
    assert train(data=scenes[:2], validation=[counted]).history["psnr"].count() == 4
    assert len(opened) == 1


def test_validating_on_what_was_trained_on_is_warned_of_under_any_name(train, scenes, still_scene):
    filmed_again = replace(scenes[0], name="again", open=lambda: still_scene(0, length=41)[0])
    for overlap in (replace(scenes[1], name="copy"), filmed_again):
        with pytest.warns(sr.SpikeReconWarning, match=f"1 of 2 validation scenes, such as {overlap.name}"):
            train(data=scenes[:2], validation=[scenes[2], overlap], output=overlap.name, steps=1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        train(data=scenes[:2], validation=[replace(scenes[2], name="a")], steps=1)
    assert not [warning for warning in caught if "also trained on" in str(warning.message)]


def test_validation_that_cannot_work_stops_the_run_before_its_first_step(train, scenes, tmp_path):
    wrong = replace(scenes[2], truths={30: lambda: np.zeros((5, 7), np.uint8)})
    with pytest.raises(sr.SpikeReconError, match="cannot validate on c: "):
        train(data=scenes[:2], validation=[wrong], loss=lambda output, truth: pytest.fail("a step was taken"))


def test_an_own_loss_gets_the_output_and_the_truth_in_the_methods_scale(train, still_scene):
    seen = []

    def loss(output, truth):
        seen.append((output.shape, truth.shape, truth.mean().item()))
        return (output - truth).square().mean()

    stream = still_scene()[0]
    grey = sr.Scene("grey", lambda: stream, {30: lambda: np.full((64, 96), 0.5)}, gain=0.6)
    train(sr.TorchMethod(small(), 9, scale=0.4), [grey], loss=loss, steps=1)
    assert seen == [((2, 1, 8, 8), (2, 1, 8, 8), pytest.approx(0.75))]


def test_training_goes_on_from_a_checkpoint_in_its_scale(train):
    first = train(sr.TorchMethod(small(), 9, scale=0.4), output="first", learning_rate=0.1)
    second = train(start=first.last, learning_rate=1e-7)
    assert weights(second.last).allclose(weights(first.last), atol=1e-5)
    assert second.method.output_scale == 0.4
    with pytest.raises(sr.SpikeReconError, match="does not fit"):
        train(small(2), start=first.last, output="third")


@pytest.mark.parametrize("name", ["lite", "ssml", "ssir"])
def test_a_shipped_network_validates_and_starts_from_its_own_weights(train, scenes, name):
    def cropped(scene):
        return replace(
            scene, open=lambda: scene.open()[:, :16, :16], truths={30: scene.truth(30)[:16, :16].copy}
        )

    data, settings = list(map(cropped, scenes)), {"steps": 1, "batch": 1}
    first = train(name, data, "first", validation=1, **settings)
    second = train(name, data, start=first.last, learning_rate=1e-12, seed=1, **settings)
    assert psnr(data[2:], get_method(name, checkpoint=str(first.best))) == first.history["psnr"].max()
    if name == "lite":
        assert psnr(data, second.method) == pytest.approx(psnr(data, get_method(name, checkpoint=first.last)))
    else:
        old, new = (Checkpoint.read(run.last).tensors for run in (first, second))
        assert all(new[key].allclose(old[key]) for key in old if key.endswith("weight"))


def test_spk2imgnet_takes_a_start_and_a_loss_in_place_of_its_authors(train):
    settings = {"steps": 1, "batch": 1, "crop": 4}
    first = train("spk2img", output="first", **settings)
    second = train(
        "spk2img", start=first.last, seed=1, loss=lambda output, truth: 0 * output.sum(), **settings
    )
    assert second.history["loss"].tolist() == [0] and weights(second.last).equal(weights(first.last))


class Leaky(nn.Module):
    """Keeps a potential between calls, with its graph."""

    def __init__(self):
        super().__init__()
        self.layer, self.potential = small(), 0.0

    def forward(self, spikes):
        self.potential = 0.5 * self.potential + self.layer(spikes)
        return {"picture": self.potential}


class Handing(nn.Module):
    """The same neuron, which takes and returns its potential."""

    def __init__(self):
        super().__init__()
        self.layer = small()

    def forward(self, spikes, state=None):
        potential = self.layer(spikes) + (0 if state is None else 0.5 * state)
        return potential, potential


def test_no_state_leaks_from_one_step_to_the_next(train):
    leaky, warm_up = Leaky(), {"warm_up": 2, "stride": 3}
    kept = train(sr.TorchMethod(leaky, 9, output="picture", **warm_up), validation=1)
    handed = train(sr.TorchMethod(Handing(), 9, **warm_up), validation=1, output="handed")
    assert weights(kept.last).allclose(weights(handed.last)) and leaky.potential == 0.0
    cold = train(sr.TorchMethod(leaky, 9, output="picture"), output="cold")
    assert weights(cold.last).equal(weights(train(output="stateless").last))


@pytest.mark.filterwarnings("ignore:.*torch.jit")
@pytest.mark.parametrize(
    "make",
    [lambda: small().double(), lambda: torch.jit.script(small()), lambda: nn.LazyConv2d(1, 1)],
    ids=["double", "script", "lazy"],
)
def test_a_module_in_another_form_learns_the_same(train, make):
    assert weights(train(make()).last).equal(weights(train(output="plain").last))


def test_state_that_no_checkpoint_can_hold_is_refused_before_training(train):
    class Noting(nn.Conv2d):
        def get_extra_state(self):
            return {"note": 1}

    with pytest.raises(sr.SpikeReconError, match="Noting keeps a dict under _extra_state"):
        train(Noting(9, 1, 1))


def test_a_network_learns_super_resolution(train, scenes):
    def doubled(scene):
        return replace(scene, truths={30: scene.truth(30).repeat(2, 0).repeat(2, 1).copy})

    method, data = (
        sr.TorchMethod(nn.Sequential(small(4), nn.PixelShuffle(2)), 9, upscale=2),
        map(doubled, scenes),
    )
    run = train(method, list(data), validation=1, steps=80, learning_rate=0.05)
    assert run.history["psnr"].max() > 20
    assert run.history["loss"].iloc[-10:].mean() < 0.07
    with pytest.raises(sr.SpikeReconError, match=r"a has truths of 1 times .* cannot teach upscale=2"):
        train(method, output="other")


@pytest.mark.filterwarnings("ignore:.*(fork|worker processes)")
@pytest.mark.parametrize(("way", "workers"), [("fork", 2), ("spawn", 1)])
def test_workers_do_not_change_the_weights(train, way, workers):
    if way not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system cannot {way}")
    usual = multiprocessing.get_start_method(allow_none=True)
    others = set(multiprocessing.active_children())  # joblib keeps its workers after an earlier test
    multiprocessing.set_start_method(way, force=True)
    try:
        run = train(workers=workers, steps=5)
    finally:
        multiprocessing.set_start_method(usual, force=True)
    assert set(multiprocessing.active_children()) <= others
    assert weights(run.last).equal(weights(train(output="alone", steps=5).last))


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_bad_truth_that_a_worker_meets_gets_one_line(train, scenes):
    wrong = replace(scenes[1], truths={30: lambda: np.zeros((5, 7), np.uint8)})
    with pytest.raises(sr.SpikeReconError, match=r"^b: the truth of frame 30 has shape \(5, 7\)[^\n]*$"):
        train(data=[scenes[0], wrong], workers=1, batch=8)


@pytest.mark.parametrize("precision", ["bfloat16", "float16"])
def test_mixed_precision_learns_and_keeps_float32_weights(train, precision):
    kinds, net = set(), small()
    net.register_forward_hook(lambda layer, spikes, output: kinds.add(output.dtype))
    run = train(net, precision=precision, steps=40, learning_rate=0.05)
    assert kinds == {getattr(torch, precision)}
    assert Checkpoint.read(run.last).tensors["weight"].dtype == torch.float32
    assert run.history["loss"].iloc[-5:].mean() < 0.5 * run.history["loss"].iloc[0]


@pytest.mark.skipif(not hasattr(torch.backends, "fp32_precision"), reason="needs torch 2.9")
def test_the_users_tf32_and_determinism_settings_are_kept(train, monkeypatch):
    monkeypatch.setattr(torch.backends, "fp32_precision", "tf32")
    monkeypatch.setattr(torch.backends.cudnn, "deterministic", True)
    train(validation=1)
    assert (torch.backends.fp32_precision, torch.backends.cudnn.deterministic) == ("tf32", True)


def test_a_gradient_that_mps_lacks_gets_its_cause_and_cure(train):
    def as_on_an_older_torch(gradient):
        raise NotImplementedError(
            "The operator 'aten::grid_sampler_2d_backward' is not currently implemented for the MPS device. "
            "As a temporary fix, you can set the environment variable `PYTORCH_ENABLE_MPS_FALLBACK=1`."
        )

    def loss(output, truth):
        output.register_hook(as_on_an_older_torch)
        return output.mean()

    with pytest.raises(
        sr.SpikeReconError, match=r"grid_sampler_2d_backward.*use device=cpu, or upgrade torch"
    ):
        train(loss=loss)


def test_a_second_run_in_the_same_folder_is_refused(train, tmp_path):
    refusals = []

    def loss(output, truth):
        with pytest.raises(sr.SpikeReconError, match="another run is writing in") as refusal:
            train(seed=1)
        refusals.append(refusal)
        return (output - truth).abs().mean()

    train(loss=loss, steps=1)
    assert len(refusals) == 1
    with locked(tmp_path / "run"):  # it is free again
        assert yaml.safe_load((tmp_path / "run/training.yaml").read_bytes())["settings"]["seed"] == 0


SOURCE = """
import torch
GAIN = 1.0
CONFIG = {"offset": 0.0, "steps": 3}
def helper(x):
    return x.relu() * GAIN + CONFIG["offset"]
class Net(torch.nn.Module):
    def __init__(self, slope):
        super().__init__()
        self.layer, self.slope = torch.nn.Conv2d(9, 1, 1), slope
    def forward(self, spikes):
        return helper(self.layer(spikes)) + self.slope * spikes.mean(1, keepdim=True)
def loss(output, truth):
    return (output - truth).abs().mean()
torch.manual_seed(0)
net = Net(0.5)
"""


def run_script(train, source):
    names = {"__name__": "__main__"}
    exec(source, names)
    return train(names["net"], loss=names["loss"], steps=names["CONFIG"]["steps"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (") + self.slope", ") - self.slope", "before Net.forward changed"),
        ("x.relu()", "x.tanh()", "before helper changed"),
        ("GAIN = 1.0", "GAIN = 2.0", "before GAIN changed"),
        (": 0.0,", ": 0.1,", "before CONFIG.offset changed"),
        ("Net(0.5)", "Net(0.7)", "before Net.slope changed"),
        (".abs()", ".square()", "before loss changed"),
        ("manual_seed(0)", "manual_seed(1)", "began with other weights than the module has now"),
    ],
)
def test_an_edit_of_the_code_is_named_instead_of_giving_the_old_weights(train, old, new, message):
    run_script(train, SOURCE)
    with pytest.raises(sr.SpikeReconError, match=f"{message}.*choose another output="):
        run_script(train, SOURCE.replace(old, new))


def test_comments_and_the_rest_of_a_script_may_change_and_its_module_need_not_be_seeded(train):
    run_script(train, SOURCE)
    edited = SOURCE.replace("spikes):\n", 'spikes):\n        """Words."""\n        # More words.\n')
    assert len(run_script(train, edited.replace(": 3}", ": 4}")).history) == 4
    with pytest.warns(
        sr.SpikeReconWarning, match="other weights than the module has now, which are not used"
    ):
        run_script(train, SOURCE.replace(": 3}", ": 5}").replace("seed(0)", "seed(1)"))


def test_an_edit_of_any_truth_or_recording_is_named(train, tmp_path, still_scene):
    (stream, truth), folder = still_scene(), tmp_path / "data"
    (folder / "gt").mkdir(parents=True)
    sr.save(stream, folder / "a.npz")
    for frame in range(10, 50):
        Image.fromarray(truth).save(folder / f"gt/a_key_id{frame + 1}.png")
    train(data=folder)
    Image.fromarray(255 - truth).save(folder / "gt/a_key_id12.png")
    with pytest.raises(sr.SpikeReconError, match="before the truth of a at frame 11 changed"):
        train(data=folder)
    Image.fromarray(truth).save(folder / "gt/a_key_id12.png")
    with pytest.raises(sr.SpikeReconError, match="before the gain of a changed"):
        train(data=sr.open_dataset(folder, gain=0.5))
    folder = folder.rename(tmp_path / "moved")
    train(data=folder)
    sr.save(still_scene(1)[0], folder / "a.npz")
    with pytest.raises(sr.SpikeReconError, match="before the recording a changed"):
        train(data=folder)


def test_validation_may_be_added_to_a_run_but_not_exchanged(train, scenes):
    train(data=scenes[:1])
    assert train(data=scenes[:1], validation=scenes[1:2]).history["psnr"].count() == 1
    with pytest.raises(sr.SpikeReconError, match="was validated before the choice of scenes changed"):
        train(data=scenes[:1], validation=scenes[2:])


def test_truths_that_are_computed_for_every_frame_are_not_all_read(train):
    stream, read = sr.SpikeStream.from_array(np.ones((3000, 8, 8), bool)), []
    truths = dict.fromkeys(range(3000), lambda: read.append(1) or np.ones((8, 8)))
    train(data=[sr.Scene("long", lambda: stream, truths)])
    assert len(read) < 30


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "ssr"}, "ssr has nothing to train"),
        ({"method": sr.TorchMethod(small(), 9, checkpoint="old.pt")}, "give it as start="),
        ({"method": "ssml", "loss": "torch.nn.MSELoss"}, "leave loss= out"),
        ({"loss": "l2"}, "loss must be a function of"),
        ({"loss": lambda output, truth: output - truth}, r"returned shape \(2, 1, 8, 8\)"),
        ({"loss": lambda output, truth: 1.0}, "returned a float"),
        ({"loss": lambda output, truth: truth.mean()}, "returned a tensor without gradients"),
        ({"start": "nowhere.pt"}, "start=nowhere.pt is not a file"),
        ({"workers": -1}, "workers must be"),
        ({"validate_every": 0}, "validate_every must be"),
        ({"data": None, "validation": 2}, "clips are simulated"),
    ],
)
def test_mistakes_get_one_line(train, settings, message):
    with pytest.raises(sr.SpikeReconError, match=message):
        train(**settings)


def test_a_bare_module_is_told_how_to_become_a_method(tmp_path):
    with pytest.raises(sr.SpikeReconError, match=r"wrap it as spikerecon\.TorchMethod\(net\)"):
        sr.train(small(), output=tmp_path)
