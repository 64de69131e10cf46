import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spikerecon as sr
from spikerecon.common import catalogue
from spikerecon.methods import realtime
from spikerecon.methods.base import to_pixels
from spikerecon.methods.kernels import tiles
from spikerecon.methods.realtime import Realtime


def rates(stream, frames=None, method="realtime"):
    return sr.reconstruct(stream, method, frames=frames, dtype="float32")


def psnr(picture, truth):
    return -10 * np.log10(np.mean((picture - truth) ** 2))


def filmed(seed, length, height, width):
    """Steps of light, from saturated down to intervals of thousands of frames."""
    random = np.random.default_rng(seed)
    light = np.repeat(random.random((4, height, width)) ** 6 * 1.2, -(-length // 4), axis=0)[:length]
    return sr.Camera(gain=1, electrons=200, seed=seed).record(light)


@settings(max_examples=40)
@given(
    st.integers(0, 999),
    st.integers(1, 90) | st.integers(250, 1500),
    st.integers(1, 5),
    st.sampled_from([1, 9, 32, 34, 75]),
)
def test_rates_equal_the_reference(seed, length, height, width):
    stream = filmed(seed, length, height, width)
    found = rates(stream)
    assert np.abs(found - Realtime().reference(stream.to_array())).max() <= Realtime.tolerance
    assert np.array_equal(sr.reconstruct(stream, "realtime"), to_pixels(found))


def test_the_result_does_not_depend_on_how_the_work_is_cut(monkeypatch):
    stream = filmed(0, 1900, 7, 70)
    whole = rates(stream)
    for frame in (0, 1, 254, 555, 950, 1643, 1898, 1899):
        assert np.array_equal(rates(stream, [frame])[0], whole[frame])
    monkeypatch.setattr(realtime, "_LEAST_ROWS", 2)
    monkeypatch.setenv("SPIKERECON_THREADS", "2")
    monkeypatch.setattr(tiles, "_RUN_FRAMES", 17)
    assert np.array_equal(rates(stream), whole)


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(1, 40) | st.integers(500, 2500), st.data())
def test_live_equals_offline_within_600_frames(seed, length, data):
    stream, live, pieces = filmed(seed, length, 6, 50), sr.Live("realtime", height=6, width=50), []
    borders = {
        0,
        length,
        min(live.delay + 1, length),
        *data.draw(st.sets(st.integers(0, length), max_size=30)),
    }
    for start, stop in pairwise(sorted(borders)):
        pieces.append(live.push(stream[start:stop]))
        assert sum(map(len, pieces)) >= stop - live.delay
    assert live.delay <= 600
    assert np.array_equal(np.concatenate([*pieces, live.finish()]), sr.reconstruct(stream, "realtime"))


@pytest.mark.parametrize("level", [0, 0.01, 0.37, 1])
def test_even_light_is_even_to_the_very_ends(level):
    stream = sr.Camera(gain=1).record([np.full((9, 40), level)] * 301)
    assert np.abs(rates(stream) - level).mean(axis=(1, 2)).max() <= 0.06 * level


def test_memory_does_not_grow_with_the_recording():
    def peak(length):
        stream = sr.SpikeStream.from_array(np.ones((length, 8, 400), bool))
        tracemalloc.start()
        try:
            rates(stream, range(0, length, 90)[-200:])
            return tracemalloc.get_traced_memory()[1] - min(200, length // 90) * 8 * 400 * 4
        finally:
            tracemalloc.stop()

    peak(10)
    assert peak(20_000) < 1.2 * peak(2_000)


def scores(scenes, method, frame):
    pictures = ((rates(scene.open(), [frame], method)[0] / scene.gain).clip(0, 1) for scene in scenes)
    return np.array(
        [psnr(it, scene.truths[frame]() / 255) for it, scene in zip(pictures, scenes, strict=True)]
    )


def test_the_demo():
    scenes = catalogue.create("dataset", "demo", {}).scenes()
    found = scores(scenes, "realtime", 100)
    assert found.mean() > 29
    assert np.all(found > scores(scenes, "ssr", 100) - 1)


def test_spike_reds(shared):
    scenes = catalogue.create("dataset", "reds", {"root": str(shared / "data/reds")}).scenes()
    assert scores(scenes, "realtime", 150).mean() > 31.3


@pytest.mark.parametrize("start", [200, 202])
def test_the_still_wall_on_and_between_key_frames(shared, start):
    wall = sr.load(shared / "data/real/static-wall.npz")
    seen = wall[start:300]
    truth = (wall.counts() - seen.counts()) / (len(wall) - len(seen))
    assert psnr(rates(seen, [250 - start])[0], truth) > 51.3
