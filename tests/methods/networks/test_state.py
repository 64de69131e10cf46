"""Modules that remember: in attributes, in buffers, or in what they return."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import spikerecon as sr

torch = pytest.importorskip("torch")
nn = torch.nn

pytestmark = pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
OPTIONS = {"window": 3, "warm_up": 2, "stride": 2}


class Leaky(nn.Module):
    """Each subclass gives the window's mean plus half of its last picture, which it keeps in its own way."""

    def __init__(self):
        super().__init__()
        self.gain = nn.Parameter(torch.ones(()))
        self.lock = threading.Lock() if type(self) is Attribute else None
        self.start()

    def start(self):
        pass

    def charged(self, spikes, potential):
        return self.gain * spikes.mean(1) + (0 if potential is None else potential / 2)


class Attribute(Leaky):
    def forward(self, spikes):
        self.potential = self.charged(spikes, getattr(self, "potential", None))
        return self.potential


class Buffer(Leaky):
    def start(self):
        self.register_buffer("potential", torch.zeros(()))

    def forward(self, spikes):
        self.potential = self.charged(spikes, self.potential)
        return self.potential


class InPlace(Leaky):
    def start(self):
        self.register_buffer("potential", torch.zeros(8, 8, 8))

    def forward(self, spikes):
        count, _, height, width = spikes.shape
        self.potential.div_(2)[:count, :height, :width] += self.charged(spikes, None)
        spikes.zero_()
        return self.potential[:count, :height, :width]


class History(Leaky):
    def start(self):
        self.memory = SimpleNamespace(pictures=[torch.zeros(())])

    def forward(self, spikes):
        self.memory.pictures.append(self.charged(spikes, self.memory.pictures[-1]))
        return self.memory.pictures[-1]


class Resets(Attribute):
    def start(self):
        self.potential = 9 * self.gain

    def reset(self):
        self.potential = None


class Gated(Attribute):
    def start(self):
        self.reset = nn.Identity()


class Pair(Leaky):
    def forward(self, spikes, state=None):
        potential = self.charged(spikes, state)
        return potential, potential


class OddlyNamed(Leaky):
    def forward(self, spikes, z):
        potential = self.charged(spikes, z and z[0])
        return potential, [potential]


class Keyed(Leaky):
    def forward(self, spikes, mask=None, hidden=None):
        assert mask is None
        potential = self.charged(spikes, hidden)
        return {"hidden": potential, "pred": potential}


class TwoStates(Leaky):
    def forward(self, spikes, h=None, c=None):
        potential = self.charged(spikes, None if h is None else h - c)
        return potential, 3 * potential, 2 * potential


def nested():
    return nn.Sequential(nn.Sequential(Resets()))


def fussy():
    """It fails on most sizes, and only after it has changed its state."""
    return nn.Sequential(Buffer(), nn.Unflatten(0, (-1, 1)), nn.PixelUnshuffle(4), nn.PixelShuffle(4))


class Scriptable(Leaky):
    def start(self):
        self.potential = torch.zeros(())

    def forward(self, spikes):
        self.potential = self.gain * spikes.mean(1) + self.potential / 2
        return self.potential


def scripted():
    with warnings.catch_warnings(action="ignore"):  # newer versions of torch deprecate it
        return torch.jit.script(nn.Sequential(Scriptable()))


def parallel():
    return nn.DataParallel(Pair())


KINDS = [Attribute, Buffer, InPlace, History, Resets, Gated, Pair, OddlyNamed, Keyed, TwoStates]
KINDS += [nested, fussy, scripted, parallel]


def expected(stream):
    spikes = np.pad(stream.to_array(), [(5, 1), (0, 0), (0, 0)], "reflect")
    means = np.array([spikes[start : start + 3].mean(0) for start in range(len(spikes) - 2)])
    return means[4:] + means[2:-2] / 2 + means[:-4] / 4


def contents(module):
    return [(repr(vars(layer)), [id(it) for it in layer.buffers()]) for layer in module.modules()]


