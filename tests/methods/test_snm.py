import itertools
import math
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image

import spikerecon as sr
from spikerecon.methods import base
from spikerecon.methods.kernels.search import find_spikes
from spikerecon.methods.snm import SNM, fixed_camera, motion
from spikerecon.methods.snm.display import show, smooth
from spikerecon.methods.snm.graph_cut import minimum_cut
from spikerecon.methods.snm.intervals import Cursor
from spikerecon.methods.snm.neurons import Neurons
from spikerecon.methods.snm.tables import by_parabola, by_table

MODES = ("camera_moving", "camera_fix_1", "camera_fix_2")
stream_of = sr.SpikeStream.from_array


@st.composite
def clips(draw, longest=60):
    shape = draw(st.tuples(st.integers(1, longest), st.integers(1, 3), st.integers(1, 10)))
    random = np.random.default_rng(draw(st.integers(0)))
    return random.random(shape) < random.choice([0, 0.02, 0.2, 0.7, 1], shape[1:])


@pytest.fixture(scope="module")
def crossing():
    """A bright square that enters a still ramp at frame 110 and moves a pixel every 4 frames."""
    light = np.tile(np.linspace(0.1, 0.3, 40), (180, 24, 1))
    for frame in range(110, 180):
        left = (frame - 110) // 4
        light[frame, 6:18, left : left + 12] = 0.9
    return sr.Camera(gain=1).record(light)


def thresholds_of(spikes):
    neurons, found = Neurons(*spikes.shape[1:]), []
    for frame in spikes.astype(np.uint8):
        found.append(neurons.threshold.copy())
        neurons.feed(frame)
    return np.array(found)


@pytest.mark.parametrize("clip", ["sim", "real"])
def test_golden_vectors(shared, clip):
    with np.load(shared / "golden/snm.golden.npz") as file:
        golden = {name.removeprefix(f"{clip}_"): file[name] for name in file}
    stream, frames = stream_of(golden["input"]), golden["frames"]
    cursor = Cursor(stream)
    for found, name in (
        ([cursor.at(frame).rates() for frame in frames], "rate"),
        (thresholds_of(golden["input"])[frames], "theta"),
        (smooth(golden["filter_in"]), "filter_out"),
    ):
        np.testing.assert_allclose(found, golden[name], rtol=0, atol=1e-9)
    public = sr.reconstruct(stream, "snm", frames=frames, dtype="float32")
    np.testing.assert_allclose(public, golden["rate"], rtol=0, atol=1e-7)


def test_known_psnr_on_spike_reds(shared):
    stream = sr.load(shared / "data/reds/test/spike/200_part1_key_id151.dat")[100:200]
    truth = np.asarray(Image.open(shared / "data/reds/test/gt/200_part1_key_id151.png").convert("L")) / 255
    light = (sr.reconstruct(stream, "snm", frames=[50], dtype="float32")[0] / 0.6).clip(0, 1)
    assert -10 * np.log10(np.mean((light - truth) ** 2)) == pytest.approx(27.9, abs=0.05)


@given(clips(300), st.integers(0))
def test_spikes_are_found_both_ways(spikes, seed):
    trains = spikes.reshape(len(spikes), -1).T
    starts = np.random.default_rng(seed).integers(-1, len(spikes) + 1, len(trains))
    for step, none in ((1, len(spikes)), (-1, -1)):
        expected = [
            next((t for t in range(start, none, step) if train[t]), none)
            if 0 <= start < len(train)
            else start
            for train, start in zip(trains, starts, strict=True)
        ]
        assert find_spikes(stream_of(spikes), np.arange(len(trains)), starts, step).tolist() == expected


@settings(max_examples=40)
@given(clips())
def test_the_default_equals_its_reference(spikes):
    found = sr.reconstruct(stream_of(spikes), "snm", dtype="float32")
    np.testing.assert_allclose(found, SNM().reference(spikes), rtol=0, atol=2e-7)


