import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spikerecon as sr
from spikerecon.media import activity
from spikerecon.media.activity import Activity


def measured(stream):
    result = Activity(stream)
    assert sum(map(len, result.measure())) == result.measured == len(stream)
    return result


def plain_change(spikes):
    length, height, width = spikes.shape
    whole = np.pad(spikes, [(0, 0), (0, -height % 8), (0, -width % 8)])
    tiles = whole.reshape(length, whole.shape[1] // 8, 8, -1, 8).mean(axis=(2, 4))
    reach = min(32, length // 2)
    steps = [
        (tiles[frame : frame + reach].sum(0) - tiles[frame - reach : frame].sum(0)) / max(reach, 1)
        for frame in np.arange(length).clip(reach, length - reach)
    ]
    return np.sqrt(np.square(steps).mean(axis=(1, 2)))


@settings(max_examples=40)
@given(st.integers(1, 420), st.integers(1, 20), st.integers(1, 30), st.floats(0, 1), st.integers(0, 99))
def test_equals_the_plain_definition_across_blocks(length, height, width, rate, seed):
    spikes = np.random.default_rng(seed).random((length, height, width)) < rate
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(activity, "_BLOCK_BYTES", 1)
        patch.setattr(activity, "_CACHED_BYTES", 500)
        result = measured(sr.SpikeStream.from_array(spikes))
    assert np.allclose(result.rate, spikes.mean(axis=(1, 2)), atol=1e-6)
    assert np.allclose(result.change, plain_change(spikes), atol=1e-6)


def test_counts_may_wrap_around():
    result = measured(sr.SpikeStream.from_array(np.ones((3000, 8, 8), bool)))
    assert np.all(result.rate == 1) and not result.change.any() and result.stretches() == []


def test_stretches_are_the_events_with_the_strongest_first():
    light = np.full((1500, 40, 64), 0.3, np.float32)
    light[300:340, :16, :16], light[1000:1040, :16, :16] = 0.6, 1
    found = measured(sr.Camera(electrons=100).record(light)).stretches()
    assert [(stretch.start + stretch.stop) / 2 for stretch in found] == pytest.approx([1020, 320], abs=8)
    assert all(40 <= stretch.stop - stretch.start <= 104 for stretch in found)


@pytest.mark.parametrize("size", [(4, 8), (31, 45), (64, 96)])
@pytest.mark.parametrize("rate", [0, 0.002, 0.3])
def test_noise_is_no_event(size, rate):
    spikes = np.random.default_rng(0).random((3000, *size), np.float32) < rate
    assert measured(sr.SpikeStream.from_array(spikes)).stretches() == []


def test_real_still_scene_is_no_event(shared):
    assert measured(sr.load(shared / "data/real/static-wall.npz")).stretches() == []
