import tracemalloc
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import spikerecon as sr
from spikerecon.methods import base
from spikerecon.methods.tfstp import TFSTP, sweep
from spikerecon.methods.tfstp.display import equalise
from spikerecon.methods.tfstp.model import RULES, plain_spikecv

every_rule = pytest.mark.parametrize("rule", RULES)


def rates(spikes, **options):
    return sr.reconstruct(sr.SpikeStream.from_array(spikes), "tfstp", dtype="float32", **options)


@every_rule
@pytest.mark.parametrize("clip", ["sim", "real"])
def test_spikecv_golden_vectors(shared, clip, rule):
    with np.load(shared / "golden/tfstp.golden.npz") as golden:
        spikes, frames = golden[f"{clip}_input"], golden["frames"]
        resource, release, rho, image = (
            golden[f"{clip}_{rule}_{name}"] for name in ("R", "u", "rho", "image")
        )
    plain = np.array(list(plain_spikecv(spikes, rule)))[frames]
    np.testing.assert_allclose(plain[:, 2], rho, rtol=0, atol=1e-5)
    np.testing.assert_array_equal([equalise(frame) for frame in rho], image)

    compiled = sweep.Sweep(sr.SpikeStream.from_array(spikes), rule, True, np.dtype(np.uint8))
    for slot, expected in enumerate(np.stack([resource, release], axis=1)):
        np.testing.assert_array_equal(compiled.pictures(frames[slot : slot + 1])[0], image[slot])
        np.testing.assert_allclose(compiled.state.T.reshape(expected.shape), expected, rtol=0, atol=1e-6)
        np.testing.assert_allclose(plain[slot, :2], expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("rule", "display", "known"),
    [("offline", False, 25.590), ("offline2023", False, 25.785), ("offline", True, 16.549)],
)
def test_known_psnr_on_spike_reds(shared, rule, display, known):
    stream = sr.load(shared / "data/reds/test/spike/200_part1_key_id151.dat")
    truth = np.asarray(Image.open(shared / "data/reds/test/gt/200_part1_key_id151.png").convert("L")) / 255
    light = sr.reconstruct(stream, "tfstp", frames=[150], dtype="float32", rule=rule, display=display)[0]
    error = (light / (1 if display else 0.6)).clip(0, 1) - truth
    assert -10 * np.log10(np.mean(error**2)) == pytest.approx(known, abs=0.005)


@every_rule
@pytest.mark.parametrize("interval", [1, 2, 4, 20, 900])
def test_steady_light_gives_its_rate(rule, interval):
    spikes = (np.arange(60 * interval) % interval == 0).reshape(-1, 1, 1)
    assert rates(spikes, rule=rule)[-1, 0, 0] == pytest.approx(1 / interval, rel=1e-6)


@every_rule
@pytest.mark.parametrize("display", [False, True])
@settings(max_examples=25)
@given(
    st.tuples(st.integers(1, 90), st.integers(1, 4), st.integers(1, 19)), st.integers(1, 40), st.integers(0)
)
def test_kernels_equal_the_reference_for_any_blocks_and_frames(rule, display, shape, block, seed):
    random = np.random.default_rng(seed)
    spikes = random.random(shape) < random.choice([0, 0.02, 0.2, 0.7, 1], shape[1:])
    stream, method = sr.SpikeStream.from_array(spikes), TFSTP(rule, display)
    whole = sr.reconstruct(stream, method, dtype="float32")
    np.testing.assert_allclose(whole, method.reference(spikes), rtol=0, atol=2e-7)
    frames = np.unique(random.integers(len(spikes), size=9))
    with (
        patch.multiple(sweep, _BLOCK_FRAMES=block, _TILE_PIXELS=20),
        patch.object(base, "_CHUNK_BYTES", 2 * spikes[0].size),
    ):
        pieces = list(sr.reconstruct_chunks(stream, method, frames=frames))
    np.testing.assert_array_equal(np.concatenate(pieces), base.to_pixels(whole[frames]))


def test_the_2023_rule_sees_across_any_silence():
    spikes = np.zeros((70_003, 1, 2), bool)
    spikes[1], spikes[70_001, 0, 0] = True, True
    assert rates(spikes, rule="offline2023", frames=[5])[0, 0] == pytest.approx([1 / 70_000, 0], rel=1e-6)


@pytest.mark.parametrize("rule", ["offline", "offline2023"])
def test_memory_does_not_grow_with_the_recording(rule):
    def peak(length):
        stream = sr.SpikeStream.from_array(np.random.default_rng(0).random((length, 8, 64)) < 0.1)
        tracemalloc.start()
        try:
            sr.reconstruct(stream, "tfstp", rule=rule, frames=[length - 1])
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(200)  # compiles
    assert peak(10_000) < 1.2 * peak(1000)


def test_options():
    assert TFSTP().variant == "offline, radiometric"
    assert not TFSTP(display=True).radiometric
    with pytest.raises(sr.SpikeReconError, match="rule 'new'; choose from offline, online, offline2023"):
        TFSTP(rule="new")
    with pytest.raises(sr.SpikeReconError, match="display must be true or false, not 'no'"):
        TFSTP(display="no")
