"""The simulated hardware's pixels equal the software's, bit for bit."""

import random
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import spikerecon as sr
from spikerecon.fpga.design import ORDERS, TITLES
from spikerecon.fpga.vectors import expected_pixels


@pytest.fixture
def check(simulate):
    def run(design, method, *recordings):
        expected = [expected_pixels(sr.SpikeStream.from_array(one), design, method) for one in recordings]
        trace = simulate(design, method, recordings)
        assert not trace.overflow
        assert_array_equal(trace.pixels, np.concatenate(expected))

    return run


@pytest.fixture
def dirty_memories(simulate, monkeypatch):
    """The Verilog gives its memories no initial contents, so here they start with noise."""
    from amaranth.lib.memory import Memory

    noise = random.Random(0)

    def dirty(*, shape, depth, init, attrs):
        return Memory(shape=shape, depth=depth, init=[noise.getrandbits(shape) for _ in range(depth)])

    monkeypatch.setattr("spikerecon.fpga.hardware.ram.memory", SimpleNamespace(Memory=dirty))


@pytest.mark.parametrize(
    ("method", "options"),
    [*((method, {}) for method in TITLES), ("tfi", {"causal": True}), ("tfp64", {"ends": False})],
)
def test_crops_of_the_car_and_the_dark_recording(check, small, method, options, car, shared):
    dark = sr.load(shared / "data/real/dark-helicopter.npz")
    crops = car.to_array()[:, 140:143, 200:204], dark.to_array()[:, 120:123, 120:124]
    assert all(crop.any() for crop in crops)
    check(small(batch=32, **options), method, *crops)


@pytest.mark.parametrize(("method", "causal"), [*((method, False) for method in ORDERS), ("tfi", True)])
def test_intervals_segments_and_ends_around_255(check, small, method, causal):
    times = [
        [],
        [100],
        range(530),
        range(0, 530, 3),
        [0, 255, 510],
        [0, 256, 512],
        [254, 509],
        [255, 256, 258],
        [253, 260, 267, 274],
        [200, 275],
        [1, 3, 5, 262, 264, 528],
        [9, 136, 264, 391, 519, 529],
    ]
    spikes = np.zeros((530, len(times)), np.uint8)
    for pixel, fired in enumerate(times):
        spikes[list(fired), pixel] = 1
    check(small(batch=32, causal=causal), method, spikes.reshape(-1, 3, 4))


@pytest.mark.parametrize(
    ("method", "sizes"),
    [
        ("ssr", {"batch": 1, "max_duration": 30, "modules": 1}),
        ("ssr", {"batch": 7, "max_duration": 60, "bus": 4, "modules": 3, "decoders": 1, "decoder_pixels": 2}),
        ("fsr", {"batch": 5, "max_duration": 9, "modules": 5, "record_depth": 23, "buffers": "bram"}),
        ("fsr", {"batch": 16, "max_duration": 4, "height": 1, "width": 5, "bus": 1, "decoders": 1}),
        ("tfi", {"batch": 3, "max_duration": 12, "modules": 3, "record_depth": 32, "width": 3}),
        ("tfp32", {"height": 1, "width": 1, "modules": 1}),
        ("tfp64", {"width": 3}),
        ("tfp32", {"width": 3, "ends": False}),
        ("tfi", {"height": 1, "width": 1, "modules": 1, "causal": True}),
        ("tfi", {"width": 3, "max_duration": 6, "causal": True}),
    ],
)
def test_random_recordings_back_to_back(check, small, trains, dirty_memories, method, sizes):
    design = small(**sizes)
    lengths = [90, 1, 2, design.batch, design.batch + 1, 17]
    recordings = [trains(seed, (n, design.height, design.width), 20) for seed, n in enumerate(lengths)]
    check(design, method, *recordings)


def test_causal_tfi_has_the_level_of_every_interval(check, small):
    spikes = np.zeros((257, 256), np.uint8)
    spikes[0] = spikes[np.arange(1, 257), np.arange(256)] = 1
    check(small(height=16, width=16, bus=16, causal=True), "tfi", spikes.reshape(-1, 16, 16))


def test_without_dividers_only_the_ends_differ_from_tfp(simulate, small):
    spikes = np.ones((40, 3, 4), np.uint8)
    levels = simulate(small(ends=False), "tfp32", [spikes]).pixels[:, 0, 0]
    assert levels[[0, 15, *range(16, 25), 25, 39]].tolist() == [128, 247, *[255] * 9, 247, 135]
