import json
import zlib
from functools import cache

import numpy as np
import pytest

import spikerecon as sr


@pytest.fixture(scope="session")
def torch():
    return pytest.importorskip("torch")


@pytest.fixture(scope="session")
def golden_weights(shared, torch):
    """The weights that made the golden outputs, drawn by rule from the released programs' key tables."""

    def draw(key, shape):
        uniform = np.random.RandomState(zlib.crc32(key.encode())).uniform(-1, 1, shape)
        if len(shape) > 1:
            return uniform * np.sqrt((1 if key.startswith("extractor.net.") else 6) / np.prod(shape[1:]))
        return 0.1 * uniform + (0 if key.endswith(".bias") else 0.25)

    @cache
    def weights(name):
        table = json.loads((shared / f"golden/{name}.keys.json").read_text(encoding="utf-8"))
        return {key: torch.tensor(draw(key, shape), dtype=torch.float32) for key, shape in table.items()}

    return weights


@pytest.fixture(scope="session")
def random_weights(torch):
    """Seeded weights under the published keys, for tests that need no reference material."""
    from spikerecon.methods.spk2img.network import Spk2ImgNetwork
    from spikerecon.methods.ssml.forms import STUDENTS, Standard

    @cache
    def weights(form):
        torch.manual_seed(0)
        network = Spk2ImgNetwork() if form == "spk2img" else STUDENTS[form]()
        if form in ("standard", "full"):
            network = torch.nn.ModuleDict({"nbsn": network, "bsn": Standard(blind=True)})
        return network.state_dict()

    return lambda form: dict(weights(form))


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
