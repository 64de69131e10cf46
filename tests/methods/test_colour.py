from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import data
from skimage.metrics import peak_signal_noise_ratio as psnr

import spikerecon as sr
from spikerecon.datasets.demosaic import demosaic, plain_demosaic
from spikerecon.datasets.mosaic import PATTERNS, to_mosaic
from spikerecon.methods.colour import grey_world
from spikerecon.methods.lookup import get_method

ORANGE = np.array([0.8, 0.4, 0.2])


def flat(pattern, frames=96):
    return sr.Camera(bayer=pattern).record([np.tile(ORANGE, (33, 35, 1))] * frames)


@given(st.sampled_from(PATTERNS), st.integers(2, 9), st.integers(2, 140), st.sampled_from([2, 256]))
def test_the_kernels_equal_the_plain_filters(pattern, height, width, levels):
    values = np.random.default_rng(width).integers(0, levels, (2, height, width))
    pixels = (values * 255 // (levels - 1)).astype(np.uint8)
    assert np.array_equal(demosaic(pixels, pattern), plain_demosaic(pixels, pattern))
    rates = pixels / np.float32(200)
    np.testing.assert_allclose(demosaic(rates, pattern), plain_demosaic(rates, pattern), atol=1e-6)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_photograph_keeps_its_samples_and_beats_bilinear_interpolation(pattern):
    truth = data.chelsea()
    mosaic, colours = to_mosaic(truth, pattern), to_mosaic(np.indices(truth.shape)[2], pattern)
    bilinear = np.empty(truth.shape)
    for channel in range(3):
        known, weights = (colours == channel) * 1.0, np.outer([1, 2, 1], [1, 2, 1])
        spread = ndimage.correlate(mosaic * known, weights) / ndimage.correlate(known, weights)
        bilinear[..., channel] = np.where(known, mosaic, spread)
    ours = demosaic(mosaic[None], pattern)[0]
    assert np.array_equal(to_mosaic(ours, pattern), mosaic)
    assert psnr(truth, ours) > psnr(truth, bilinear.round().astype(np.uint8)) + 4


@pytest.mark.parametrize(
    ("method", "pattern"),
    list(zip(["ssr", "tfp32", "tfi_gauss", "tfstp", "snm", "asr", "lite"], PATTERNS * 2, strict=False)),
)
def test_methods_do_not_mix_the_colours_of_an_odd_sized_picture(method, pattern):
    picture = sr.reconstruct(flat(pattern), method, frames=60, gain=0.6)
    assert picture.shape == (33, 35, 3)
    np.testing.assert_allclose(picture.mean(axis=(0, 1)), 255 * ORANGE, atol=12)


@dataclass(frozen=True)
class Blurred(sr.Method):
    """Its chunks differ in length from plane to plane."""

    def rates(self, stream, frames):
        return ndimage.uniform_filter(stream[list(frames)].astype(np.float32), (1, 3, 3))

    def chunks(self, stream, frames, dtype):
        for some in np.array_split(frames, min(len(frames), sum(stream.shape[1:]))):
            yield from super().chunks(stream, some, dtype)


@pytest.mark.parametrize("method", [Blurred(), get_method("ssr")], ids=["by planes", "whole"])
@pytest.mark.parametrize("dtype", ["uint8", "float32"])
@pytest.mark.parametrize("length", [1, 2, 41])
def test_colour_is_the_demosaic_of_each_planes_own_result(method, dtype, length, monkeypatch):
    monkeypatch.setattr("spikerecon.methods.base._CHUNK_BYTES", 700)
    spikes = np.random.default_rng(0).random((length, 5, 7)) < 0.4
    mosaics = np.empty(spikes.shape, dtype)
    for row, column in np.ndindex(2, 2):
        plane = sr.SpikeStream.from_array(spikes[:, row::2, column::2])
        mosaics[:, row::2, column::2] = sr.reconstruct(plane, method, dtype=dtype)
    stream = sr.SpikeStream.from_array(spikes).with_bayer("gbrg")
    whole = sr.reconstruct(stream, method, dtype=dtype)
    np.testing.assert_allclose(whole, plain_demosaic(mosaics, "gbrg"), atol=1e-6)
    assert np.array_equal(np.concatenate([*sr.reconstruct_chunks(stream, method, dtype=dtype)]), whole)


def test_white_balance_makes_the_whole_recording_grey_and_is_steady():
    light = [np.tile(colour, (8, 8, 1)) for colour in (ORANGE, [0.4, 0.4, 0.4]) for _ in range(512)]
    stream = sr.Camera(bayer="bggr").record(light)
    assert grey_world(stream) == pytest.approx((2 / 3, 1, 4 / 3), rel=0.01)
    video = sr.reconstruct(stream, "tfp64", white_balance=True)
    assert np.ptp(video.mean(axis=(0, 1, 2))) < 1 and np.ptp(video[100].mean(axis=(0, 1))) > 30
    (piece,) = sr.reconstruct_chunks(stream, "tfp64", frames=[100], white_balance=True)
    assert np.array_equal(piece[0], video[100])
    assert np.array_equal(sr.reconstruct(stream, "tfp64", white_balance=grey_world(stream)), video)
    with pytest.raises(sr.SpikeReconError, match="three factors"):
        sr.reconstruct(stream, white_balance=[1, 2])


def test_white_balance_of_a_display_form_and_of_missing_colours():
    class Root(sr.Method):
        radiometric = False

        def rates(self, stream, frames):
            return np.sqrt(sr.reconstruct(stream, "tfp64", frames=frames, dtype="float32"))

    assert np.ptp(sr.reconstruct(flat("rggb"), Root(), frames=48, white_balance=True).mean(axis=(0, 1))) < 1
    assert grey_world(sr.Camera(bayer="rggb").record([np.tile([1, 0, 0], (4, 4, 1))] * 9)) == (1, 1, 1)


def test_the_motion_mask_finds_a_change_of_colour_and_ignores_the_mosaic():
    light = np.tile(ORANGE, (120, 60, 120, 1))
    light[60:, 15:45, 15:45] = ORANGE[::-1]
    mask = sr.motion_mask(sr.Camera(bayer="rggb").record(light), 60)
    assert mask[15:45, 15:45].all() and not mask[:, 60:].any()
