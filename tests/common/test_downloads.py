import errno
import hashlib
import io
import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest
from requests.exceptions import InvalidSchema
from scipy.io import savemat

from spikerecon import SpikeReconError
from spikerecon.common import transfer
from spikerecon.common.downloads import ModelFile

DIGEST = hashlib.sha256(b"weights").hexdigest()
PAGE = b"\n<!DOCTYPE html><title>Sign in</title>"


class Handler(BaseHTTPRequestHandler):
    """Gives the server's `answers` in turn, and the last for good: a body, a status, "cut" or "drop"."""

    def do_GET(self):
        self.server.asked.append(self.path)
        answer = self.server.answers[min(len(self.server.asked), len(self.server.answers)) - 1]
        if answer == "drop":
            return
        body = answer if isinstance(answer, bytes) else b"wei"
        self.send_response(answer if isinstance(answer, int) else 200)
        self.send_header("Content-Length", str(7 if answer == "cut" else len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A server on loopback. No other name resolves, and pauses are noted but not taken."""
    resolve = socket.getaddrinfo

    def loopback_only(host, *arguments, **options):
        if host != "127.0.0.1":
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("NO_PROXY", "*")
    monkeypatch.setenv("SPIKERECON_CACHE", str(tmp_path / "cache"))
    for name in ("SPIKERECON_OFFLINE", "SPIKERECON_MODELS", "HF_ENDPOINT"):
        monkeypatch.delenv(name, raising=False)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answers, server.asked, server.pauses = [b"weights"], [], []
        server.url, server.cache = f"http://127.0.0.1:{server.server_port}", tmp_path / "cache/models"
        monkeypatch.setattr(transfer, "time", SimpleNamespace(sleep=server.pauses.append))
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def refused(server, file, cause):
    with pytest.raises(SpikeReconError, match=rf"downloaded \(.*{cause}.*\); put http.* SPIKERECON_MODELS"):
        file.locate()
    assert not list(server.cache.iterdir())


def test_a_download_is_kept_and_the_chosen_folder_comes_first(server, tmp_path, monkeypatch):
    file = ModelFile("good", server.url, DIGEST)
    assert file.find() is None and not server.asked
    assert file.locate().read_bytes() == b"weights"
    assert file.find() == file.locate() == server.cache / "good" and len(server.asked) == 1
    monkeypatch.setenv("SPIKERECON_MODELS", str(tmp_path))
    (tmp_path / "good").write_bytes(b"weights")
    assert file.locate() == tmp_path / "good"
    (tmp_path / "good").write_bytes(b"others")
    with pytest.raises(SpikeReconError, match="good is not the published file"):
        file.locate()


def test_offline_never_asks(server, monkeypatch):
    monkeypatch.setenv("SPIKERECON_OFFLINE", "1")
    with pytest.raises(SpikeReconError, match="good is missing and SPIKERECON_OFFLINE is set"):
        ModelFile("good", server.url, DIGEST).locate()
    assert not server.asked


@pytest.mark.parametrize(
    ("answer", "digest", "cause"),
    [
        (b"others", DIGEST, "its SHA-256 differs"),
        (PAGE, DIGEST, "a web page"),
        (PAGE, None, "a web page"),
        (b"", None, "it is empty"),
        (b"version https://git-lfs.github.com/spec/v1\n", None, "a Git LFS pointer"),
        (b'{"error": "quota"}', None, "18 bytes are not a whole .pth file"),
        (404, None, "the server answered 404"),
    ],
)
def test_a_bad_answer_is_not_kept_or_asked_for_again(server, answer, digest, cause):
    server.answers = [answer]
    refused(server, ModelFile("a.pth", server.url, digest), cause)
    assert len(server.asked) == 1


@pytest.mark.parametrize("form", ["mat", "compressed mat", "checkpoint", "old checkpoint"])
def test_without_a_hash_only_a_whole_file_is_kept(server, form):
    content = io.BytesIO()
    if form.endswith("mat"):
        savemat(content, {"a": np.arange(99.0), "b": np.eye(30)}, do_compression=form != "mat")
    else:
        torch = pytest.importorskip("torch")
        weights = torch.nn.Sequential(torch.nn.Conv2d(3, 9, 3), torch.nn.BatchNorm2d(9)).state_dict()
        torch.save(weights, content, _use_new_zipfile_serialization=form == "checkpoint")
    whole, file = content.getvalue(), ModelFile("a.mat" if form.endswith("mat") else "a.pth", server.url)
    for length in (60, len(whole) // 2, len(whole) - 50):
        server.answers = [whole[:length]]
        refused(server, file, "not a whole")
    server.answers = [whole]
    assert file.locate().read_bytes() == whole


def test_a_page_that_an_earlier_version_kept_is_replaced(server):
    server.cache.mkdir(parents=True)
    (server.cache / "good").write_bytes(PAGE)
    assert ModelFile("good", server.url).locate().read_bytes() == b"weights"


def test_passing_faults_are_tried_again_with_pauses(server):
    server.answers = [503, "drop", "cut", b"weights"]
    assert ModelFile("good", server.url).locate().read_bytes() == b"weights"
    assert server.pauses == [1, 2, 4]


@pytest.mark.parametrize(("answer", "cause"), [(503, "answered 503"), ("cut", "the connection dropped")])
def test_attempts_end(server, answer, cause):
    server.answers = [answer]
    refused(server, ModelFile("good", server.url), f"{cause}, after 4 attempts")


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (socket.gaierror(socket.EAI_AGAIN, "no name server"), "there is no network"),
        (OSError(errno.ENETUNREACH, "unreachable"), "there is no network"),
        (TimeoutError(), "cannot be reached"),
        (ConnectionRefusedError(), "cannot be reached"),
    ],
)
def test_without_a_network_nothing_waits(server, monkeypatch, error, cause):
    def fail(*_):
        raise error

    monkeypatch.setattr(socket, "getaddrinfo", fail)
    refused(server, ModelFile("good", server.url), cause)
    assert not server.pauses


def test_hf_endpoint_replaces_hugging_face_and_nothing_else(server, monkeypatch):
    monkeypatch.setenv("HF_ENDPOINT", f"{server.url}/mirror/")
    ModelFile("a", "https://huggingface.co/someone/resolve/main/a", DIGEST).locate()
    ModelFile("b", f"{server.url}/b", DIGEST).locate()
    assert server.asked == ["/mirror/someone/resolve/main/a", "/b"]


def test_a_socks_proxy_without_pysocks_is_named(server, monkeypatch):
    def missing(*_, **__):  # what requests puts there when PySocks is absent
        raise InvalidSchema("Missing dependencies for SOCKS support.")

    monkeypatch.setattr("requests.adapters.SOCKSProxyManager", missing)
    monkeypatch.delenv("NO_PROXY")
    monkeypatch.setenv("ALL_PROXY", server.url.replace("http", "socks5"))
    refused(server, ModelFile("good", server.url, DIGEST), "pip install PySocks")


def test_a_cache_that_cannot_be_written_is_named(server, tmp_path):
    (tmp_path / "cache").touch()
    with pytest.raises(SpikeReconError, match="cannot write to the cache"):
        ModelFile("good", server.url).locate()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no umask")
def test_the_umask_decides_who_may_read(server):
    before = os.umask(0o002)
    try:
        path = ModelFile("good", server.url).locate()
    finally:
        os.umask(before)
    assert (path.stat().st_mode & 0o777, path.parent.stat().st_mode & 0o777) == (0o664, 0o775)
