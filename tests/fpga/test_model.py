from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spikerecon import SpikeReconError
from spikerecon.fpga.design import Design, Device
from spikerecon.fpga.memory import Store
from spikerecon.fpga.model import estimate, fewest_modules


@pytest.mark.parametrize(
    ("kind", "depth", "width", "blocks"),
    [
        ("uram", 4096, 72, 1),
        ("uram", 4097, 72, 2),
        ("uram", 4096, 73, 2),
        ("uram", 16384, 16, 1),
        ("uram", 9 * 16384, 16, 8),
        ("bram", 1, 1, 0.5),
        ("bram", 512, 36, 0.5),
        ("bram", 512, 37, 1),
        ("bram", 1024, 36, 1),
        ("bram", 32768, 1, 1),
        ("bram", 36864, 1, 1.5),  # the parity bits are out of reach at widths below 9
    ],
)
def test_blocks_follow_the_primitives_shapes(kind, depth, width, blocks):
    assert Store("test", kind, depth, width).blocks == blocks


def test_the_papers_sizes_give_the_counts_that_it_states():
    costs = {cost.part: cost for cost in estimate(Design(), "fsr").costs}
    assert costs["input buffer"].urams == 32
    assert [share.modules for share in Design().shares] == [16] * 6 + [4]
    assert costs["reader"].count == 7
    assert Design().rounds == 1000


def test_decoders_of_one_pixel_a_clock_stop_at_12000():
    slow = estimate(Design(decoder_pixels=1), "fsr")
    assert (slow.fps, slow.limited_by, slow.keeps_up, slow.delay_ms) == (12_000, "decoders", False, None)
    assert estimate(Design(), "fsr").fps == 24_000


def test_the_clock_changes_speed_and_not_size():
    base, faster = estimate(Design(), "ssr"), estimate(Design(clock_mhz=300), "ssr")
    assert faster.fps == 2 * base.fps
    assert faster.costs == base.costs


def test_a_larger_sensor_is_short_of_memory():
    device = Device("part", luts=10**6, brams=2160, urams=960)
    assert estimate(Design(), "fsr").shortages(device) == []
    (shortage,) = estimate(Design(700, 1000), "fsr").shortages(device)
    assert shortage.endswith("URAMs of 960")
    assert estimate(Design(buffers="bram"), "fsr").urams == 0


@pytest.mark.parametrize("sizes", [{}, {"batch": 8}, {"frame_rate": 3000}, {"width": 1600, "bus": 64}])
def test_fewest_modules_keep_up_and_one_less_does_not(sizes):
    design = Design(**sizes)
    count = fewest_modules(design, "fsr")
    assert estimate(replace(design, modules=count), "fsr").keeps_up
    short = estimate(replace(design, modules=count - 1), "fsr")
    assert (short.keeps_up, short.limited_by) == (False, "stability modules")


def test_no_number_of_modules_makes_up_for_the_bus():
    assert fewest_modules(Design(1000, 1000), "fsr") is None


@given(width=st.integers(1, 900), bus=st.sampled_from([1, 2, 8, 16]), data=st.data())
def test_readers_share_out_every_word_in_the_fewest_rounds(width, bus, data):
    design = Design(1, width, bus=bus, decoders=1, modules=data.draw(st.integers(1, width)))
    assert [word for share in design.shares for word in share.words] == list(range(design.words))
    assert sum(share.modules for share in design.shares) == design.modules
    assert max(len(share.words) * share.turns for share in design.shares) == design.rounds
    assert sum((design.rounds - 1) // share.turns for share in design.shares) < design.words


@pytest.mark.parametrize(
    ("sizes", "words"),
    [
        ({"height": 0}, "height must be a whole number from 1 to 65536, not 0"),
        ({"width": 2.5}, "width must be a whole number"),
        ({"frame_rate": float("nan")}, "frame_rate must be a number above zero"),
        ({"clock_mhz": -1}, "clock_mhz must be a number above zero"),
        ({"clock_mhz": 150e6}, "clock_mhz is in MHz"),
        ({"batch": True}, "batch must be a whole number"),
        ({"bus": 24}, "bus must be a power of two, not 24"),
        ({"height": 8, "width": 8}, "100 modules are more than the 64 pixels"),
        ({"decoders": 5}, "must divide bus=16"),
        ({"decoder_pixels": 0}, "decoder_pixels must be a whole number"),
        ({"record_depth": 1}, "record_depth must be a whole number from 2"),
        ({"max_duration": 256}, "max_duration must be a whole number from 4 to 255"),
        ({"causal": "yes"}, "causal must be true or false, not 'yes'"),
        ({"buffers": "ddr"}, "unknown buffers 'ddr'; choose from uram, bram"),
    ],
)
def test_impossible_values(sizes, words):
    with pytest.raises(SpikeReconError, match=words):
        Design(**sizes)
