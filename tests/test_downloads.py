import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from spikerecon import SpikeReconError
from spikerecon.downloads import ModelFile

DIGEST = hashlib.sha256(b"weights").hexdigest()


@pytest.fixture
def address(tmp_path, monkeypatch):
    (tmp_path / "served").mkdir()
    (tmp_path / "served/good").write_bytes(b"weights")
    (tmp_path / "served/changed").write_bytes(b"<html>")
    monkeypatch.setenv("SPIKERECON_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.delenv("SPIKERECON_OFFLINE")
    monkeypatch.delenv("SPIKERECON_MODELS")
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_download_is_kept_and_the_chosen_folder_comes_first(address, tmp_path, monkeypatch):
    file = ModelFile("good", f"{address}/good", DIGEST)
    assert file.locate().read_bytes() == b"weights"
    monkeypatch.setenv("SPIKERECON_OFFLINE", "1")
    assert file.locate() == tmp_path / "cache/models/good"
    monkeypatch.setenv("SPIKERECON_MODELS", str(tmp_path / "served"))
    assert file.locate() == tmp_path / "served/good"
    with pytest.raises(SpikeReconError, match="changed is not the published file"):
        ModelFile("changed", f"{address}/good", DIGEST).locate()


@pytest.mark.parametrize(("name", "cause"), [("changed", "its SHA-256 differs"), ("absent", "HTTPError")])
def test_a_bad_download_leaves_nothing(address, tmp_path, name, cause):
    with pytest.raises(
        SpikeReconError, match=rf"could not be downloaded \({cause}\); put http.* SPIKERECON_MODELS"
    ):
        ModelFile(name, f"{address}/{name}", DIGEST).locate()
    assert not list((tmp_path / "cache/models").iterdir())


def test_offline_never_asks(address, monkeypatch):
    monkeypatch.setenv("SPIKERECON_OFFLINE", "1")
    with pytest.raises(SpikeReconError, match="good is missing and SPIKERECON_OFFLINE is set"):
        ModelFile("good", f"{address}/good", DIGEST).locate()
