import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import spikerecon as sr
from spikerecon.methods.base import to_pixels
from spikerecon.methods.tfi import TFI


@pytest.mark.parametrize(
    ("limit", "levels"),
    [
        (None, [0, 0, 0, 128, 255, 255, 255, 255, 255, 51, 51, 128]),
        (3, [0, 0, 0, 128, 255, 255, 255, 0, 0, 0, 0, 128]),
    ],
)
def test_each_frame_shows_the_last_finished_interval(limit, levels):
    stream = sr.SpikeStream.from_array(np.isin(np.arange(12), [1, 3, 4, 9, 11]).reshape(-1, 1, 1))
    assert sr.reconstruct(stream, "tfi", causal=True, max_duration=limit).ravel().tolist() == levels


@given(
    st.integers(0, 999),
    st.sampled_from([None, 1, 2, 5, 17]),
    st.sets(st.integers(0, 59), min_size=1),
    st.tuples(st.integers(1, 10), st.integers(1, 11)),
)
def test_any_frames_in_any_pieces_equal_the_reference(seed, limit, frames, size):
    random, method, frames = np.random.default_rng(seed), TFI(limit, causal=True), sorted(frames)
    spikes = random.random((60, *size)) < random.random(size) ** 2
    stream, expected = sr.SpikeStream.from_array(spikes), method.reference(spikes)[frames]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("spikerecon.methods.causal_tfi._BLOCK_BYTES", seed % 50)
        patch.setattr("spikerecon.methods.causal_tfi.frames_per_chunk", lambda *_: 1 + seed % 7)
        assert_array_equal(sr.reconstruct(stream, method, frames=frames, dtype="float32"), expected)
        assert_array_equal(sr.reconstruct(stream, method, frames=frames), to_pixels(expected))


def test_it_conforms_and_names_itself():
    sr.check_method("tfi", causal=True)
    assert [TFI().variant, TFI(causal=True).variant, TFI(9, True).variant] == [
        "",
        "causal",
        "causal, max_duration=9",
    ]
    with pytest.raises(sr.SpikeReconError, match="causal must be true or false, not 'no'"):
        TFI(causal="no")
