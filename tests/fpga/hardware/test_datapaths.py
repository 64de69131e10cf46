"""The divider and the segment rule on their own, where many more cases are affordable."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spikerecon.fpga.design import ORDERS
from spikerecon.fpga.occupancy import records_of
from spikerecon.methods.kernels.segments import Run, runs

sim = pytest.importorskip("amaranth.sim")

from spikerecon.fpga.hardware.divider import Divider  # noqa: E402
from spikerecon.fpga.hardware.segmenter import Segmenter  # noqa: E402


def test_the_divider_is_exact_for_every_pair_and_loses_none_in_a_stall():
    pairs = [(spikes, frames) for frames in range(1, 256) for spikes in range(frames + 1)]
    divider, levels = Divider(8, 0), []

    async def drive(context):
        sent = clock = 0
        while len(levels) < len(pairs):
            taken = clock % 997 > 14
            context.set(divider.taken, taken)
            context.set(divider.valid, sent < len(pairs))
            context.set(divider.spikes, pairs[sent % len(pairs)][0])
            context.set(divider.frames, pairs[sent % len(pairs)][1])
            *_, ready, done, level = await context.tick().sample(divider.ready, divider.done, divider.level)
            sent, clock = sent + ready, clock + 1
            if done and taken:
                levels.append(level)

    simulator = sim.Simulator(divider)
    simulator.add_clock(1e-6)
    simulator.add_testbench(drive)
    simulator.run()
    assert levels == [Run(1, *pair).level for pair in pairs]


def emitted(method, limit, train):
    """(frames covered, frame, spikes, frames, at_least) for each run."""
    rule, found = Segmenter(method, limit), []

    async def drive(context):
        covered = 0
        for now, spike in enumerate([*train, 0]):
            context.set(rule.spike, spike)
            context.set(rule.flush, now == len(train))
            again = True
            while again:
                run, again = context.get(rule.run), context.get(rule.again)
                if context.get(rule.emit):
                    covered += run.duration
                    found.append((covered, min(now, len(train) - 1), run.spikes, run.frames, run.at_least))
                context.set(rule.state, context.get(rule.next))

    simulator = sim.Simulator(rule)
    simulator.add_testbench(drive)
    simulator.run()
    return found


@st.composite
def nearly_steady(draw):
    """Stretches of two neighbouring intervals, where SSR's gaps matter."""
    intervals = []
    for base in draw(st.lists(st.sampled_from([1, 2, 3, 4, 9, 20]), max_size=4)):
        intervals += draw(st.lists(st.integers(base, base + 1), max_size=60 // (base + 2)))
    train = [bit for interval in intervals for bit in [0] * (interval - 1) + [1]]
    return train + [0] * draw(st.integers(not train, 25))


@pytest.mark.parametrize("method", ORDERS)
@settings(max_examples=50)
@given(train=nearly_steady(), limit=st.sampled_from([4, 9, 10, 20, 21, 255]))
def test_the_rule_gives_the_references_rates_at_the_times_that_the_buffer_study_assumes(method, train, limit):
    found = emitted(method, limit, train)
    durations = np.diff([0, *(run[0] for run in found)])
    rates = [1 / b if b * n > s + n else n / max(s, 1) for _, _, n, s, b in found]
    expected = runs(np.array(train), ORDERS[method], limit)
    assert np.repeat(rates, durations).tolist() == [
        run.spikes / run.frames for run in expected for _ in range(run.duration)
    ]
    assert 1 <= durations.min() <= durations.max() <= limit
    assert records_of(np.array(train, np.uint8), ORDERS[method], limit).tolist() == [
        list(run[:2]) for run in found
    ]
