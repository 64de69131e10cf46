import numpy as np
import pytest

import spikerecon as sr
from spikerecon.datasets.base import Scene
from spikerecon.training.clips import Sampler

PICTURE = np.random.default_rng(0).integers(0, 256, (13, 27), np.uint8)


def still(length, truths=(), name="still", truth=PICTURE):
    stream = sr.Camera(gain=0.5).record([PICTURE / 255] * length)
    return Scene(name, lambda: stream, dict.fromkeys(truths, lambda: truth), gain=0.5)


def test_recorded_truths_stay_on_their_spikes():
    clips = Sampler([still(60, truths=[23, 30, 59])], 8, truth_frames=(13, 20, 27))
    spikes, truths = clips.batch(np.random.default_rng(0), 30)
    np.testing.assert_allclose(spikes.mean(1), truths[:, 1], atol=1 / 41)
    known = {tuple(row) for row in np.isfinite(truths).all((2, 3)).tolist()}
    assert known == {(False, True, True), (True, True, False)}


def test_simulated_truths_are_the_rate_at_their_own_frames():
    spikes, truths = Sampler(None, 16, truth_frames=(6, 20, 34)).batch(np.random.default_rng(0), 24)
    assert spikes.mean() == pytest.approx(truths.mean(), rel=0.03)
    for index, frame in enumerate((6, 20, 34)):
        played = spikes[:, frame - 6 : frame + 7].mean(1, keepdims=True)
        assert np.square(played - truths).mean((0, 2, 3)).argmin() == index


def test_short_recordings_are_left_out_aloud(capsys):
    spikes, _ = Sampler([still(40, name="short"), still(41)], 8).batch(np.random.default_rng(0), 5)
    assert spikes.shape == (5, 41, 8, 8)
    assert "leaving out 1 of 2 recordings" in capsys.readouterr().err


def test_unusable_data_is_explained():
    with pytest.raises(sr.SpikeReconError, match="no recording has 41 frames"):
        Sampler([still(40)], 8)
    with pytest.raises(sr.SpikeReconError, match="no recording has a true picture"):
        Sampler([still(41)], 8, [20])
    with pytest.raises(sr.SpikeReconError, match="still is 27x13, less than crop=16"):
        Sampler([still(41)], 16)
    with pytest.raises(sr.SpikeReconError, match=r"truth of frame 20 has shape \(27, 13\)"):
        Sampler([still(41, [20], truth=PICTURE.T)], 8, [20]).batch(np.random.default_rng(0), 1)


@pytest.mark.parametrize("window", [8, 9])
def test_a_lead_is_mirrored_where_the_recording_has_too_few_frames(window):
    train = np.random.default_rng(0).random(window) < 0.5
    stream = sr.SpikeStream.from_array(np.tile(train[:, None, None], (1, 4, 4)))
    scene = Scene("short", lambda: stream, {4: lambda: PICTURE[:4, :4]})
    spikes, _ = Sampler([scene], 4, [4], window, lead=5).batch(np.random.default_rng(0), 1)
    np.testing.assert_array_equal(spikes[0, :, 0, 0], np.pad(train, (5, 0), "reflect"))


def test_a_simulated_lead_comes_before_the_window():
    led, whole = Sampler(None, 8, [20], lead=20), Sampler(None, 8, [40], window=61)
    for one, other in zip(*(it.batch(np.random.default_rng(0), 2) for it in (led, whole)), strict=True):
        np.testing.assert_array_equal(one, other)


@pytest.mark.parametrize("upscale", [1, 2, 4])
def test_larger_truths_stay_on_their_spikes_and_are_shrunk_to_what_is_wanted(upscale):
    scene = still(41, [20], truth=PICTURE.repeat(4, 0).repeat(4, 1))
    spikes, truths = Sampler([scene], 8, [20], upscale=upscale).batch(np.random.default_rng(0), 16)
    np.testing.assert_allclose(
        spikes.mean(1).repeat(upscale, 1).repeat(upscale, 2), truths[:, 0], atol=1 / 41
    )


def test_simulated_spikes_gather_the_light_of_their_block_of_a_larger_truth():
    spikes, truths = Sampler(None, 8, [20], upscale=3).batch(np.random.default_rng(0), 16)
    blocks = truths[:, 0].reshape(16, 8, 3, 8, 3)
    assert np.abs(spikes[:, 10:31].mean(1) - blocks.mean((2, 4))).mean() < 0.035
    assert blocks.std((2, 4)).mean() > 0.005  # the truth has detail that the spikes lack
