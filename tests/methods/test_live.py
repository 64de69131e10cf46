"""What `Live.push` takes, and what it refuses rather than guess."""

import numpy as np
import pytest

import spikerecon as sr


def noise(*shape):
    return sr.SpikeStream.from_array(np.random.default_rng(0).random(shape) < 0.3)


def pushed(live, *pieces):
    return np.concatenate([*map(live.push, pieces), live.finish()])


@pytest.mark.parametrize("width", [40, 45])
def test_packed_rows_and_unpacked_frames_are_refused(width):
    stream, live = noise(64, 31, width), sr.Live("tfp32", height=31, width=width)
    for rows in (stream.packed, stream.packed[0]):
        with pytest.raises(sr.SpikeReconError, match=r"which way up.*push the stream itself"):
            live.push(rows)
    for spikes in (stream.to_array(), stream.to_array()[0]):
        with pytest.raises(sr.SpikeReconError, match=r"for 0/1 use SpikeStream.from_array"):
            live.push(spikes)
    assert np.array_equal(pushed(live, stream), sr.reconstruct(stream, "tfp32"))


@pytest.mark.parametrize("size", [7, 10**6])
def test_rows_that_end_on_a_byte_are_noticed(size):
    stream = noise(64, 31, 45)
    data = stream.packed[:, ::-1].tobytes()
    pieces = [data[start : start + size] for start in range(0, len(data), size)]
    with pytest.raises(sr.SpikeReconError, match="give Live padding=3"):
        pushed(sr.Live("tfp32", height=31, width=45), *pieces)
    pictures = pushed(sr.Live("tfp32", height=31, width=45, padding=3), *pieces)
    assert np.array_equal(pictures, sr.reconstruct(stream, "tfp32"))


@pytest.mark.parametrize(("width", "padding"), [(45, None), (45, 0), (40, 16), (40, 3)])
def test_a_files_bytes_may_come_frame_by_frame(width, padding):
    stream = noise(64, 31, width)
    rows = np.pad(stream.to_array()[:, ::-1], [(0, 0), (0, 0), (0, padding or 0)])
    file = np.packbits(rows.reshape(64, -1), axis=1, bitorder="little")
    pictures = pushed(sr.Live("tfp32", height=31, width=width, padding=padding), file[:9], file[9:])
    assert np.array_equal(pictures, sr.reconstruct(stream, "tfp32"))


def test_a_colour_stream_is_refused():
    with pytest.raises(sr.SpikeReconError, match="Live makes grey pictures"):
        sr.Live(height=4, width=8).push(noise(5, 4, 8).with_bayer("bggr"))
