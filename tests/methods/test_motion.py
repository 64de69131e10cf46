import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import Layer, Scenery, ellipse, photograph
from spikerecon.methods.kernels import tiles as bands
from spikerecon.methods.motion import plain_motion_mask


def flickering(seed, length, height, width):
    """Steady light, but for random spikes in a few blocks."""
    random = np.random.default_rng(seed)
    spikes = sr.Camera(seed=seed).record([random.random((height, width))] * length).to_array()
    for start, top, left in random.integers((length, height, width), size=(3, 3)):
        block = spikes[start // 2 : start + 40, top : top + 9, left : left + 9]
        block[:] = random.integers(2, size=block.shape)
    return spikes


@settings(max_examples=20)
@given(st.integers(0, 999), st.integers(1, 130), st.integers(1, 45), st.integers(1, 45))
def test_the_mask_equals_the_plain_one(seed, length, height, width):
    spikes = flickering(seed, length, height, width)
    assert np.array_equal(sr.motion_mask(sr.SpikeStream.from_array(spikes)), plain_motion_mask(spikes))


def test_the_mask_does_not_depend_on_the_frames_asked_for_or_on_the_bands(monkeypatch):
    stream = sr.SpikeStream.from_array(flickering(1, 400, 230, 12))
    whole = sr.motion_mask(stream)
    assert whole.dtype == bool and 0 < whole.mean() < 0.5
    monkeypatch.setattr(bands, "_BAND_PIXELS", 1)
    frames = [399, 0, 150, 150, *range(60, 300, 7)]
    assert np.array_equal(sr.motion_mask(stream, frames), whole[frames])
    assert sr.motion_mask(stream, []).shape == (0, 230, 12)


@pytest.mark.parametrize("frame", [0, 60, 120])
def test_a_textured_object_is_found(frame):
    ball = Layer(photograph("gravel")[:60, :60], (30, 30), (50, 80), (0, 0.5), opacity=ellipse(60, 60))
    scene = Scenery([Layer(photograph("camera"), (200, 250), (50, 80)), ball], 100, 160)
    mask = sr.motion_mask(sr.Camera(electrons=500).record(scene.film(121)), [frame])[0]
    truth = scene.moving(frame - 60)
    # At an end of the recording both windows lie on one side, so the object's trail counts too.
    assert (mask & truth).sum() / (mask | truth).sum() > (0.8 if frame == 60 else 0.5)


def test_the_still_wall_raises_no_alarm(shared):
    wall = np.load(shared / "data/real/static-wall.npz")["arr_0"].transpose(2, 0, 1)
    assert not sr.motion_mask(sr.SpikeStream.from_array(wall), range(0, 500, 50)).any()


def test_bad_input_is_refused():
    with pytest.raises(sr.SpikeReconError, match="frame 5 is out of range"):
        sr.motion_mask(sr.SpikeStream.from_array(np.zeros((5, 2, 2))), [5])
    with pytest.raises(sr.SpikeReconError, match="expected a SpikeStream"):
        sr.motion_mask(np.zeros((5, 2, 2)))
