from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spikerecon as sr
from spikerecon.fpga.design import ORDERS, Design
from spikerecon.fpga.occupancy import occupancy, records_of
from spikerecon.fpga.timing import safe_depth
from spikerecon.methods.kernels.segments import runs


@given(seed=st.integers(0, 10**6), order=st.integers(0, 2), limit=st.integers(4, 255))
def test_records_are_the_references_runs_with_black_in_pieces(trains, seed, order, limit):
    train = trains(seed, (600, 1, 1), hold=150).ravel()
    ends = set(records_of(train, order, limit)[:, 0].tolist())
    expected = runs(train, order, limit)
    stops = np.cumsum([run.duration for run in expected])
    assert set(stops.tolist()) <= ends
    assert all(expected[np.searchsorted(stops, end)].spikes == 0 for end in ends - set(stops.tolist()))


@pytest.mark.parametrize(("method", "width"), [("fsr", 4), ("ssr", 3)])
def test_the_hardware_overflows_exactly_below_the_measured_depth(simulate, small, trains, method, width):
    # So slow a camera that the decoders finish between batches, where the count is exact.
    pace = 8
    design = small(width=width, batch=10, max_duration=25)
    design = replace(design, frame_rate=design.clock_mhz * 1e6 / (pace * design.words))
    spikes = trains(1, (60, 3, width), hold=4)
    found = occupancy(sr.SpikeStream.from_array(spikes), design, method)
    depth = int(found.peaks.max())
    assert found.first_overflow(depth) is None
    assert not simulate(replace(design, record_depth=depth), method, [spikes], pace).overflow
    trace = simulate(replace(design, record_depth=depth - 1), method, [spikes], pace)
    assert trace.overflow
    assert len(trace.entered) // design.batch - 1 == found.first_overflow(depth - 1)


def test_the_measured_depth_suffices_at_full_pace(simulate, small, trains):
    design = small(modules=4, batch=32, max_duration=40, frame_rate=150e6 / (1.2 * 6))
    spikes = trains(2, (200, 3, 4), hold=5)
    depth = int(occupancy(sr.SpikeStream.from_array(spikes), design, "fsr").peaks.max())
    trace = simulate(replace(design, record_depth=depth), "fsr", [spikes], 1.2)
    assert not trace.overflow and not trace.refused


@pytest.mark.parametrize("method", ORDERS)
def test_one_still_pixel_makes_its_flickering_neighbours_pile_up(small, flicker, method):
    design = small(batch=32)
    spikes = flicker(1500, design, method)
    alone = occupancy(sr.SpikeStream.from_array(spikes), design, method)
    spikes[:, 0, 0] = np.arange(1500) % 255 == 254
    held = occupancy(sr.SpikeStream.from_array(spikes), design, method)
    assert alone.peaks.max() <= 34
    assert held.peaks[0, 0] <= 3
    assert 0.85 * safe_depth(design, method) < held.peaks.max() <= safe_depth(design, method)


@pytest.mark.parametrize(
    ("design", "method", "words"),
    [
        (Design(), "fsr", "the recording is 4x3, the design 400x250"),
        (Design(), "tfp32", "unknown method with records 'tfp32'"),
        (Design(3, 4, modules=1, clock_mhz=0.001), "fsr", "does not keep up"),
    ],
)
def test_refusals(design, method, words):
    with pytest.raises(sr.SpikeReconError, match=words):
        occupancy(sr.SpikeStream.from_array(np.ones((9, 3, 4))), design, method)
