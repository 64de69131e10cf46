import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spikerecon as sr
from spikerecon.datasets.derived.charge import CoarseCamera, plain_rates


def derived(stream, **options):
    (scene,) = sr.derive([sr.Scene("a", lambda: stream)], **options).scenes()
    return scene


def test_the_reference_on_a_train_that_can_be_followed_by_hand():
    spikes = np.zeros((8, 1, 1), bool)
    spikes[[1, 5]] = True  # a quarter of a spike a frame, between the two and at both ends
    assert plain_rates(spikes, 1, 2).ravel() == pytest.approx([0.25] * 4)
    spikes[2] = True  # at the ends 3/8; then 1 from 1.5 to 2.5, and 1/3 from there to 5.5
    expected = [3 / 8 * 1.5 + 0.5, 0.5 + 1.5 / 3, 1.5 / 3 + 3 / 8 * 0.5, 3 / 8 * 2]
    assert 2 * plain_rates(spikes, 1, 2).ravel() == pytest.approx(expected)


@settings(max_examples=60)
@given(
    seed=st.integers(0, 999),
    length=st.sampled_from([5, 37, 260, 1300]),
    binning=st.integers(1, 3),
    step=st.integers(1, 5),
    bayer=st.sampled_from([None, "grbg"]),
)
def test_the_kernel_equals_the_reference_in_any_order(seed, length, binning, step, bayer):
    random = np.random.default_rng(seed)
    light = random.choice([0, 1 / length, 0.01, 0.3, 1], (19, 11))
    spikes = random.random((length, 19, 11)) < light * (np.arange(length) % 700 < 400)[:, None, None]
    camera = CoarseCamera(sr.SpikeStream.from_array(spikes).with_bayer(bayer), binning, step)
    expected = plain_rates(spikes, binning, step, bool(bayer))
    for frame in random.integers(len(expected), size=4):
        assert np.allclose(camera.rates(frame, 1)[0], expected[frame], atol=1e-9)
    start = np.random.default_rng(7).random(expected.shape[1:])
    whole_spikes = np.floor(start + np.concatenate([0 * expected[:1], expected.cumsum(axis=0)]))
    assert np.array_equal(list(camera.spikes(7)), np.diff(whole_spikes, axis=0) > 0)


def test_rates_are_kept_truths_are_unrounded_and_a_seed_moves_only_the_spikes(still_scene):
    stream, picture = still_scene(length=301)
    scene, reseeded = derived(stream), derived(stream, seed=1)
    coarse, truth = scene.open(), scene.truths[50]()
    assert coarse.shape == (100, 32, 48) and list(scene.truths) == list(range(100))
    assert coarse.counts().mean() / 100 == pytest.approx(stream.counts().mean() / 301, rel=0.01)
    light = picture.reshape(32, 2, 48, 2).mean(axis=(1, 3)) / 255
    assert scene.gain == pytest.approx(0.6 * np.quantile(light, 0.995), rel=0.02)
    assert abs(scene.gain * truth - 0.6 * light).mean() < 0.02 and len(np.unique(truth)) > 256
    assert np.array_equal(reseeded.truths[50](), truth) and reseeded.open().digest() != coarse.digest()
    assert pickle.loads(pickle.dumps(coarse)).digest() == coarse.digest() == scene.open().digest()


def test_split_takes_spikes_and_truth_from_different_pixels():
    checkerboard = np.where(np.indices((20, 20)).sum(axis=0) % 2, 0.2, 0.6)
    scene = derived(sr.Camera(gain=1).record([checkerboard] * 300), gain=1, split=True)
    assert scene.open().counts().mean() / 100 == pytest.approx(0.6, abs=0.01)
    assert scene.truths[50]() == pytest.approx(0.2, abs=0.01)


def test_colours_stay_apart():
    stream = sr.Camera(gain=1, bayer="bggr").record([np.full((42, 44, 3), (0.8, 0.5, 0.2))] * 120)
    scene = derived(stream, gain=1)
    assert scene.open().bayer == "bggr" and scene.open().shape == (40, 20, 22)
    assert scene.truths[20]().mean(axis=(0, 1)) == pytest.approx([0.8, 0.5, 0.2], abs=0.02)


def test_memory_does_not_grow_with_the_length(tmp_path):
    def peak(length):
        (tmp_path / "a.dat").write_bytes(np.random.default_rng(0).bytes(length * 512))
        stream = sr.load(tmp_path / "a.dat", height=64, width=64)
        tracemalloc.start()
        scene = derived(stream)
        assert len(scene.open()) == length // 3 and scene.truths[length // 4]().shape == (32, 32)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak(300)  # which compiles
    assert peak(40_000) < peak(10_000) + 500_000


@pytest.mark.parametrize(
    "options",
    [{"binning": 0}, {"step": 1.5}, {"binning": 1, "step": 1}, {"gain": -1}, {"split": True, "binning": 3}],
)
def test_bad_settings(options):
    with pytest.raises(sr.SpikeReconError, match=next(iter(options))):
        sr.derive("demo", **options)
