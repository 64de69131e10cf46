import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import spikerecon as sr


@given(
    arrays(bool, array_shapes(min_dims=3, max_dims=3, max_side=19)),
    st.integers(-20, 20),
    st.integers(-20, 20),
)
def test_packing_and_slicing_keep_the_spikes(spikes, start, stop):
    stream = sr.SpikeStream.from_array(spikes)
    assert stream.shape == spikes.shape
    assert np.array_equal(stream[start:stop][1:].to_array(), spikes[start:stop][1:])
    assert np.array_equal(stream.counts(), spikes.sum(axis=0))


def test_a_file_is_mapped_and_a_slice_copies_nothing(tmp_path, write_recording):
    write_recording(tmp_path / "a.dat")
    stream = sr.load(tmp_path / "a.dat")
    assert np.shares_memory(stream[10:20].packed, stream.packed) and not stream.packed.flags.writeable
    assert stream.digest() == sr.SpikeStream.from_array(stream.to_array()).digest() != stream[1:].digest()


@pytest.mark.parametrize(
    ("spikes", "words"),
    [
        (np.ones((2, 2)), r"not of shape \(2, 2\)"),
        (np.full((1, 1, 1), 255), "not 255"),
        (np.full((1, 1, 1), np.nan), "not nan"),
    ],
)
def test_what_is_not_spikes_is_refused(spikes, words):
    with pytest.raises(sr.SpikeReconError, match=words):
        sr.SpikeStream.from_array(spikes)
