"""The model's clocks against clocks counted in simulation."""

from dataclasses import replace

import numpy as np
import pytest

from spikerecon.fpga.model import estimate
from spikerecon.fpga.timing import delay_frames, safe_depth


@pytest.mark.parametrize(
    ("method", "sizes", "limit"),
    [
        ("fsr", {"modules": 1}, "stability modules"),
        ("ssr", {"modules": 2}, "stability modules"),
        ("fsr", {"modules": 3, "batch": 8, "height": 12}, "stability modules"),
        ("ssr", {"modules": 4}, "input bus and decoders"),
        ("fsr", {"decoders": 1, "decoder_pixels": 1, "height": 3}, "decoders"),
        ("tfi", {"modules": 4}, "writers"),
        ("tfp32", {}, "input bus"),
    ],
)
def test_counted_clocks_agree_with_the_model(simulate, small, flicker, method, sizes, limit):
    design = small(**{"height": 9, "batch": 16, "max_duration": 4, **sizes})
    left = simulate(design, method, [flicker(5 * design.batch, design, method)]).left
    counted_fps = design.clock_mhz * 1e6 * 2 * design.batch / (left[3 * design.batch] - left[design.batch])
    model = estimate(design, method)
    assert model.limited_by == limit
    assert model.fps == pytest.approx(counted_fps, rel=0.04)


@pytest.mark.parametrize("method", ["tfi", "fsr"])
def test_the_worst_spikes_meet_the_delay_and_the_safe_depth(simulate, small, flicker, method):
    pace = 2.5
    design = small(max_duration=24)
    design = replace(design, frame_rate=design.clock_mhz * 1e6 / (pace * design.words))
    assert estimate(design, method).keeps_up
    spikes = flicker(96, design, method)
    spikes[:, 0, 0] = np.arange(96) % 24 == 23  # the longest head, waiting for the longest segment
    safe = safe_depth(design, method)
    trace = simulate(replace(design, record_depth=safe), method, [spikes], pace)
    assert not trace.overflow and not trace.refused
    delay = (trace.left - trace.entered).max() / (pace * design.words)
    assert 0.85 * delay_frames(design, method) < delay <= delay_frames(design, method)
    assert simulate(replace(design, record_depth=safe * 3 // 4), method, [spikes], pace).overflow


@pytest.mark.parametrize(
    ("method", "options"), [("tfp64", {}), ("tfp32", {"ends": False}), ("tfi", {"causal": True})]
)
def test_the_delay_of_a_lane(simulate, small, flicker, method, options):
    design = small(frame_rate=150e6 / 6, **options)
    trace = simulate(design, method, [flicker(40, design)])
    assert (trace.left - trace.entered).max() / 6 == pytest.approx(delay_frames(design, method))


def test_a_camera_that_is_too_fast_is_refused(simulate, small, flicker):
    design = small(modules=1, max_duration=4)
    assert simulate(design, "fsr", [flicker(32, design)]).refused