def test_the_first_interval_does_not_look_at_the_last():
    early, late = np.zeros((2, 40, 1, 1), bool)
    early[[5, 12, 20]], late[[5, 12, 38]] = True, True
    pictures = [sr.reconstruct(stream_of(spikes), "snm", frames=[2]) for spikes in (early, late)]
    np.testing.assert_array_equal(*pictures)


@settings(max_examples=15)
@given(clips(25))
def test_neurons_equal_a_model_with_separate_synapses(spikes):
    spikes = spikes[:, :, :4]
    cells = list(np.ndindex(spikes.shape[1:]))
    found = thresholds_of(spikes)
    fast, slow = math.exp(-0.01), math.exp(-0.002)
    for cell in cells:
        inputs = [other for other in cells if math.dist(cell, other) < 1.5]
        gains = np.exp([-10 * math.dist(cell, other) / 1.5 for other in inputs])
        arrivals = {
            int(2.5 * t) + 1: np.array([frame[at] for at in inputs]) for t, frame in enumerate(spikes)
        }
        v, g, theta, history = 0, 0, 20, []
        w, pre, post = np.zeros((3, len(inputs)))
        for step in range(math.ceil(2.5 * len(spikes))):
            history.append(theta)
            v, g, theta = v * fast + 750 * g * (slow - fast), g * slow, 1 + (theta - 1) * math.exp(-0.005)
            pre, post, fires = pre * fast, post * fast, v > theta
            hit = arrivals.get(step, np.zeros(len(inputs), bool))
            v, g, pre = v + 50 * gains[hit].sum(), g + w[hit].sum() / 9, pre + hit * 0.002 / 9
            w = np.where(hit, (w + post).clip(0, 0.2), w)
            if fires:
                post, w, v, theta = post - 0.0021, (w + pre).clip(0, 0.2), 0, theta + 3
        expected = [history[math.ceil(2.5 * frame)] for frame in range(len(spikes))]
        np.testing.assert_allclose(found[:, *cell], expected, rtol=0, atol=1e-9)


@settings(max_examples=30)
@given(clips(), st.integers(1, 70))
def test_motion_confidence_equals_its_definition(spikes, learning):
    expected = np.empty(spikes.shape)
    for y, x in np.ndindex(spikes.shape[1:]):
        lengths = np.diff([0, *np.flatnonzero(spikes[:, y, x]), len(spikes)])
        beyond = np.flatnonzero(lengths.cumsum() > min(len(spikes), learning))
        usual = lengths[1 : (beyond[0] if len(beyond) else len(lengths)) + 1]
        usual = usual if len(usual) else lengths[:1]
        sigma = (usual.std(ddof=1) if len(usual) > 1 else 0) + usual.mean() / 2
        expected[:, y, x] = np.repeat(1 - np.exp(-((lengths - usual.mean()) ** 2) / (2 * sigma**2)), lengths)
    with patch.object(motion, "_LEARNING_FRAMES", learning):
        layer = motion.Motion(stream_of(spikes))
    np.testing.assert_allclose([layer.confidence(frame) for frame in range(len(spikes))], expected, atol=1e-9)
    assert layer.variance == pytest.approx(expected.var(), abs=1e-9)


@given(arrays(int, array_shapes(min_dims=2, max_dims=2, max_side=3), elements=st.integers(-30, 30)))
def test_the_graph_cut_finds_the_smallest_best_labelling(gains):
    masks = np.array(list(itertools.product([False, True], repeat=gains.size))).reshape(-1, *gains.shape)
    borders = np.diff(masks, axis=1).sum(axis=(1, 2)) + np.diff(masks, axis=2).sum(axis=(1, 2))
    profits = (masks * gains).sum(axis=(1, 2)) - 4 * borders
    np.testing.assert_array_equal(minimum_cut(gains, 4), masks[profits == profits.max()].all(axis=0))


def test_the_mask_covers_what_moves(crossing):
    mask = motion.Motion(crossing).mask(170)
    assert mask[7:17, 17:26].all()
    assert not mask[:, 32:].any()


@pytest.mark.parametrize(("columns", "expected"), [(14, 0.7), (15, 1)])
def test_a_mostly_dynamic_frame_is_all_dynamic(columns, expected):
    spikes = np.zeros((200, 6, 20), bool)
    spikes[::2] = True
    spikes[150:170, :, :columns] = False
    assert motion.Motion(stream_of(spikes)).mask(160).mean() == expected


