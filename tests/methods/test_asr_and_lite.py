"""ASR, lite and their control, as a user calls them."""

import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import HELD_OUT_PHOTOGRAPHS, random_scene
from spikerecon.methods import lite, tfi_gauss
from spikerecon.methods.base import to_pixels
from spikerecon.methods.kernels import segmenting
from spikerecon.methods.kernels import tiles as bands
from spikerecon.methods.lite.weights import SHIPPED
from spikerecon.methods.lookup import get_method

OURS = ("tfi_gauss", "asr", "lite")


def rates(stream, method, frames=None, **options):
    return sr.reconstruct(stream, method, frames=frames, dtype="float32", **options)


def psnr(picture, truth):
    return -10 * np.log10(np.mean((picture - truth) ** 2))


def filmed(seed, length, height, width):
    random = np.random.default_rng(seed)
    light = np.repeat(random.random((4, height, width)) ** 3 * 1.1, -(-length // 4), axis=0)[:length]
    return sr.Camera(gain=1, electrons=200, seed=seed).record(light)


@pytest.mark.parametrize("name", ["asr", "tfi_gauss"])
@settings(max_examples=8)
@given(st.integers(0, 999), st.integers(1, 120), st.integers(1, 7), st.sampled_from([1, 5, 34]))
def test_rates_equal_the_reference(name, seed, length, height, width):
    stream, method = filmed(seed, length, height, width), get_method(name)
    found = rates(stream, name)
    assert np.abs(found - method.reference(stream.to_array())).max() <= method.tolerance
    assert np.array_equal(sr.reconstruct(stream, name), to_pixels(found))


def test_asr_is_exact_at_the_limits_of_its_sums_and_of_its_reach():
    spikes = np.zeros((3000, 1, 6), np.uint8)
    spikes[:, 0, 0] = spikes[::512, 0, 1] = spikes[::513, 0, 2] = spikes[1500, 0, 3] = 1
    spikes[[500, 1010], 0, 4] = spikes[[2000, 2500], 0, 5] = 1
    stream = sr.SpikeStream.from_array(spikes)
    whole = rates(stream, "asr")
    assert np.abs(whole - get_method("asr").reference(spikes)).max() < 2e-5
    for frame in range(0, 3000, 111):
        assert np.array_equal(rates(stream, "asr", [frame])[0], whole[frame])


def test_asr_does_not_depend_on_how_the_work_is_cut(monkeypatch):
    stream = filmed(0, 300, 40, 9)
    whole = rates(stream, "asr")
    monkeypatch.setattr(bands, "_BAND_PIXELS", 1)
    monkeypatch.setattr(bands, "_RUN_FRAMES", 17)
    assert np.array_equal(rates(stream, "asr"), whole)


@pytest.mark.parametrize("frames", [range(200), [0, 3, 90, 100, 199]])
def test_the_control_does_not_depend_on_the_size_of_chunks(monkeypatch, frames):
    stream = filmed(0, 200, 3, 9)
    whole = rates(stream, "tfi_gauss")
    monkeypatch.setattr(segmenting, "frames_per_chunk", lambda *_: 16)
    pieces = list(sr.reconstruct_chunks(stream, "tfi_gauss", frames=frames, dtype="float32"))
    assert len(pieces) > 2
    assert np.array_equal(np.concatenate(pieces), whole[list(frames)])


def test_a_narrow_gaussian_leaves_tfi():
    stream = filmed(1, 80, 3, 9)
    assert np.array_equal(rates(stream, "tfi_gauss", sigma=0.1), rates(stream, "tfi"))


@pytest.mark.parametrize(("sigma", "words"), [(0, "above zero"), ("5", "above zero"), (65, "at most 64")])
def test_a_bad_sigma_is_refused(sigma, words):
    with pytest.raises(sr.SpikeReconError, match=f"sigma must be .*{words}"):
        tfi_gauss.GaussianTFI(sigma)


def test_each_method_beats_the_one_before_on_a_moving_scene():
    scene = random_scene(np.random.default_rng(3), 90, 123, 0.3, HELD_OUT_PHOTOGRAPHS)
    stream = sr.Camera().record(scene.film(129))
    scores = [psnr(rates(stream, name, [64])[0] / 0.6, scene.picture(0)) for name in ("ssr", *OURS)]
    assert scores == sorted(scores)
    assert scores[-1] > scores[-2] + 2
    assert {get_method(name).origin for name in OURS} == {"ours"}


@pytest.mark.parametrize(("name", "least"), [("asr", 53), ("lite", 45)])
def test_the_still_wall(shared, name, least):
    wall = np.load(shared / "data/real/static-wall.npz")["arr_0"].transpose(2, 0, 1)
    truth = (wall[:200].sum(axis=0) + wall[300:].sum(axis=0)) / 400
    assert psnr(rates(sr.SpikeStream.from_array(wall[200:300]), name, [50])[0], truth) > least


@pytest.mark.parametrize(("name", "least"), [("tfi_gauss", 31.5), ("asr", 32), ("lite", 35.4)])
def test_spike_reds(shared, name, least):
    scores = []
    for path in (shared / "data/reds/test/spike").glob("*.dat"):
        truth = np.asarray(Image.open(path.parents[1] / "gt" / f"{path.stem}.png").convert("L")) / 255
        scores.append(psnr((rates(sr.load(path), name, [150])[0] / 0.6).clip(0, 1), truth))
    assert np.mean(scores) > least


@pytest.mark.parametrize("level", [0, 0.03, 0.37, 1])
def test_lite_adds_no_texture_to_even_light(level):
    stream = sr.Camera(gain=1).record([np.full((33, 50), level)] * 200)
    assert np.abs(rates(stream, "lite", [20, 100, 179]) - level).max() < 0.02
    # At the very ends the flow has only noise to follow, and the picture is about as rough as TFP's.
    assert (rates(stream, "lite", [0, 199]) - level).std(axis=(1, 2)).max() < 0.015


def test_lite_does_not_depend_on_the_number_of_threads(monkeypatch):
    stream, results = filmed(2, 100, 150, 130), []
    for threads in "13":
        monkeypatch.setenv("SPIKERECON_THREADS", threads)
        results.append(rates(stream, "lite", [50]))
    assert np.array_equal(*results)


@pytest.mark.parametrize("length", [2, 20, 21])
def test_a_frame_of_lite_does_not_depend_on_the_others_that_are_asked_for(length):
    stream = filmed(4, length, 9, 20)
    whole = rates(stream, "lite")
    for frames in ([0], [1], [length - 2], [length - 1], range(1, length, 2), range(0, length, 3)):
        assert np.array_equal(rates(stream, "lite", frames), whole[list(frames)])
    assert np.array_equal(np.concatenate(list(sr.reconstruct_chunks(stream, "lite"))), to_pixels(whole))


def test_lite_runs_its_network_once_for_three_frames(monkeypatch):
    seen, features_at = [], lite.features_at
    monkeypatch.setattr(lite, "features_at", lambda *given: seen.append(given[1]) or features_at(*given))
    sr.reconstruct(filmed(4, 20, 9, 20), "lite")
    assert seen == [*range(0, 20, 3), 19]


@pytest.mark.parametrize("speed", [0.1, 1.0])
def test_lite_is_as_good_between_key_frames_as_on_them(speed):
    scene = random_scene(np.random.default_rng(3), 90, 123, speed, HELD_OUT_PHOTOGRAPHS)
    stream = sr.Camera().record(scene.film(129))
    on, *between = (psnr(rates(stream[cut:], "lite", 64 - cut) / 0.6, scene.picture(0)) for cut in (1, 2, 3))
    assert min(between) > on - 0.1


def test_lite_is_small_and_runs_without_torch():
    assert get_method("lite").prepare() == [SHIPPED]
    assert SHIPPED.stat().st_size < 1_000_000
    with np.load(SHIPPED, allow_pickle=False) as archive:
        assert json.loads(str(archive["record"]))["data"] == "simulated clips"
    code = (
        "import sys; sys.modules['torch'] = None; import spikerecon as sr;"
        "print(sr.reconstruct(sr.SpikeStream.from_array([[[1]]] * 9), 'lite').shape)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "(9, 1, 1)\n", done.stderr


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 99}, "has version 99, and this lite reads version 1"),
        ({"enter.bias": np.zeros(3)}, r"lacks enter.bias as finite numbers of shape \(32,\)"),
        ({"enter.bias": np.full(32, np.nan)}, "lacks enter.bias"),
        ({"record": np.array([{}], object)}, "is not a weights file of lite"),
    ],
)
def test_wrong_weights_are_refused(tmp_path, change, words):
    with np.load(SHIPPED) as archive:
        np.savez(tmp_path / "权重.npz", **{**archive, **change})
    with pytest.raises(sr.SpikeReconError, match=f"权重.npz {words}.*train method=lite"):
        get_method("lite", checkpoint=tmp_path / "权重.npz").prepare()


def test_a_missing_or_foreign_checkpoint_is_refused(tmp_path):
    with pytest.raises(sr.SpikeReconError, match="there is no file"):
        get_method("lite", checkpoint=tmp_path / "a.npz").prepare()
    (tmp_path / "a.npz").write_bytes(SHIPPED.read_bytes()[:999])
    with pytest.raises(sr.SpikeReconError, match="is not a weights file of lite"):
        get_method("lite", checkpoint=tmp_path / "a.npz").prepare()
    with pytest.raises(sr.SpikeReconError, match="checkpoint must be the path"):
        get_method("lite", checkpoint=3)
