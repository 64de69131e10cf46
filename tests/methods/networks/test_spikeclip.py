import numpy as np
import pytest

import spikerecon as sr
from spikerecon.methods.lookup import get_method

pytestmark = pytest.mark.filterwarnings("error::spikerecon.SpikeReconWarning")


def figures(picture):
    return [picture.min(), picture.max(), picture.mean(), picture[0, 0], picture[40, 200], picture[125, 125]]


def test_the_authors_weights_give_spike_zoos_picture(shared, torch):
    spikes, method = np.load(shared / "data/real/dark-helicopter.npz")["spk"], get_method("spikeclip")
    picture = sr.reconstruct(sr.SpikeStream.from_array(spikes), method, frames=100, dtype="float32")
    assert figures(picture) == pytest.approx([0, 1, 0.1734, 0.0400, 0.2844, 0.1155], abs=1e-4)
    with torch.no_grad():
        output = method._weights.network.unstretched(torch.tensor(spikes)[None].float())[0, 0].numpy()
    assert figures(output) == pytest.approx([0.2144, 1.1457, 0.3759, 0.2517, 0.4793, 0.3220], abs=1e-4)
    assert method.variant == "display, authors' weights (LRN_CALTECH.pth)"
    assert method.cost(8, 8)[0] == 185_889


def test_it_is_a_display_form(shared, torch, noise):
    stream = noise(20, 9, 9, rate=0.03)
    assert sr.reconstruct(stream, "spikeclip", frames=3, gain=4).max() == 255
    assert not sr.reconstruct(noise(20, 9, 9, rate=0), "spikeclip", frames=3).any()
    with pytest.raises(sr.SpikeReconError, match="stand for no rate; leave scale out"):
        get_method("spikeclip", scale=0.6)
