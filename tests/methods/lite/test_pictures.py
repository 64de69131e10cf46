"""The kernels that work on pictures, each against its plain form."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from spikerecon import Camera
from spikerecon.datasets.simulation.scenery import Layer, Scenery, photograph
from spikerecon.methods.lite import slabs, warp
from spikerecon.methods.lite.between import Key, between, plain_carried
from spikerecon.methods.lite.convolution import Convolution, PlainConvolution
from spikerecon.methods.lite.flow import MULTIPLE, estimate_motion
from spikerecon.methods.lite.pyramid import doubled, halved

generators = st.integers(0, 9999).map(np.random.default_rng)


@settings(max_examples=40)
@given(generators, st.integers(2, 9), st.integers(2, 70), st.sampled_from([0, 0.1, 3, 100]))
def test_samples_along_paths_equal_the_plain_ones(random, height, width, speed):
    pictures, times = random.random((3, height, width), np.float32), np.array([-1.5, 0, 2])
    motion = random.normal(0, speed, (4, height, width)).astype(np.float32)
    weights = np.array([[1, 0, 2], [0, 0.5, 0], [0, 0, 0]])
    plain = [warp.plain_sample(picture, time, motion) for picture, time in zip(pictures, times, strict=True)]
    values, inside = map(np.array, zip(*plain, strict=True))
    sums, cover = warp.along_paths(pictures, times, motion, weights)
    assert np.allclose(sums, np.tensordot(weights, values * inside, 1), atol=2e-4)
    assert np.allclose(cover, np.tensordot(weights, inside, 1), atol=2e-4)
    assert np.allclose(warp.moved(pictures[2], times, motion, (1, height))[2], values[2, 1:], atol=2e-4)


@settings(max_examples=40)
@given(generators, st.integers(1, 9), st.integers(1, 40), st.sampled_from([0, 0.1, 3, 100]))
def test_the_frame_between_two_equals_the_plain_one(random, height, width, speed):
    earlier, later = (
        Key(at, random.random((height, width), np.float32), np.float32(random.normal(0, speed, (4, 16, 48))))
        for at in (6, 9)
    )
    plain = (2 * plain_carried(*earlier[1:], 1) + plain_carried(*later[1:], -2)) / 3
    assert np.allclose(between(earlier, later, 7), plain, atol=1e-4)


@given(generators, st.integers(1, 9), st.integers(1, 20))
def test_the_pyramid_equals_plain_resizing(random, height, width):
    pictures = random.random((11, 2 * height, 2 * width), np.float32)
    assert np.allclose(halved(pictures), pictures.reshape(11, height, 2, width, 2).mean(axis=(2, 4)))
    zoomed = ndimage.zoom(pictures, (1, 2, 2), order=1, mode="nearest", grid_mode=True)
    assert np.allclose(doubled(pictures), zoomed)


@settings(max_examples=60)
@given(
    generators,
    st.sampled_from([(4, 1, False), (96, 1, False), (64, 2, False), (32, 3, False), (256, 1, True)]),
    st.integers(1, 14),
    st.booleans(),
    st.booleans(),
)
def test_convolutions_equal_the_plain_ones(random, layer, width, skips, rectify):
    outputs, size, enlarges = layer
    given = random.normal(size=(outputs, 7, size, size)), random.normal(size=outputs), enlarges
    inside = random.normal(size=(4, width * (2 if size == 2 else 1), 7))
    source = np.pad(inside, ((1, 1), (1, 1), (0, 0))).astype(np.float32)
    plain = PlainConvolution(*given)
    skip = plain(source * 2) if skips else None
    assert np.allclose(Convolution(*given)(source, skip, rectify), plain(source, skip, rectify), atol=1e-4)


@pytest.mark.parametrize("velocity", [(0, 0), (0.1, -0.05), (-0.4, 1.1)])
@pytest.mark.parametrize("frame", [0, 50])
def test_flow_finds_a_pan(velocity, frame):
    scene = Scenery([Layer(photograph("camera"), (180, 260), (48, 48), velocity)], 96, 96)
    stream = Camera(electrons=500).record(scene.film(101))
    motion = estimate_motion(slabs.cut_slabs(*slabs.spikes_around(stream, frame, MULTIPLE)))
    assert np.median(motion[:2], axis=(1, 2)) == pytest.approx(velocity, rel=0.1, abs=0.02)
