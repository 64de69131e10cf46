import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import affine_transform

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import Layer, Scenery, ellipse


def flat(camera, light=1.0, length=400):
    return camera.record(np.full((length, 40, 40), light)).counts()


@given(st.integers(0, 1000), st.floats(0.05, 1))
def test_spikes_are_the_whole_part_of_the_charge(seed, gain):
    light = np.random.default_rng(seed + 1).random((60, 3, 5), np.float32)
    charge = np.random.default_rng(seed).random((3, 5)) + (gain * light.astype(float)).cumsum(axis=0)
    assert np.array_equal(
        sr.Camera(gain=gain, seed=seed).record(light).to_array().cumsum(axis=0), np.floor(charge)
    )


def test_each_noise_has_its_size():
    assert flat(sr.Camera(gain=0.5)).std() < 0.01
    assert flat(sr.Camera(gain=0.5, electrons=20)).std() == pytest.approx((200 / 20) ** 0.5, rel=0.1)
    assert flat(sr.Camera(gain=0.5, fixed_pattern=0.05)).std() == pytest.approx(10, rel=0.1)
    assert flat(sr.Camera(dark_current=0.01), light=0).mean() == pytest.approx(4, rel=0.05)


def test_a_seed_fixes_everything():
    digests = [
        sr.Camera(electrons=9, fixed_pattern=0.1, seed=seed).record(np.ones((9, 9, 9))).digest()
        for seed in (1, 1, 2)
    ]
    assert digests[0] == digests[1] != digests[2]


def test_a_full_well_forgets_glare():
    light = np.concatenate([np.full((20, 1, 1), 50), np.zeros((20, 1, 1))])
    assert sr.Camera().record(light).counts().item() == 21


def test_bad_light_is_refused():
    with pytest.raises(sr.SpikeReconError, match="picture 0 has negative or undefined light"):
        sr.Camera().record(np.full((1, 2, 2), np.nan))


@given(st.floats(-50, 50), st.floats(-3, 3))
def test_a_layer_is_sampled_as_scipy_does(time, angle):
    texture = np.random.default_rng(0).random((12, 17), np.float32)
    layer = Layer(texture, (5, 6), (10, 10), (0.3, -0.7), angle, 0.01, 1.2)
    expected = affine_transform(
        texture, layer.to_texture(time), output_shape=(20, 30), order=1, mode="mirror"
    )
    np.testing.assert_allclose(Scenery([layer], 20, 30).picture(time), expected, atol=1e-5)


def test_the_mask_follows_the_object():
    ball = Layer(np.ones((21, 21), np.float32), (10, 10), (20, 20), (0, 1), opacity=ellipse(21, 21))
    scenery = Scenery([Layer(np.zeros((9, 9), np.float32), (0, 0), (0, 0)), ball], 40, 80)
    assert np.argwhere(scenery.moving(30)).mean(axis=0).tolist() == [20, 50]
    assert np.array_equal(scenery.moving(30), scenery.picture(30) > 0.5)


def test_a_colour_camera_sees_one_colour_at_each_pixel():
    light = np.tile([1, 0.5, 0.25], (80, 2, 2, 1))
    stream = sr.Camera(gain=0.5, bayer="gbrg").record(light)
    assert (stream.bayer, stream.counts().tolist()) == ("gbrg", [[20, 10], [40, 20]])
    with pytest.raises(sr.SpikeReconError, match="give the camera bayer"):
        sr.Camera().record(light)


def test_the_pattern_and_the_noise_have_a_seed_each():
    def counts(**seeds):
        return (
            sr.Camera(fixed_pattern=0.2, electrons=500, **seeds).record([np.full((8, 8), 0.5)] * 400).counts()
        )

    first = counts(seed=1, pattern_seed=1)
    assert (
        0
        < abs(first - counts(seed=2, pattern_seed=1)).max()
        <= 4
        < abs(first - counts(seed=1, pattern_seed=2)).max()
    )


def test_a_camera_comes_back_from_its_file_and_a_bad_file_is_refused(tmp_path):
    path = tmp_path / "camera.npz"
    for camera in (sr.Camera(seed=np.int64(3)), sr.Camera.realistic(4, 6, bayer="rggb", notes="π")):
        camera.save(path)
        assert (sr.Camera.load(path), sr.Camera.load(path).notes) == (camera, camera.notes)
    assert camera != sr.Camera.realistic(4, 6, bayer="rggb")[::-1, ::-1]
    for content, words in [
        ('{"version": 2}', "upgrade spikerecon"),
        ('{"version": 1, "gain": -1}', "is damaged"),
        (np.array({}, object), "no readable"),
    ]:
        np.savez(path, spikerecon_camera=content)
        with pytest.raises(sr.SpikeReconError, match=words):
            sr.Camera.load(path)


def test_the_preset_has_the_real_cameras_statistics():
    camera = sr.Camera.realistic()
    assert np.quantile(camera.dark_current, [0.01, 0.5, 0.99]) == pytest.approx(
        [0.0015, 0.0045, 0.013], rel=0.05
    )
    assert camera.sensitivity.std() == pytest.approx(0.049, rel=0.05)
    assert 8 <= np.sum(camera.dark_current > 0.05) <= 30
    with pytest.raises(sr.SpikeReconError, match="slice the camera"):
        camera.record([np.ones((4, 4))])
