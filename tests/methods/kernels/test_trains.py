"""The kernels that read spike trains, each against its plain form."""

from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from spikerecon import Camera, SpikeStream
from spikerecon.methods.asr.straight import WIDEST, half_widths, plain_half_widths, window
from spikerecon.methods.kernels.trains import as_trains
from spikerecon.methods.lite import slabs


@st.composite
def recordings(draw, height, width, longest):
    """Light that steps once, from dark to saturated across the pixels, with or without noise."""
    seed, length = draw(st.integers(0, 999)), draw(st.integers(1, longest))
    random = np.random.default_rng(seed)
    levels = random.random((2, height, width)) ** 3 * 1.1
    light = levels[(np.arange(length) > draw(st.integers(0, length))).astype(int)]
    return Camera(gain=1, electrons=draw(st.sampled_from([None, 50])), seed=seed).record(light)


def widths_of(stream, frames):
    return half_widths(as_trains(stream.packed)[0], np.asarray(frames))[:, : stream.shape[2]]


def stable_at_every_order(times):
    """The paper's recursion, on the gaps between the places of each value."""
    gaps = np.diff(times)
    if len(set(gaps)) < 2:
        return True
    return np.ptp(gaps) <= 1 and all(stable_at_every_order(np.flatnonzero(gaps == gap)) for gap in set(gaps))


@settings(max_examples=15)
@given(recordings(1, 37, 130), st.data())
def test_half_widths_equal_the_plain_ones(stream, data):
    frames = sorted(data.draw(st.sets(st.integers(0, len(stream) - 1), min_size=1)))
    assert np.array_equal(widths_of(stream, frames), plain_half_widths(stream.to_array())[frames, 0])


def test_steady_light_never_breaks_stability():
    stream = Camera(gain=1).record([np.linspace(0, 1, 500)[None]] * 200)
    assert (widths_of(stream, range(200)) == WIDEST).all()


def test_the_window_is_stable_at_every_order_by_the_papers_definition():
    stream = Camera(gain=1, electrons=300).record([np.linspace(0.05, 0.95, 200)[None]] * 120)
    halves, spikes = widths_of(stream, [60])[0], stream.to_array()[:, 0]
    times = [np.flatnonzero(spikes[window(60, int(half)), x]) for x, half in enumerate(halves)]
    assert all(map(stable_at_every_order, times))
    assert not all(stable_at_every_order(np.flatnonzero(train)) for train in spikes.T)


def test_a_window_stops_at_a_step_in_light():
    spikes = np.repeat([0, 1], 60)[:, None, None]
    assert widths_of(SpikeStream.from_array(spikes), [49])[0, 0] == 11  # it takes in one spike, but not two


@settings(max_examples=25)
@given(recordings(3, 21, 260), st.data())
def test_slabs_and_their_shortfalls_equal_the_plain_ones(stream, data):
    packed, frame = slabs.spikes_around(stream, data.draw(st.integers(0, len(stream) - 1)), 16)
    spikes = np.unpackbits(packed, axis=-1, bitorder="little")
    cut = slabs.cut_slabs(packed, frame)
    assert all(start < stop for start, stop in pairwise(cut.edges))
    assert np.allclose(cut.rates, slabs.plain_slabs(spikes, frame, cut.edges), atol=1e-6)
    predicted = np.random.default_rng(frame).random(cut.rates.shape, np.float32)
    expected = slabs.plain_unexplained(spikes, frame, cut.edges, predicted)
    assert np.allclose(slabs.unexplained(packed, frame, cut.edges, predicted), expected, atol=1e-5)


@given(st.integers(1, 40), st.integers(1, 40))
def test_padding_repeats_the_edge_pixels(height, width):
    spikes = np.random.default_rng(width).integers(2, size=(5, height, width))
    packed, _ = slabs.spikes_around(SpikeStream.from_array(spikes), 2, 16)
    expected = np.pad(spikes, ((0, 0), (0, -height % 16), (0, -width % 16)), "edge")
    assert np.array_equal(np.unpackbits(packed, axis=-1, bitorder="little"), expected)
