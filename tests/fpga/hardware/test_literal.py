"""The module that follows the paper's words computes FSR, so its LUTs are a working circuit's."""

import numpy as np
import pytest

from spikerecon.methods.kernels.segments import runs

sim = pytest.importorskip("amaranth.sim")

from spikerecon.fpga.hardware.literal import LiteralModule  # noqa: E402


def records_of(design, trains):
    """Each train's (duration, level) pairs. The trains take turns, and the writer is often busy."""
    module, found, clocks = LiteralModule(design), [[] for _ in trains], iter(range(10**6))

    async def tick(context):
        ready = next(clocks) % 50 > 35
        context.set(module.records.ready, ready)
        *_, valid, out = await context.tick().sample(module.records.valid, module.records.payload)
        if valid and ready:
            found[out.place.word].append((out.record.duration, out.record.level))

    async def drive(context):
        for start in range(0, trains.shape[1], design.batch):
            for pixel, bits in enumerate(trains[:, start : start + design.batch].tolist()):
                context.set(module.index, pixel)
                context.set(module.place.word, pixel)
                context.set(module.batch, {"frames": len(bits), "first": start == 0})
                context.set(module.train, sum(bit << frame for frame, bit in enumerate(bits)))
                for load in (0, 1):
                    context.set(module.load, load)
                    await tick(context)
                context.set(module.load, 0)
                while context.get(module.busy):
                    await tick(context)
        while context.get(module.draining):
            await tick(context)

    simulator = sim.Simulator(module)
    simulator.add_clock(1e-6)
    simulator.add_testbench(drive)
    simulator.run()
    return found


def test_its_records_are_fsrs_finished_segments(small):
    random = np.random.default_rng(0)
    intervals = [
        random.integers(1, 5, 600),
        np.repeat(random.integers(1, 12, 60), 10) + random.integers(0, 2, 600),
        np.ones(600, int),
        np.tile([2, 3, 3], 200),
    ]
    trains = np.array([np.isin(np.arange(1, 601), np.cumsum(some)) for some in intervals], np.uint8)
    for train, records in zip(trains, records_of(small(batch=32), trains), strict=True):
        finished = np.trim_zeros(train, "b")
        _, *segments, _, _ = runs(np.append(1, finished), 1, 255)  # less the ends and the open segment
        assert len(segments) >= 2
        assert records == [(segment.duration, segment.level) for segment in segments]
