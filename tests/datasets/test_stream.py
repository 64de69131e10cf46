from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays, basic_indices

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


def test_a_file_is_mapped_and_a_slice_copies_nothing(tmp_path, write_recording, monkeypatch):
    # As on every system but Windows.
    monkeypatch.setattr("spikerecon.datasets.files.dat_source.LASTING_MAP_BYTES", 1 << 28)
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


SPIKES = np.random.default_rng(0).integers(0, 2, (9, 6, 27), np.uint8)


@settings(max_examples=400)
@given(basic_indices(SPIKES.shape, allow_newaxis=True), st.slices(9), st.slices(6), st.slices(27))
def test_indexing_is_numpys(index, time, down, across):
    with patch("spikerecon.datasets.stream._BLOCK_BYTES", 400):
        for chain in ([index], [(time, down, across), (slice(1, None), ..., slice(None, None, -2))]):
            picked, expected = sr.SpikeStream.from_array(SPIKES), SPIKES
            for each in chain:
                expected = expected[each]
                try:
                    picked = picked[each]
                except IndexError:
                    assert expected.size == 0
                    break
                assert picked.shape == expected.shape and np.array_equal(np.asarray(picked), expected)
                if isinstance(picked, sr.SpikeStream):  # spare bits are 0
                    assert np.array_equal(picked.packed, np.packbits(expected, axis=-1, bitorder="little"))


@pytest.mark.parametrize(
    "index",
    [
        [7, 0, -1, 7],
        np.arange(9) > 5,
        ([1, 2], [3, 4], [5, 6]),
        (slice(2, 8), SPIKES[0] > 0),
        (3, slice(None), [1, 20]),
        (..., [0, 9]),
        SPIKES > 0,
        np.int16(-2),
    ],
)
def test_lists_and_masks_give_numpys_arrays(index):
    assert np.array_equal(sr.SpikeStream.from_array(SPIKES)[index], SPIKES[index])


def test_a_stream_passes_for_an_array():
    stream = sr.SpikeStream.from_array(SPIKES)
    assert np.asarray(stream).dtype == np.uint8 and np.asarray(stream, float).dtype == float
    assert np.array_equal(list(stream), SPIKES) and np.mean(stream) == SPIKES.mean()
    assert np.shares_memory(stream[2:, 1:4, 8:24].packed, stream.packed)


@pytest.mark.parametrize("index", [9, -10, 1.5, "a", (0, 0, 0, 0), (0, 6), slice(0, 4, 0), (..., ...), [9]])
def test_a_bad_index_is_an_index_error_too(index):
    with pytest.raises(IndexError, match=r"cannot index SpikeStream\(9 frames") as caught:
        sr.SpikeStream.from_array(SPIKES)[index]
    assert isinstance(caught.value, sr.SpikeReconError)


def test_the_colour_pattern_follows_a_crop():
    grey = sr.SpikeStream.from_array(SPIKES)
    stream = grey.with_bayer("RGGB")
    crops = [stream[3:], stream[:, 1:], stream[..., 1:], stream[:, ::-1, 1::3], stream[:, ::2], stream[:, :1]]
    assert [crop.bayer for crop in crops] == ["rggb", "gbrg", "grbg", "bggr", None, None]
    assert grey.bayer is None and stream.with_bayer(None).digest() == grey.digest() != stream.digest()
    with pytest.raises(sr.SpikeReconError, match="unknown bayer pattern 'rgb'; choose from rggb"):
        grey.with_bayer("rgb")
    with pytest.raises(sr.SpikeReconError, match="too small for colour"):
        grey[:, :1].with_bayer("rggb")
