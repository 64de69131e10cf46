import sys
import types
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import photograph
from spikerecon.methods.correction import Correction, correction_for

SIZE = (40, 56)
CAMERA = sr.Camera.realistic(*SIZE)
VIEW = photograph("camera")[100:180:2, 200:312:2] * 0.8 + 0.1
STREAM = CAMERA.record([VIEW] * 200)


def rates(stream, method="ssr", camera=CAMERA):
    return sr.reconstruct(stream, method, frames=100, dtype="float32", camera=camera)


def error(picture, truth=VIEW * 0.6):
    """Not squared, since shot noise now and then breaks one pixel's segment in SSR."""
    return np.mean(abs(picture - truth))


@seed(0)
@settings(max_examples=40, deadline=None)
@given(
    st.integers(0, 999),
    st.integers(1, 70),
    st.integers(1, 90),
    st.sampled_from([0, 0.1, 0.9, 1]),
    st.booleans(),
)
def test_the_kernels_equal_the_plain_correction(draw, height, width, defective, mosaic):
    random, size = np.random.default_rng(draw), (height, width)
    maps = (
        np.exp(random.uniform(-2.6, 1, size)),
        random.uniform(0, 0.2, size),
        random.random(size) < defective,
    )
    correction = Correction.of(*maps, mosaic)
    light = random.uniform(0, 1.2, (18, *size)).astype(np.float32)
    assert np.allclose(correction.apply(light.copy()), correction.plain(light), atol=1e-5)
    pixels = random.integers(0, 256, light.shape, np.uint8)
    errors = abs(correction.apply(pixels.copy()) - correction.plain(pixels))
    assert errors.max() <= 1.13 and errors[:, ~maps[2]].max(initial=0) <= 0.63  # a filling is rounded twice


@pytest.mark.parametrize("method", ["tfp64", "ssr", "asr", "realtime", "lite", "tfi_gauss"])
def test_any_method_comes_as_near_as_with_a_perfect_sensor(method):
    perfect = error(rates(sr.Camera(electrons=10_000).record([VIEW] * 200), method, None))
    assert error(rates(STREAM, method)) < min(1.5 * perfect, error(rates(STREAM, method, None)))
    pixels = sr.reconstruct(STREAM, method, frames=100, camera=CAMERA)
    assert abs(pixels - 255 * rates(STREAM, method)).max() < 1.3
    assert np.array_equal(next(sr.reconstruct_chunks(STREAM, method, frames=100, camera=CAMERA))[0], pixels)


@seed(0)
@settings(max_examples=25, deadline=None)
@given(
    st.sampled_from(["tfp32", "tfi", "ssr"]),
    st.sampled_from([(3, 5), (7, 33), (130, 70), (2, 700)]),
    st.sampled_from(["uint8", "float32"]),
    st.sets(st.integers(0, 299), min_size=1, max_size=12).map(sorted) | st.just(range(300)),
)
def test_correcting_while_drawing_equals_correcting_afterwards(method, size, dtype, frames):
    random = np.random.default_rng(size)
    dark = random.uniform(0, 0.02, size) + (random.random(size) < 0.05)
    camera = sr.Camera(sensitivity=random.uniform(0.8, 1.2, size), dark_current=dark)
    stream = sr.SpikeStream.from_array(random.random((300, *size)) < 0.3)
    asked = {"frames": frames, "dtype": dtype}
    expected = correction_for(camera, stream).apply(sr.reconstruct(stream, method, **asked))
    given = sr.reconstruct(stream, method, camera=camera, **asked)
    filled = sr.reconstruct(stream, method, camera=camera, out=np.empty_like(given), **asked)
    pieces = np.concatenate(list(sr.reconstruct_chunks(stream, method, camera=camera, **asked)))
    assert all(np.array_equal(each, expected) for each in (given, filled, pieces))