@pytest.mark.parametrize("batch", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_each_picture_starts_afresh_and_the_module_is_untouched(noise, kind, batch):
    module, stream = kind(), noise(8, 5, 6)
    before, method = contents(module), sr.TorchMethod(module, batch=batch, **OPTIONS)
    method.cost(7, 7)
    for frames in ([6], range(8), [0, 7]):
        pictures = sr.reconstruct(stream, method, frames=frames, dtype="float32")
        np.testing.assert_allclose(pictures, expected(stream)[frames], atol=1e-6)
    assert contents(module) == before


@pytest.mark.parametrize("kind", KINDS)
def test_gradients_pass_through_the_warm_up_and_no_graph_is_kept(kind):
    module = kind()
    method = sr.TorchMethod(module, **OPTIONS)
    for batch in (2, 1):
        module.zero_grad()
        method.outputs(module, torch.ones(batch, method.span, 5, 6)).mean().backward()
        assert next(module.parameters()).grad.item() == pytest.approx(1.75)


def test_a_picture_starts_from_the_state_that_was_given():
    module = Buffer()
    module.potential += 8
    assert sr.TorchMethod(module, **OPTIONS).outputs(module, torch.zeros(1, 7, 1, 1)).item() == 1


def test_a_returned_state_needs_no_warm_up_but_a_side_output_is_no_state():
    class Guided(nn.Module):
        def forward(self, spikes, truth=None):
            return 1 - spikes, spikes

    spikes = torch.ones(1, 1, 2, 2)
    assert sr.TorchMethod(Pair(), 1).outputs(Pair(), spikes).mean() == 1
    with pytest.raises(sr.SpikeReconError, match="output="):
        sr.TorchMethod(Guided(), 1).outputs(Guided(), spikes)


def test_training_keeps_the_statistics_of_all_but_the_padding_trials():
    module = nn.Sequential(nn.BatchNorm2d(3), fussy())
    method = sr.TorchMethod(module, **OPTIONS)
    method.outputs(module, torch.ones(2, 7, 5, 6)).sum().backward()
    assert module[0].num_batches_tracked == 3 and module[1][0].potential.shape == ()
    np.testing.assert_allclose(module[0].running_mean, 1 - 0.9**3, atol=1e-6)


@pytest.mark.parametrize("is_loaded", [False, True])
def test_a_lazy_module_is_built_once(is_loaded):
    module = nn.Sequential(nn.LazyBatchNorm2d(), nn.LazyConv2d(1, 1))
    if is_loaded:
        module.load_state_dict(nn.Sequential(nn.BatchNorm2d(3), nn.Conv2d(3, 1, 1)).state_dict())
    method, spikes = sr.TorchMethod(module, 3), torch.rand(2, 3, 4, 4)
    assert method.outputs(module, spikes).equal(method.outputs(module, spikes))
    assert module[1].weight.shape[1] == 3 and type(module[1]) is nn.Conv2d


def test_a_reset_that_draws_new_weights_is_refused_and_undone(noise):
    class Redraws(Attribute):
        def reset(self):
            self.gain.data.zero_()

    module = Redraws()
    with pytest.raises(sr.SpikeReconError, match=r"Redraws\.reset\(\) changes the weights.*rename it"):
        sr.reconstruct(noise(2, 2, 2), sr.TorchMethod(module))
    assert module.gain == 1


def test_threads_do_not_share_a_state(noise):
    stream, method = noise(8, 5, 6), sr.TorchMethod(History().eval(), **OPTIONS)
    with ThreadPoolExecutor(4) as pool:
        for pictures in pool.map(lambda _: method.rates(stream, np.arange(8)), range(8)):
            np.testing.assert_allclose(pictures, expected(stream), atol=1e-6)


def test_spikes_of_another_span_are_refused():
    with pytest.raises(sr.SpikeReconError, match=r"takes spikes of shape \(N, 7, H, W\), not \(1, 3, 2, 2\)"):
        sr.TorchMethod(Pair(), **OPTIONS).outputs(Pair(), torch.ones(1, 3, 2, 2))
