import json
import zlib
from functools import cache

import numpy as np
import pytest

import spikerecon as sr

#: By network: the gain of the weights whose key holds a text. The first match counts.
GAINS = {
    "spk2imgnet": {"extractor.net.": 1},
    "wgse": {"": 4},
    "bsf": {"": 4},
    "stir": {"deconv_flow": 20, "decorder_1st.predict_img.": 0.05, "": 4},
    "ssir": {"pred3.": 2, "eres1.": 200, "": 48},
}


def drawn(name, key, shape):
    if key.endswith(".num_batches_tracked"):
        return np.int64(0)
    uniform = np.random.RandomState(zlib.crc32(key.encode())).uniform(-1, 1, shape)
    if "dwt." in key:
        from spikerecon.methods.wgse.network import WGSENetwork

        # Ours, which the reference's sums and outputs then check.
        value = WGSENetwork().get_buffer(key).numpy()
    elif key in ("tail.2.bias", "decorder_1st.predict_img.bias"):
        value = 0.5
    elif "temperature" in key:
        value = 4 + 2 * uniform
    elif len(shape) > 1:
        gain = next((gain for text, gain in GAINS.get(name, {}).items() if text in key), 6)
        value = uniform * np.sqrt(gain / np.prod(shape[1:]))
    elif key.endswith((".bias", ".running_mean")):
        value = 0.1 * uniform
    elif key.endswith(".w"):
        value = uniform
    elif name in ("bsf", "ssir") or "norm" in key or ".bn" in key:
        value = 1 + 0.5 * uniform
    else:
        value = 0.25 + 0.1 * uniform
    return np.broadcast_to(value, shape).astype(np.float32)


def long_shape(name, key, shape):
    """That of a tensor in the 61-frame form."""
    sizes = {15: 21 if key.startswith("resnet.") else 16, 126: 133, 45: 48} if name == "stir" else {13: 21}
    return [sizes.get(size, size) for size in shape]


@pytest.fixture(scope="session")
def torch():
    return pytest.importorskip("torch")


@pytest.fixture(scope="session")
def golden_weights(shared, torch):
    """The weights that made the golden outputs, drawn by rule from the released programs' key tables."""

    @cache
    def weights(name, window=41):
        table = json.loads((shared / f"golden/{name}.keys.json").read_text(encoding="utf-8"))
        if window == 61:
            table = {key: long_shape(name, key, shape) for key, shape in table.items()}
        return {key: torch.tensor(drawn(name, key, shape)) for key, shape in table.items()}

    return weights


@pytest.fixture(scope="session")
def random_weights(torch):
    """Seeded weights under the published keys, for tests that need no reference material."""
    from spikerecon.methods.lookup import get_method
    from spikerecon.methods.ssml.forms import STUDENTS, Standard

    @cache
    def weights(form, *window):
        torch.manual_seed(0)
        network = STUDENTS[form]() if form in STUDENTS else get_method(form).untrained(*window)[0]
        if form in ("standard", "full"):
            network = torch.nn.ModuleDict({"nbsn": network, "bsn": Standard(blind=True)})
        return network.state_dict()

    return lambda *form: dict(weights(*form))


@pytest.fixture
def saved(tmp_path, torch):
    def save(content, name="weights.pt", **options):
        with (tmp_path / name).open("wb") as file:
            torch.save(content, file, **options)
        return tmp_path / name

    return save


@pytest.fixture(scope="session")
def noise():
    def stream(*shape, rate=0.3):
        return sr.SpikeStream.from_array(np.random.default_rng(0).random(shape) < rate)

    return stream