def test_tables():
    intervals, thresholds = np.array([2, 2, 2, 5]), np.array([50.0, 70, 999, 20])
    calm = np.array([True, True, False, True])
    found = by_table(intervals, thresholds, calm, np.array([1, 2, 3, 4, 5, 6, 5000]))
    assert found == pytest.approx([120, 60, 60 - 40 / 3, (60 - 40 / 3 + 20) / 2, 20, 20 - 19 / 994, 1])
    found = by_parabola(intervals, thresholds, calm, np.array([2, 5, 256, 5000]))
    assert found == pytest.approx([60, 20, 0, 0], abs=1e-6)
    assert by_table(intervals, thresholds, calm & False, np.array([2])) == pytest.approx(373)


@pytest.mark.parametrize("own_thresholds", [False, True])
def test_fixed_camera_read_outs_equal_their_definition(crossing, own_thresholds):
    layer, thresholds = motion.Motion(crossing), thresholds_of(crossing.to_array())
    masks = np.array([layer.mask(frame) for frame in range(len(crossing))])
    frames = np.array([40, 130, 155, 175])
    with patch.object(fixed_camera, "_MEMORY_FRAMES", 150):
        pictures = list(fixed_camera.read_out(crossing, frames, own_thresholds))
    for frame, since, (found, around) in zip(frames, [100, 100, 5, 25], pictures, strict=True):
        calm = ~masks[frame] & (masks[since:frame].sum(axis=0) <= 5)
        look_up = by_table if own_thresholds else by_parabola
        expected = look_up(around.current, thresholds[frame], calm, around.refined())
        if own_thresholds:
            expected = np.where(masks[frame] | (masks[:frame].sum(axis=0) > 5), expected, thresholds[frame])
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("mode", MODES)
def test_every_mode_shows_the_scene_as_a_rate(crossing, mode):
    rates = sr.reconstruct(crossing, "snm", mode=mode, frames=[170], dtype="float32")[0]
    assert rates[8:16, 18:25].mean() == pytest.approx(0.9, abs=0.06)
    # Intervals are whole numbers, so single columns of the ramp scatter.
    assert rates[:4].reshape(4, 4, 10).mean(axis=(0, 2)) == pytest.approx(
        [0.123, 0.174, 0.226, 0.277], abs=0.04
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("display", [False, True])
@settings(max_examples=12)
@given(clips(20))
def test_odd_clips_in_pieces_equal_the_whole(mode, display, spikes):
    stream, method = stream_of(spikes), SNM(mode, display)
    whole = sr.reconstruct(stream, method, dtype="float32")
    assert whole.min() >= 0
    assert display or not whole[:, ~spikes.any(axis=0)].any()
    frames = np.arange(len(spikes))[::-3][::-1]
    with patch.object(base, "_CHUNK_BYTES", 8 * spikes[0].size):
        pieces = list(sr.reconstruct_chunks(stream, method, frames=frames))
    np.testing.assert_array_equal(np.concatenate(pieces), base.to_pixels(whole[frames]))


def test_the_display_smooths_in_the_sensors_order(crossing):
    rates = Cursor(crossing).at(170).rates()
    smoothed = np.flipud(smooth(np.flipud(rates / rates.max() * 255) ** (1 / 3.5)))
    expected = np.interp(smoothed, [smoothed.min(), smoothed.max()], [0, 255])
    found = sr.reconstruct(crossing, "snm", frames=[170], display=True)[0]
    assert np.abs(found - expected).max() <= 0.5 + 1e-9
    assert not show(np.ones((4, 4)), 3.5).any()


def test_options():
    assert SNM().variant == "camera_moving, radiometric"
    assert not SNM(display=True).radiometric
    with pytest.raises(sr.SpikeReconError, match="mode 'fixed'; choose from camera_moving, camera_fix_1"):
        SNM(mode="fixed")
    with pytest.raises(sr.SpikeReconError, match="display must be true or false, not 1"):
        SNM(display=1)
