"""Stores that go past the cache, for any alignment, length and type."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spikerecon as sr
from spikerecon.methods.base import to_pixels
from spikerecon.methods.kernels.streaming import CACHE_LINE, finish_streaming, stream_out
from spikerecon.methods.kernels.strips import aligned, vector_kernel
from spikerecon.methods.lookup import get_method

dtypes = st.sampled_from(["uint8", "float32"]).map(np.dtype)


@vector_kernel
def streamed(target, to, source, start, count):
    stream_out(target, to, source, start, count)
    finish_streaming()


@given(dtypes, st.integers(0, CACHE_LINE), st.integers(0, 70), st.integers(0, 70), st.integers(0, 300))
def test_streaming_equals_a_plain_copy(dtype, shift, to, start, count):
    source = np.random.default_rng(0).integers(1, 256, 400).astype(dtype)
    target = aligned((2000,), np.uint8)[shift : shift + 400 * dtype.itemsize].view(dtype)
    target[:] = 0
    expected = target.copy()
    expected[to : to + count] = source[start : start + count]
    streamed(target, to, source, start, count)
    np.testing.assert_array_equal(target, expected)


@given(
    st.sampled_from(["tfi", "fsr", "ssr"]),
    dtypes,
    st.integers(0, CACHE_LINE),
    st.tuples(st.integers(1, 30), st.integers(1, 4), st.integers(28, 140)),
    st.integers(0, 999),
)
def test_out_may_lie_anywhere_and_nothing_beside_it_is_written(method, dtype, shift, shape, seed):
    spikes = np.random.default_rng(seed).random(shape) < 0.3
    memory = aligned((spikes.size * dtype.itemsize + 3 * CACHE_LINE,), np.uint8)
    memory[:] = 7
    inside = slice(CACHE_LINE + shift, CACHE_LINE + shift + spikes.size * dtype.itemsize)
    out = memory[inside].view(dtype).reshape(shape)
    sr.reconstruct(sr.SpikeStream.from_array(spikes), method, out=out)
    rates = get_method(method).reference(spikes).astype(np.float32)
    np.testing.assert_array_equal(out, to_pixels(rates) if dtype == np.uint8 else rates)
    assert (np.delete(memory, inside) == 7).all()


@pytest.mark.parametrize("shape", [(1, 9001), (60, 75)])
@pytest.mark.parametrize("method", ["tfi", "ssr"])
def test_bands_wider_than_the_easel_equal_their_columns_alone(method, shape):
    spikes = np.random.default_rng(0).random((300, *shape)) < 0.3
    narrow = [sr.SpikeStream.from_array(part) for part in np.array_split(spikes, 5, axis=2)]
    expected = np.concatenate([sr.reconstruct(part, method) for part in narrow], axis=2)
    np.testing.assert_array_equal(sr.reconstruct(sr.SpikeStream.from_array(spikes), method), expected)
