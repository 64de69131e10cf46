import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import map_coordinates

from spikerecon.methods.networks.windows import window_around


def plain_deformable(maps, control, weight, bias, groups):
    channels, height, width = maps.shape
    rows, columns = np.mgrid[:height, :width]
    total = np.zeros(maps.shape) + bias[:, None, None]
    for channel, row, column in itertools.product(range(channels), range(3), range(3)):
        tap = 9 * (channel // (channels // groups)) + 3 * row + column
        place = [rows + row - 1 + control[2 * tap], columns + column - 1 + control[2 * tap + 1]]
        sample = map_coordinates(maps[channel], place, order=1, mode="grid-constant")
        total += (
            weight[:, channel, row, column, None, None] * sample / (1 + np.exp(-control[18 * groups + tap]))
        )
    return total


@settings(max_examples=25)
@given(st.integers(1, 7), st.integers(1, 7), st.sampled_from([1, 2, 4]), st.integers(0, 999))
def test_deformable_convolution_equals_its_definition(torch, height, width, groups, seed):
    from spikerecon.methods.networks.deformable import DeformableConvolution

    torch.manual_seed(seed)
    layer = DeformableConvolution(4, groups).requires_grad_(False)
    for parameter in layer.parameters():
        parameter.normal_(std=0.4)
    maps, guide = torch.randn(2, 2, 4, height, width)
    control = layer.conv_offset_mask(guide).numpy()
    for index, result in enumerate(layer(maps, guide)):
        expected = plain_deformable(
            maps[index].numpy(), control[index], layer.weight.numpy(), layer.bias.numpy(), groups
        )
        np.testing.assert_allclose(result, expected, atol=2e-5)


def test_the_blind_spot_network_sees_the_neighbours_but_not_the_pixel(torch):
    from spikerecon.methods.ssml.forms import Standard

    torch.manual_seed(0)
    network, spikes = Standard(blind=True).eval(), (torch.rand(1, 41, 12, 12) < 0.3).float()
    changed = spikes.clone()
    changed[..., 5, 6] = 1 - changed[..., 5, 6]
    with torch.no_grad():
        difference = (network(changed) - network(spikes)).abs()[0, 0]
    assert difference[5, 6] < 1e-6
    assert min(difference[4, 6], difference[6, 6], difference[5, 5], difference[5, 7]) > 1e-4


def test_spk2imgnet_pads_with_the_last_rows_in_reverse(torch):
    from spikerecon.methods.spk2img.network import Spk2ImgNetwork

    torch.manual_seed(0)
    network, spikes = Spk2ImgNetwork().eval(), (torch.rand(1, 41, 6, 7) < 0.3).float()
    padded = torch.tensor(np.pad(spikes, [(0, 0), (0, 0), (0, 2), (0, 1)], "symmetric"))
    with torch.no_grad():
        torch.testing.assert_close(network(spikes), network(padded)[..., :6, :7], rtol=0, atol=1e-6)


@pytest.mark.parametrize("length", [1, 2, 3, 20, 41, 60])
def test_windows_mirror_time_at_the_ends(noise, length):
    stream = noise(length, 3, 11)
    padded = np.pad(stream.to_array(), [(20, 20), (0, 0), (0, 0)], "reflect")
    for frame in range(length):
        np.testing.assert_array_equal(window_around(stream, frame), padded[frame : frame + 41])


@pytest.mark.parametrize(
    ("padding", "size", "expected"),
    [
        ("mirror", 5, [0, 1, 2, 3, 4, 4, 3, 2]),
        ("repeat", 5, [0, 1, 2, 3, 4, 2, 3, 4]),
        ("edge", 5, [0, 0, 1, 2, 3, 4, 4, 4]),
        ("mirror", 2, [0, 1, 1, 0, 0, 1, 1, 0]),
        ("repeat", 3, [0, 1, 2, 1, 2, 0, 1, 2]),
    ],
)
def test_each_padding_and_its_crop(torch, padding, size, expected):
    from spikerecon.methods.networks.padding import pad

    maps = torch.arange(size)[:, None] * 10 + torch.arange(size)
    padded, crop = pad(maps, 8, padding)
    assert padded.tolist() == [[10 * row + column for column in expected] for row in expected]
    assert crop(padded).equal(maps)


def test_the_authors_stir_pads_with_its_edges(torch):
    from spikerecon.methods.stir.network import STIRNetwork

    network, spikes = STIRNetwork(61).eval(), (torch.rand(1, 61, 10, 13) < 0.3).float()
    padded = torch.tensor(np.pad(spikes, [(0, 0), (0, 0), (3, 3), (1, 2)], "edge"))
    with torch.no_grad():
        torch.testing.assert_close(network(spikes), network(padded)[..., 3:13, 1:14], rtol=0, atol=1e-6)


@settings(max_examples=30)
@given(st.integers(30, 669), st.sampled_from([0.002, 0.01, 0.2]))
def test_the_authors_intervals_come_from_the_whole_recording(torch, noise, frame, rate):
    from spikerecon.methods.bsf.gaps import gaps_around
    from spikerecon.methods.bsf.intervals import interval_sums

    stream = noise(700, 1, 12, rate=rate)
    arrays = window_around(stream, frame, 61), gaps_around(stream, frame, 61)
    intervals = interval_sums(*(torch.tensor(array)[None] for array in arrays))[0, 0, :, 0]
    for pixel, train in enumerate(stream.to_array()[:, 0].T):
        times = np.array([-999, *np.flatnonzero(train), 9999])
        closing = np.searchsorted(times, np.arange(frame - 30, frame + 31))
        np.testing.assert_array_equal(
            intervals[:, pixel], np.minimum(times[closing] - times[closing - 1], 255)
        )


def test_a_window_past_the_end_does_not_see_darkness_there(noise):
    from spikerecon.methods.bsf.gaps import gaps_around

    assert gaps_around(noise(100, 4, 4), 0, 61).max() < 30


def test_ssirs_neurons_fire_reset_and_have_the_surrogate_slope(torch):
    from spikerecon.methods.ssir.network import Neurons

    neurons, potentials, current = Neurons(), {}, torch.tensor([1.0, 2.0, 3.0], requires_grad=True)
    fired = neurons(current, potentials)
    assert (fired.tolist(), potentials[neurons].tolist()) == ([0, 1, 1], [0.5, 0, 0])
    fired.sum().backward()
    assert current.grad.tolist() == pytest.approx([0.5 / (1 + (np.pi * u) ** 2) for u in (-0.5, 0, 0.5)])
