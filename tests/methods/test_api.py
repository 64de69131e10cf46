from dataclasses import dataclass

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.methods.base import to_pixels

GREY = sr.Camera().record(np.random.default_rng(0).random((2, 7, 11)).repeat(30, axis=0))
STREAMS = pytest.mark.parametrize("stream", [GREY, GREY.with_bayer("grbg")], ids=["grey", "colour"])


@dataclass(frozen=True)
class Flat(sr.Method):
    """With an option that is older than the keyword of its name."""

    gamma: float = 0.25
    radiometric = False

    def rates(self, stream, frames):
        return np.full((len(frames), *stream.shape[1:]), self.gamma, np.float32)


@STREAMS
def test_frames_index_the_video(stream):
    video = sr.reconstruct(stream, "tfp32")
    for frames in (31, np.int64(0), slice(-9, None), slice(None, None, -7), [5, 2, 5], []):
        assert np.array_equal(sr.reconstruct(stream, "tfp32", frames=frames), video[frames])
    assert np.array_equal(sr.motion_mask(stream, 31), sr.motion_mask(GREY)[31])


@STREAMS
def test_gain_and_gamma_act_on_the_rates(stream):
    rates = sr.reconstruct(stream, "tfp32", dtype="float32")
    pixels = sr.reconstruct(stream, "tfp32", gain=0.4, gamma=2.2)
    assert abs(pixels - 255 * (rates / 0.4).clip(0, 1) ** (1 / 2.2)).max() < 0.501
    assert np.array_equal(pixels, to_pixels(rates, 0.4, 2.2))
    assert np.array_equal(
        np.concatenate([*sr.reconstruct_chunks(stream, "tfp32", gain=0.4, gamma=2.2)]), pixels
    )


def test_a_display_form_ignores_gain_but_not_gamma():
    assert np.all(sr.reconstruct(GREY, Flat(), gain=0.1, gamma=2) == 128)


def test_a_methods_own_option_keeps_its_name(monkeypatch):
    monkeypatch.setattr("spikerecon.methods.base.Flat", Flat, raising=False)
    assert np.all(sr.reconstruct(GREY, "spikerecon.methods.base.Flat", gamma=0.2) == 51)


@STREAMS
@pytest.mark.parametrize("method", ["tfp32", "tfi_gauss"])
@pytest.mark.parametrize(
    "keywords", [{}, {"dtype": "float32"}, {"gain": 0.5}, {"frames": 3}, {"frames": [9, 1]}, {"frames": []}]
)
def test_out_is_filled_and_returned(stream, method, keywords):
    expected = sr.reconstruct(stream, method, **keywords)
    keywords = {name: value for name, value in keywords.items() if name != "dtype"}
    for order in "CF":
        out = np.full(expected.shape, 99, expected.dtype, order)
        assert sr.reconstruct(stream, method, out=out, **keywords) is out and np.array_equal(out, expected)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"gain": 0}, "gain must be a number from"),
        ({"gamma": float("nan")}, "gamma must be a number from"),
        ({"gain": 0.5, "dtype": "float32"}, "gain applies to uint8 pixels"),
        ({"white_balance": True}, "needs a colour recording"),
        ({"frames": 2.5}, "frames must be a whole number, a list"),
        ({"frames": True}, "frames must be a whole number, a list"),
        ({"frames": 60}, "frame 60 is out of range"),
        ({"out": []}, "out must be a numpy array"),
        ({"out": np.empty(GREY.shape)}, "out must hold uint8 or float32, not float64"),
        ({"out": np.empty(GREY.shape, "u1"), "dtype": "float32"}, "out must hold float32, not uint8"),
        ({"out": np.empty((60, 11, 7), "u1")}, r"shape \(60, 7, 11\), not \(60, 11, 7\)"),
        ({"out": np.broadcast_to(np.uint8(0), GREY.shape)}, "read-only"),
        ({"method": Flat(np.nan), "out": np.empty(GREY.shape, "f4")}, "returned NaN"),
    ],
)
def test_bad_keywords(keywords, words):
    with pytest.raises(sr.SpikeReconError, match=words):
        sr.reconstruct(GREY, **keywords)