def test_asr_corrects_every_band_and_does_not_wrap_past_white():
    camera = sr.Camera.realistic(150, 400, gain=1)
    light = np.linspace(0.2, 0.9, 150)[:, None] + (np.arange(400) > 390)
    stream = camera.record([light] * 200)
    assert error(rates(stream, "asr", camera)[:, :380], light[:, :380]) < 0.001
    assert sr.reconstruct(stream, "asr", frames=100, camera=camera)[:, 395:].min() == 255


@pytest.mark.parametrize("method", ["asr", "lite"])
def test_a_method_that_mixes_pixels_does_better_by_correcting_them_first(method):
    stream = replace(CAMERA, gain=0.05).record([VIEW] * 200)
    afterwards = correction_for(CAMERA, stream).apply(rates(stream, method, None)[None])[0]
    assert error(rates(stream, method), VIEW * 0.05) < 0.8 * error(afterwards, VIEW * 0.05)


def test_a_display_form_gets_corrected_spikes():
    class Root(sr.Method):
        radiometric = False

        def rates(self, stream, frames):
            return np.sqrt([stream.counts() / len(stream)] * len(frames))

    assert error(rates(STREAM, Root()) ** 2) < 0.4 * error(rates(STREAM, Root(), None) ** 2)


def test_the_maps_follow_crops_and_flips_and_another_size_is_refused():
    whole = rates(STREAM)
    assert np.array_equal(rates(STREAM[:, ::-1, 3:50][:, 5:30, ::-2]), whole[::-1, 3:50][5:30, ::-2])
    cut = sr.SpikeStream.from_array(STREAM[:, :20])
    assert np.array_equal(rates(cut, camera=CAMERA[:20]), whole[:20])
    with pytest.raises(sr.SpikeReconError, match="maps are 56x40 and the recording 56x20"):
        rates(cut)
    flipped = sr.SpikeStream.from_array(STREAM[:, ::-1])
    with pytest.warns(sr.SpikeReconWarning, match=r"upside down.*camera\[::-1, :\]"):
        assert np.abs(rates(flipped) - whole[::-1]).mean() > 0.005  # the check has not turned the maps
    assert np.array_equal(rates(flipped, camera=CAMERA[::-1, :]), whole[::-1])


@pytest.mark.parametrize("method", ["ssr", "realtime", "lite"])
def test_hot_and_dead_pixels_are_filled_from_their_own_colour(method):
    sensitivity, dark = np.ones(SIZE), np.zeros(SIZE)
    sensitivity[10:17, 10:17], dark[0, 0], dark[21, 30] = 0, 0.5, 0.9
    camera, colour = (
        sr.Camera(sensitivity=sensitivity, dark_current=dark, bayer="rggb"),
        np.array([0.8, 0.5, 0.2]),
    )
    stream = camera.record([np.broadcast_to(colour, (*SIZE, 3))] * 200)
    assert abs(rates(stream, method, camera) - 0.6 * colour).max() < 0.05


@pytest.mark.parametrize("method", ["tfp32", "ssr", "realtime"])
def test_live_equals_reconstruct(method):
    options = {"max_duration": 50} if method == "ssr" else {}
    live = sr.Live(method, height=40, width=56, camera=CAMERA, **options)
    pieces = [*(live.push(STREAM[start : start + 30]) for start in range(0, 200, 30)), live.finish()]
    assert np.array_equal(np.concatenate(pieces), sr.reconstruct(STREAM, method, camera=CAMERA, **options))


def test_a_method_keeps_its_own_option_called_camera(monkeypatch):
    @dataclass(frozen=True)
    class Own(sr.Method):
        camera: int = 0

        def rates(self, stream, frames):
            return np.full((len(frames), *SIZE), self.camera, np.float32)

    monkeypatch.setitem(sys.modules, "theirs", module := types.ModuleType("theirs"))
    module.Own = Own
    assert (rates(STREAM, "theirs.Own", 7) == 7).all()
