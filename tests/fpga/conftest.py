import numpy as np
import pytest

from spikerecon.fpga.design import Design


@pytest.fixture(scope="session")
def simulate():
    pytest.importorskip("amaranth")
    from spikerecon.fpga.hardware.simulate import simulate

    return simulate


@pytest.fixture(scope="session")
def small():
    """A design of twelve pixels, whose rings cannot overflow unless told otherwise."""

    def make(**changes):
        sizes = {"height": 3, "width": 4, "batch": 8, "bus": 2, "modules": 2, "decoders": 2}
        return Design(**{**sizes, "record_depth": 1024, **changes})

    return make


@pytest.fixture(scope="session")
def trains():
    """Seeded (T, H, W) spikes: noisy light that holds, then jumps to another level or to darkness."""

    def make(seed, shape, hold=40):
        rng = np.random.default_rng(seed)
        length, *frame = shape
        levels = rng.choice(
            [0, 0.004, 0.03, 0.11, 0.23, 0.37, 0.43, 0.6, 0.8, 1], (length // hold + 1, *frame)
        )
        light = np.repeat(levels, hold, axis=0)[:length] * rng.normal(1, 0.15, shape)
        charge = np.floor(np.cumsum(light.clip(0, 1), axis=0) + rng.random(frame))
        return np.diff(charge, axis=0, prepend=0).astype(np.uint8)

    return make


@pytest.fixture(scope="session")
def flicker():
    """The spikes that make the most records: intervals 1, 3, 1, 3, ..., or for TFI a spike in every frame."""

    def make(length, design, method="fsr"):
        train = (np.arange(length) % 4 < 2) | (method == "tfi")
        return np.tile(train[:, None, None], (1, design.height, design.width)).astype(np.uint8)

    return make
