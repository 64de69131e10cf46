"""TFI, TFP, FSR and SSR: known values, and the kernels against the plain references."""

import tracemalloc
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio

import spikerecon as sr
from spikerecon.methods import base
from spikerecon.methods.kernels.lanes import WIDTH, load
from spikerecon.methods.kernels.segments import runs, segment_starts
from spikerecon.methods.kernels.strips import store_rate, vector_kernel
from spikerecon.methods.lookup import get_method

METHODS = ("tfi", "tfp32", "tfp64", "fsr", "ssr")
ORDERS = {"tfi": 0, "fsr": 1, "ssr": 2}
segmenting = st.sampled_from(list(ORDERS))
limits = st.sampled_from([1, 2, 3, 7, 16, 31, 40, 255])


@st.composite
def recordings(draw, longest=150):
    """Steady, stepping, noisy, dead and saturated pixels side by side."""
    shape = draw(st.integers(1, longest)), draw(st.integers(1, 3)), draw(st.integers(1, 70))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    hold = draw(st.integers(1, longest))
    light = np.repeat(random.random((-(-shape[0] // hold), *shape[1:])), hold, axis=0)[: shape[0]]
    light = light ** draw(st.sampled_from([1, 4])) * random.normal(
        1, draw(st.sampled_from([0, 0.1, 0.5])), shape
    )
    kind = random.integers(0, 12, shape[1:])
    charge = random.random(shape[1:]) + np.where(kind < 2, kind, light.clip(0, 1)).cumsum(axis=0)
    return np.diff(np.floor(charge), axis=0, prepend=0).clip(0, 1).astype(np.uint8)


def exact_pixels(spikes, method, limit=None):
    pixels = np.empty(spikes.shape, np.uint8)
    for y, x in np.ndindex(spikes.shape[1:]):
        pixel = runs(spikes[:, y, x], ORDERS[method], limit)
        pixels[:, y, x] = np.repeat([run.level for run in pixel], [run.duration for run in pixel])
    return pixels


def train_of(intervals, before=0, after=0):
    train = np.zeros(before + sum(intervals) + 1 + after, np.uint8)
    train[before + np.cumsum([0, *intervals])] = 1
    return train


@pytest.mark.parametrize(
    ("intervals", "fsr", "ssr"),
    [
        ([3, 3, 4, 3, 7, 7, 6, 2], [0, 4, 7], [0, 4, 7]),
        ([2, 3, 2, 3, 2, 2, 2, 3, 2, 3], [0], [0, 7]),
        ([2, 2, 2, 3, 3, 2, 3, 4], [0, 7], [0, 5, 7]),
    ],
)
def test_known_segments(intervals, fsr, ssr):
    stream = sr.SpikeStream.from_array(train_of(intervals)[:, None, None])
    for method, starts in (("fsr", fsr), ("ssr", ssr)):
        assert segment_starts(intervals, ORDERS[method]) == starts
        parts = [intervals[a:b] for a, b in pairwise([*starts, None])]
        expected = np.repeat([len(part) / sum(part) for part in parts], [sum(part) for part in parts])
        np.testing.assert_allclose(sr.reconstruct(stream, method, dtype="float32")[1:, 0, 0], expected, 1e-6)


@pytest.mark.parametrize(
    ("method", "frame_sum", "video_sum", "brisque", "niqe", "te"),
    [
        ("tfi", 9351072, 1871836268, 57.90, 11.57, 7.166),
        ("tfp32", 9350829, 1870188879, 25.37, 7.83, 8.095),
        ("tfp64", 9350788, 1869686795, 19.22, 6.40, 8.699),
        ("fsr", 9361155, 1868686447, 23.98, 6.15, 10.777),
        ("ssr", 9350825, 1868807150, 23.59, 6.59, 10.636),
    ],
)
def test_known_values_on_the_car(car, method, frame_sum, video_sum, brisque, niqe, te):
    video = sr.reconstruct(car, method)
    assert (video[100].sum(), video.sum(dtype=np.int64)) == (frame_sum, video_sum)
    assert sr.score(video[100], "brisque") == pytest.approx(brisque, abs=0.5)
    assert sr.score(video[100], "niqe") == pytest.approx(niqe, abs=0.3)
    assert sr.score(video[100], "te") == pytest.approx(te, abs=0.002)


@pytest.mark.parametrize(
    ("clip", "expected"),
    [
        ("200_part1", [21.71, 31.24, 30.77, 28.87, 31.55]),
        ("203_part1", [24.21, 24.60, 21.60, 26.38, 27.37]),
        ("203_part2", [24.55, 24.55, 21.56, 26.61, 27.53]),
    ],
)
def test_known_psnr_on_spike_reds(shared, clip, expected):
    stream = sr.load(shared / f"data/reds/test/spike/{clip}_key_id151.dat")
    truth = np.asarray(Image.open(shared / f"data/reds/test/gt/{clip}_key_id151.png").convert("L")) / 255
    rates = [sr.reconstruct(stream, method, frames=[150], dtype="float32")[0] for method in METHODS]
    found = [
        peak_signal_noise_ratio(truth, np.clip(rate / 0.6, 0, 1, dtype=float), data_range=1) for rate in rates
    ]
    assert found == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(("method", "expected"), [("tfp32", 37.8), ("ssr", 51.3)])
def test_known_psnr_on_the_still_wall(shared, method, expected):
    wall = sr.load(shared / "data/real/static-wall.npz")
    truth = (wall.counts() - wall[200:300].counts()) / 400
    rates = sr.reconstruct(wall[200:300], method, frames=[50], dtype="float32")[0]
    assert -10 * np.log10(np.mean((rates - truth) ** 2)) == pytest.approx(expected, abs=0.06)


@settings(max_examples=200)
@given(recordings(), segmenting, st.none() | limits)
def test_kernels_equal_the_reference(spikes, method, limit):
    stream = sr.SpikeStream.from_array(spikes)
    pixels = sr.reconstruct(stream, method, max_duration=limit)
    np.testing.assert_array_equal(pixels, exact_pixels(spikes, method, limit))
    rates = sr.reconstruct(stream, method, dtype="float32", max_duration=limit)
    np.testing.assert_array_equal(
        rates, get_method(method, max_duration=limit).reference(spikes).astype("f4")
    )
    np.testing.assert_array_equal(base.to_pixels(rates), pixels)


@given(recordings(450), st.integers(1, 300) | st.sampled_from([32, 64]), st.data())
def test_tfp_equals_the_reference(spikes, window, data):
    frames = sorted(
        data.draw(st.sets(st.integers(0, len(spikes) - 1), min_size=1) | st.just(range(len(spikes))))
    )
    stream = sr.SpikeStream.from_array(spikes)
    windows = [spikes[max(0, t - window // 2) : t - window // 2 + window].astype(int) for t in frames]
    expected = [(510 * part.sum(axis=0) + len(part)) // (2 * len(part)) for part in windows]
    np.testing.assert_array_equal(sr.reconstruct(stream, "tfp32", window=window, frames=frames), expected)
    rates = sr.reconstruct(stream, "tfp32", window=window, frames=frames, dtype="float32")
    np.testing.assert_allclose(rates, get_method("tfp32", window=window).reference(spikes)[frames], 1e-6)


@given(recordings(), st.sampled_from(METHODS), st.none() | limits, st.integers(1, 40), st.data())
def test_result_is_free_of_chunks_frames_and_threads(spikes, method, limit, chunk, data):
    stream, options = sr.SpikeStream.from_array(spikes), {"max_duration": limit} if method in ORDERS else {}
    dtype = np.dtype(data.draw(st.sampled_from(["uint8", "float32"])))
    frames = sorted(
        data.draw(st.sets(st.integers(0, len(spikes) - 1), min_size=1) | st.just(range(len(spikes))))
    )
    whole = sr.reconstruct(stream, method, dtype=dtype, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(base, "_CHUNK_BYTES", chunk * spikes[0].size * dtype.itemsize)
        patch.setattr("spikerecon.methods.kernels.bands._BAND_GROUPS", data.draw(st.integers(1, 6)))
        patch.setenv("SPIKERECON_THREADS", str(data.draw(st.integers(1, 3))))
        pieces = list(sr.reconstruct_chunks(stream, method, frames=frames, dtype=dtype, **options))
    assert max(map(len, pieces)) <= chunk
    np.testing.assert_array_equal(np.concatenate(pieces), whole[frames])


@given(recordings(900), segmenting, st.none() | limits, st.sampled_from([1, 7, 25, 100, 300]), st.data())
def test_frames_of_any_spacing_equal_the_reference(spikes, method, limit, step, data):
    start = data.draw(st.integers(0, len(spikes) - 1))
    frames = sorted(
        {*range(start, len(spikes), step), *data.draw(st.sets(st.integers(0, start), max_size=4))}
    )
    pixels = sr.reconstruct(sr.SpikeStream.from_array(spikes), method, frames=frames, max_duration=limit)
    np.testing.assert_array_equal(pixels, exact_pixels(spikes, method, limit)[frames])


@pytest.mark.parametrize("width", [9, 400])
@pytest.mark.parametrize("method", [*METHODS, "realtime"])
def test_out_is_filled_in_place(method, width):
    stream = sr.SpikeStream.from_array(np.random.default_rng(0).random((600, 100, width)) < 0.3)
    expected, out = sr.reconstruct(stream, method), np.ones(stream.shape, np.uint8)
    with pytest.MonkeyPatch.context() as patch:
        if width >= WIDTH:
            patch.delattr(base.Method, "_fill")  # which copies pieces
        assert sr.reconstruct(stream, method, out=out) is out
    np.testing.assert_array_equal(out, expected)


@pytest.mark.parametrize("shape", [(33, 250, 250), (40, 31, 1001), (9, 3, 5000), (70, 300, 7)])
def test_large_odd_sizes_equal_their_pixels_alone(shape):
    spikes = np.random.default_rng(1).random(shape) < 0.3
    for method in METHODS:
        in_one_row = sr.reconstruct(sr.SpikeStream.from_array(spikes.reshape(len(spikes), 1, -1)), method)
        video = sr.reconstruct(sr.SpikeStream.from_array(spikes), method)
        np.testing.assert_array_equal(video, in_one_row.reshape(shape))
        if method in ORDERS:
            np.testing.assert_array_equal(video[:, -2:, -40:], exact_pixels(spikes[:, -2:, -40:], method))


@pytest.mark.parametrize("limit", [None, 255, 40_000])
@pytest.mark.parametrize("method", ORDERS)
def test_runs_and_silences_beyond_sixteen_bits(method, limit):
    length = 210_000
    trains = [
        train_of([1] * (length - 1)),
        train_of([2, 3] * 41_000),
        train_of([70_000, 70_001, 65_537, 1, 2]),
        train_of([65_538, 2, 2, 131_074]),
        train_of([3, 4], before=100_000),
        train_of([2, *[1] * 66_000, 2, *[1] * 66_001, 2, *[1] * 465, 2, 1]),
        train_of([], before=80_000),
        np.zeros(1, np.uint8),
    ]
    spikes = np.stack([np.pad(train, (0, length - len(train))) for train in trains], axis=-1)[:, None]
    stream = sr.SpikeStream.from_array(spikes)
    np.testing.assert_array_equal(
        sr.reconstruct(stream, method, max_duration=limit), exact_pixels(spikes, method, limit)
    )
    frames = [0, 65_535, 65_536, 150_000, length - 1]
    rates = sr.reconstruct(stream, method, frames=frames, dtype="float32", max_duration=limit)
    np.testing.assert_array_equal(
        rates, get_method(method, max_duration=limit).reference(spikes)[frames].astype("f4")
    )


def test_a_window_beyond_sixteen_bits():
    spikes = np.ones((80_000, 1, 2), np.uint8)
    spikes[::4, 0, 1] = 0
    pixels = sr.reconstruct(sr.SpikeStream.from_array(spikes), "tfp32", window=70_000, frames=[40_000])
    assert pixels.tolist() == [[[255, 191]]]


@pytest.mark.parametrize(("dtype", "most"), [(np.uint8, 255), (np.int16, 32767)])
def test_rounding_is_exact_for_every_narrow_quotient_near_a_half(dtype, most):
    @vector_kernel
    def divide(spikes, frames, out):
        for at in range(0, len(out), WIDTH):
            store_rate(out, at, load(spikes, at), load(frames, at))

    frames = np.arange(1, most + 1).repeat(256)
    below_half = (2 * np.tile(np.arange(256), most) + 1) * frames // 510
    for spikes in (np.minimum(below_half, frames), np.minimum(below_half + 1, frames)):
        out = np.empty(len(frames), np.uint8)
        divide(spikes.astype(dtype), frames.astype(dtype), out)
        assert np.array_equal(out, (510 * spikes + frames) // (2 * frames))


def is_stable_at_every_order(sequence):
    """The paper's recursive definition."""
    values = set(sequence)
    if len(values) < 2:
        return True
    if max(values) - min(values) > 1:
        return False
    places = ([place for place, item in enumerate(sequence) if item == value] for value in values)
    return all(is_stable_at_every_order([b - a for a, b in pairwise(where)]) for where in places)


@given(st.fractions(Fraction(1, 60), 1, max_denominator=5000), st.fractions(0, 1, max_denominator=1000))
def test_theorem_constant_light_is_never_cut(light, charge):
    train = np.diff([int(charge + light * frame) for frame in range(600)]).astype(np.uint8)
    intervals = np.diff(np.flatnonzero(train)).tolist()
    assert is_stable_at_every_order(train.tolist())
    for method in ("fsr", "ssr"):
        assert segment_starts(intervals, ORDERS[method]) == [0]
        rates = sr.reconstruct(sr.SpikeStream.from_array(train[:, None, None]), method, dtype="float32")
        assert set(rates.ravel()) == {np.float32(len(intervals) / sum(intervals))}


def test_the_definition_of_stability_can_fail():
    assert not is_stable_at_every_order(train_of([2, 3, 2, 3, 2, 2, 2, 3]).tolist())


@given(st.lists(st.integers(2, 4), max_size=60))
def test_ssr_segments_lie_inside_fsr_segments(intervals):
    assert set(segment_starts(intervals, 1)) <= set(segment_starts(intervals, 2))


@given(recordings(), recordings(), segmenting, limits, st.data())
def test_max_duration_bounds_segments_and_look_ahead(spikes, other, method, limit, data):
    assert all(run.frames <= limit for run in runs(spikes[:, 0, 0], ORDERS[method], limit))
    frame = data.draw(st.integers(0, len(spikes) - 1))
    known = spikes[: frame + 2 * limit + 1]
    if len(known) < len(spikes):
        changed = np.concatenate([known, np.resize(other, (len(other), *spikes.shape[1:]))])
        videos = [
            sr.reconstruct(sr.SpikeStream.from_array(s), method, max_duration=limit)
            for s in (spikes, changed, known)
        ]
        for video in videos[1:]:
            np.testing.assert_array_equal(video[: frame + 1], videos[0][: frame + 1])


@given(recordings(), segmenting)
def test_a_limit_as_long_as_the_recording_changes_nothing(spikes, method):
    stream = sr.SpikeStream.from_array(spikes)
    limited = sr.reconstruct(stream, method, max_duration=len(spikes))
    np.testing.assert_array_equal(limited, sr.reconstruct(stream, method))


@pytest.mark.parametrize("method", METHODS)
def test_a_few_frames_do_not_allocate_the_video(method, monkeypatch):
    monkeypatch.setenv("SPIKERECON_THREADS", "2")
    stream = sr.SpikeStream.from_array(
        np.broadcast_to(np.arange(3000)[:, None, None] % 3 == 0, (3000, 250, 400))
    )
    sr.reconstruct(stream[:9], method, frames=[1])
    tracemalloc.start()
    try:
        sr.reconstruct(stream, method, frames=[5, 2900])
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 3000 * 250 * 400 / 5


@given(recordings(), st.sampled_from(METHODS), limits, st.data())
def test_live_equals_offline_within_its_delay(spikes, method, limit, data):
    length, height, width = spikes.shape
    options = {"max_duration": limit} if method in ORDERS else {}
    file = np.packbits(spikes[:, ::-1].reshape(length, -1), axis=1, bitorder="little")
    borders = sorted(data.draw(st.lists(st.integers(0, file.size), max_size=12)))
    live, pieces = sr.Live(method, height=height, width=width, **options), []
    for start, stop in pairwise([0, *borders, file.size]):
        pieces.append(live.push(file.tobytes()[start:stop]))
        assert sum(map(len, pieces)) >= stop // file.shape[1] - live.delay
    expected = sr.reconstruct(sr.SpikeStream.from_array(spikes), method, **options)
    np.testing.assert_array_equal(np.concatenate([*pieces, live.finish()]), expected)


def test_live_defaults_to_the_hardware_limit(car):
    stream = sr.SpikeStream.from_array(np.tile(car.to_array(), (4, 1, 1)))
    live = sr.Live("ssr")
    pieces = [live.push(stream[start : start + 32]) for start in range(0, 800, 32)]
    assert live.delay == 509
    np.testing.assert_array_equal(
        np.concatenate([*pieces, live.finish()]), sr.reconstruct(stream, max_duration=255)
    )


def test_live_with_long_silences_equals_the_reference(monkeypatch):
    monkeypatch.setattr("spikerecon.methods.kernels.bands._LONG_RUN", 1000)
    trains = [
        train_of([3, 4, 40_000, 2, 2, 33_000, 5]),
        train_of([7, 7], before=70_000),
        np.zeros(1, np.uint8),
    ]
    spikes = np.stack([np.pad(train, (0, 80_000 - len(train))) for train in trains], axis=-1)[:, None]
    live = sr.Live("ssr", height=1, width=3)
    pictures = np.concatenate([live.push(sr.SpikeStream.from_array(spikes)), live.finish()])
    np.testing.assert_array_equal(pictures, exact_pixels(spikes, "ssr", 255))


def test_live_refuses_what_it_cannot_do():
    with pytest.raises(sr.SpikeReconError, match="tfstp cannot run live; choose from tfi"):
        sr.Live("tfstp")
    with pytest.raises(sr.SpikeReconError, match="max_duration in live use must be a whole number"):
        sr.Live("fsr", max_duration=None)
    live = sr.Live(height=2, width=8)
    with pytest.raises(sr.SpikeReconError, match="8 pixels a byte"):
        live.push(np.zeros((4, 2, 8), np.uint8))
    live.push(bytes(3))
    with pytest.warns(sr.SpikeReconWarning, match="ends mid-frame"):
        assert len(live.finish()) == 1
    with pytest.raises(sr.SpikeReconError, match="has finished"):
        live.push(bytes(2))
