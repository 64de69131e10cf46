import dataclasses
import functools
import http.server
import pickle
import subprocess
import sys
import threading
import warnings

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.common.downloads import ModelFile
from spikerecon.common.errors import UnavailableError
from spikerecon.methods.lookup import get_method
from spikerecon.methods.spk2img import Spk2ImgNet
from spikerecon.methods.ssml import SSML


@pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
@pytest.mark.parametrize("form", ["spk2img", "standard", "full", "simple"])
def test_any_size_and_frame(random_weights, saved, noise, form):
    method = (Spk2ImgNet if form == "spk2img" else SSML)(saved(random_weights(form)))
    for shape in [(1, 1, 1), (3, 2, 13), (2, 9, 1)]:
        stream = noise(*shape)
        rates = sr.reconstruct(stream, method, dtype="float32")
        assert rates.shape == shape
        last = sr.reconstruct(stream, method, frames=[shape[0] - 1], dtype="float32")
        np.testing.assert_array_equal(last[0], rates[-1])
    chunks = list(sr.reconstruct_chunks(stream, method))
    np.testing.assert_array_equal(np.concatenate(chunks), sr.reconstruct(stream, method))
    assert len(chunks) == len(stream)


@pytest.mark.parametrize(("name", "file"), [("spk2img", "spk2imgnet.pth"), ("ssml", "ssml.pt")])
def test_without_weights_nothing_is_reconstructed(noise, name, file):
    with pytest.raises(UnavailableError, match=rf"{file} is missing.*download/v0\.1\.0/{file}.*checkpoint="):
        sr.reconstruct(noise(41, 4, 4), name)
    with pytest.raises(UnavailableError, match=r"absent\.pt is not a file"):
        get_method(name, checkpoint="absent.pt").prepare()


def test_missing_weights_are_reported_without_importing_torch():
    script = (
        "import sys, spikerecon as sr\n"
        "from spikerecon.methods.lookup import get_method\n"
        "for name in 'spk2img', 'ssml':\n"
        "    try: get_method(name).prepare()\n"
        "    except sr.SpikeReconError: print('torch' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["False", "False"]


def test_without_torch_the_error_names_the_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "torch", None)
    (tmp_path / "weights.pt").touch()
    for method in (SSML(), SSML(tmp_path / "weights.pt")):
        with pytest.raises(UnavailableError, match=r"needs torch.*pip install .torch"):
            method.prepare()
    assert SSML().timing_stand_in() is None


def test_the_authors_weights_are_downloaded_once(random_weights, saved, tmp_path, monkeypatch):
    saved(random_weights("spk2img"), "served.pth")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/served.pth"
        monkeypatch.setattr(Spk2ImgNet, "published", ModelFile("spk2imgnet.pth", url))
        monkeypatch.setenv("SPIKERECON_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("SPIKERECON_OFFLINE", "0")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        try:
            downloaded = Spk2ImgNet().prepare()
        finally:
            server.shutdown()
    assert Spk2ImgNet().prepare() == downloaded == [tmp_path / "cache/models/spk2imgnet.pth"]


@pytest.mark.parametrize("kind", [Spk2ImgNet, SSML])
def test_the_stand_in_runs_but_its_options_do_not_recreate_it(torch, noise, kind):
    method = kind()
    stand_in = pickle.loads(pickle.dumps(method.timing_stand_in()))
    assert sr.reconstruct(noise(41, 4, 4), stand_in, frames=[20]).shape == (1, 4, 4)
    assert "random weights" in stand_in.variant
    for other in (method, dataclasses.replace(stand_in)):
        with pytest.raises(UnavailableError):
            other.prepare()


def test_weights_load_once_and_torch_is_left_as_found(random_weights, saved, noise, torch, monkeypatch):
    path = saved(random_weights("simple"))
    method, threads, generator = SSML(path), torch.get_num_threads(), torch.get_rng_state()
    method.prepare()
    path.unlink()
    seen = []
    method._weights.network.register_forward_hook(lambda *_: seen.append(torch.get_num_threads()))
    monkeypatch.setenv("SPIKERECON_THREADS", str(threads + 1))
    sr.reconstruct(noise(2, 4, 4), method)
    assert seen == [threads + 1] * 2 and torch.get_num_threads() == threads
    assert torch.equal(torch.get_rng_state(), generator)


def test_an_implausible_mean_gets_one_warning(shared, torch):
    def messages(rate, **options):
        stream = sr.Camera(gain=rate).record(np.ones((42, 24, 24)))
        with warnings.catch_warnings(record=True, action="always") as caught:
            sr.reconstruct(stream, SSML(shared / "models/nbsn_83000_simple.pth", **options), frames=[20, 21])
        return [str(it.message) for it in caught if it.category is sr.SpikeReconWarning]

    assert messages(0.1) == []
    for scale in (0.6, 1 / 0.6):
        (message,) = messages(0.1, scale=scale)
        assert float(message.partition("try scale=")[2]) == pytest.approx(1, abs=0.1)
    (message,) = messages(0.4)
    assert "break down above a rate of 0.2" in message


def test_an_unusable_device_is_explained(random_weights, saved):
    path = saved(random_weights("simple"))
    for device in ("cuda:99", "gpu"):
        with pytest.raises(UnavailableError, match=f"device '{device}' cannot be used.*choose cpu"):
            SSML(path, device=device).prepare()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"checkpoint": 3}, "checkpoint must be the path"),
        ({"scale": 0}, "scale must be a number above zero"),
        ({"device": 0}, "device must be a name"),
        ({"form": "big"}, "choose from standard, full, simple"),
        ({"blind_spot": "yes"}, "must be true or false"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(sr.SpikeReconError, match=message):
        get_method("ssml", **options)
