"""The viewer's server, as its page and as a careless or foreign caller would use it."""

import io
import os
import shlex
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from PIL import Image

import spikerecon as sr
from spikerecon.datasets.files.options import ReadOptions
from spikerecon.datasets.resolution import enlarged
from spikerecon.viewer import accounts
from spikerecon.viewer.library import Library
from spikerecon.viewer.orders import as_typed
from spikerecon.viewer.server import Viewer
from spikerecon.viewer.turns import Overtaken, Turns


def picture(served, **query):
    status, headers, body = served.request("/api/picture", **query)
    assert status == 200, body
    return np.array(Image.open(io.BytesIO(body))), headers["X-Exact"] == "true"


def test_only_a_picture_that_may_differ_is_a_preview(served):
    stream = served.stream
    for frame in (0, 1010, 1499):
        pixels, exact = picture(served, method="tfp64", frame=frame, gain=0.6, gamma=2)
        assert exact and np.array_equal(
            pixels, sr.reconstruct(stream, "tfp64", frames=frame, gain=0.6, gamma=2)
        )
    pixels, exact = picture(served, method="spikes", frame=7, gain=0.5)
    assert exact and np.array_equal(pixels, 255 * stream[7])
    pixels, exact = picture(served, method="ssr", frame=1010)
    assert not exact and abs(pixels.astype(int) - sr.reconstruct(stream, frames=1010)).mean() < 1
    pixels, exact = picture(served, recording=3, method="ssr", frame=50)
    assert exact and np.array_equal(pixels, sr.reconstruct(stream[:100], frames=50))


def test_flip_motion_and_colour(served):
    plain, _ = picture(served, method="tfp32", frame=1000)
    assert np.array_equal(picture(served, method="tfp32", frame=1000, flip="false")[0], plain[::-1])
    tinted, _ = picture(served, method="tfp32", frame=1000, motion="true")
    moving = sr.motion_mask(served.stream, [1000])[0]
    assert moving.any() and np.array_equal(tinted[..., 0] != tinted[..., 2], moving)
    balanced, _ = picture(served, recording=2, method="tfp32", frame=250, balance="true")
    assert np.array_equal(balanced, sr.reconstruct(served.colour, "tfp32", frames=250, white_balance=True))


def test_method_that_magnifies_has_its_tint_its_pixel_and_a_bicubic_neighbour(served):
    plain, _ = picture(served, method="tfp32", frame=1000)
    beside, _ = picture(served, method="tfp32", frame=1000, magnification=2)
    assert np.array_equal(beside, enlarged(plain, 80, 128))
    tinted, _ = picture(served, method="theirs.Double", frame=1000, magnification=2, motion="true")
    moving = sr.motion_mask(served.stream, 1000).repeat(2, axis=0).repeat(2, axis=1)
    assert np.array_equal(tinted[..., 0] != tinted[..., 2], moving)
    rate = sr.reconstruct(served.stream, "tfp32", frames=1000, dtype="float32")[39, 63]
    answer = served.ask("rate", method="theirs.Double", frame=1000, x=63, y=39)
    assert answer["rates"] == pytest.approx([0.75 * rate])


def test_two_methods_never_share_a_title(served):
    titles = [method["title"] for method in served.ask("contents")["methods"]]
    assert len(set(titles)) == len(titles) and "Broken (twin.yaml)" in titles


def test_timeline_keeps_extremes_and_zooms_to_single_frames(served):
    served.until(lambda: served.ask("timeline", start=0, stop=1500, bins=10)["stretches"])
    rates = served.stream.to_array().mean(axis=(1, 2))
    whole = served.ask("timeline", start=0, stop=1500, bins=10)
    assert whole["rate_high"] == pytest.approx(rates.reshape(10, -1).max(axis=1), abs=1e-5)
    assert np.argmax(whole["change_high"]) == 6 and 968 < whole["stretches"][0]["peak"] < 1072
    close = served.ask("timeline", start=995, stop=1005, bins=900)
    assert close["rate_low"] == close["rate_high"] == pytest.approx(rates[995:1005], abs=1e-5)


def test_pixel_has_its_spikes_cuts_and_rates(served):
    story = served.ask("pixel", frame=1010, x=20, y=10)
    near = served.stream[story["start"] : story["stop"]]
    assert story["spikes"] == (story["start"] + np.flatnonzero(near[:, 10, 20])).tolist()
    for method in story["methods"]:
        rates = sr.reconstruct(near, method["name"], dtype="float32")[:, 10, 20]
        assert method["rates"] == pytest.approx(rates, abs=1e-5)
        if method["name"] in story["cuts"]:
            steps = {frame for frame in story["start"] + np.flatnonzero(np.diff(rates))}
            assert steps and steps - {story["spikes"][0], story["spikes"][-1]} <= set(
                story["cuts"][method["name"]]
            )
    assert set(story["cuts"]["fsr"]) <= set(story["cuts"]["ssr"]) < set(story["spikes"])
    assert served.ask("rate", method="theirs.Held", frame=5, x=0, y=0)["rates"] == [0.25]


@pytest.mark.parametrize(
    ("kind", "flags"),
    [
        ("clip", "--no-flip --frames 990:1050 -o a_flash_990-1050.dat"),
        (
            "video",
            "--no-flip --frames 990:1050 -m spikes -m ssr --gain auto --step 7 --fps 28.57 "
            "-o a_flash_990-1050_spikes_ssr.mp4",
        ),
    ],
)
def test_export_is_what_its_command_makes(served, runner, tmp_path, kind, flags):
    query = {"start": 990, "stop": 1050, "frame": 0, "slowdown": 100, "flip": "false", "gain": "auto"}
    number = served.ask("exports", "POST", kind=kind, left="spikes", right="ssr", **query)["id"]
    served.until(lambda: not served.ask(f"exports/{number}")["working"])
    export = served.ask(f"exports/{number}")
    assert export["command"].endswith(flags)
    runner(*shlex.split(export["command"])[1:])
    assert sorted(export["files"]) == sorted(path.name for path in tmp_path.iterdir())
    for index, name in enumerate(export["files"]):
        assert served.request(f"/api/exports/{number}/{index}")[2] == (tmp_path / name).read_bytes()


def test_exports_queue_and_can_be_cancelled_running_or_waiting(served, hold):
    running, waiting, last = (
        served.ask("exports", "POST", kind="picture", left="theirs.Held", frame=frame, slowdown=1)["id"]
        for frame in (7, 8, 9)
    )
    served.until(served.calls)
    queue = [(export["working"], export["queued"]) for export in served.ask("exports")["exports"][-3:]]
    assert queue == [(True, False), (True, True), (True, True)]
    for number in (waiting, running):
        export = served.ask(f"exports/{number}", "DELETE")
        assert not export["working"] and export["files"] == [] and export["said"] == "it was stopped"
        served.ask(f"exports/{number}/0", status=404)
    hold.unlink()
    served.until(lambda: served.ask(f"exports/{last}")["files"])
    assert served.calls() == [7, 9]


def test_command_is_quoted_for_powershell():
    words = ["spikerecon", r"C:\车\a.dat", "it's $5.dat", "--frames", "1:2"]
    assert as_typed(words, windows=True) == r"spikerecon C:\车\a.dat 'it''s $5.dat' --frames 1:2"


def test_slow_method_blocks_nothing_and_overtaken_requests_are_dropped(served, hold):
    def slow(frame):
        return served.request("/api/picture", method="theirs.Held", frame=frame, lane="left")[0], frame

    with ThreadPoolExecutor(5) as pool:
        first = pool.submit(slow, 0)
        served.until(served.calls)
        waiting = as_completed([pool.submit(slow, frame) for frame in range(1, 5)], timeout=120)
        try:
            assert [next(waiting).result()[0] for _ in range(3)] == [409] * 3
            picture(served, method="tfp32", frame=3, lane="right")
        finally:
            hold.unlink()
        status, latest = next(waiting).result()
    assert (first.result()[0], status, served.calls()) == (200, 200, [0, latest])


def test_exact_picture_in_the_making_does_not_hold_up_a_preview(served, hold):
    with ThreadPoolExecutor(2) as pool:
        try:
            exact = pool.submit(picture, served, method="theirs.Held", frame=1, exact="true")
            served.until(served.calls)
            quick = pool.submit(picture, served, method="theirs.Held", frame=2)
            served.until(lambda: served.calls() == [1, 2])
        finally:
            hold.unlink()
    assert (exact.result()[1], quick.result()[1]) == (True, False)


def test_request_of_a_browser_that_hung_up_is_dropped():
    turns = Turns()
    with pytest.raises(Overtaken), turns.take("ssr", None, hung_up=lambda: True):
        pass
    with turns.take("ssr", None, hung_up=lambda: False):
        pass


@pytest.mark.parametrize(
    ("path", "query", "status", "cause"),
    [
        ("picture", {"method": "ssr", "frame": 1500}, 400, "from 0 to 1499"),
        ("picture", {"method": "ssr", "frame": "1e3"}, 400, "whole number"),
        ("picture", {"method": "ssr", "frame": 1, "gain": "nan"}, 400, "gain must be"),
        ("picture", {"method": "ssr", "frame": 1, "balance": "true"}, 400, "needs a colour recording"),
        ("picture", {"method": "theirs.Other", "frame": 1}, 400, "unknown method"),
        ("recording", {"recording": 1}, 400, "bad.dat"),
        ("recording", {"recording": "../theirs.py"}, 400, "from 0 to 4"),
        ("recording", {"name": "../theirs.py"}, 400, "has no recording ../theirs.py"),
        ("recording", {"flip": "maybe"}, 400, "true, false"),
        ("pixel", {"frame": 1, "x": 64, "y": 0}, 400, "from 0 to 63"),
        ("timeline", {"start": 5, "stop": 5, "bins": 1}, 400, "stop must be"),
        ("exports/999", {}, 400, "no export"),
        ("nothing", {}, 404, "Not found"),
    ],
)
def test_bad_request_gets_a_message(served, path, query, status, cause):
    assert cause in served.ask(path, status=status, **query)["error"]
    assert served.ask("recording")["frames"] == 1500


@pytest.mark.parametrize(
    "path", ["/../routes.py", "/..%2Froutes.py", "/routes.py", "/theirs.py", "/data/bad.dat"]
)
def test_no_file_is_served_by_its_path(served, path):
    assert served.request(path)[0] == 404


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "hub.example", "Origin": "https://hub.example", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Host": "HUB.example:443"}, 200),
        ({"Host": "localhost:9000", "Origin": "https://hub.example"}, 200),
        ({"Host": "hub.example", "Origin": "https://hub.example:8000"}, 403),
        ({"Host": "hub.example", "Origin": "https://other.example"}, 403),
        ({"Host": "hub.example.other.example"}, 403),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://localhost:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_only_its_own_page_is_answered_also_through_a_tunnel(served, headers, status):
    code, answered, body = served.request("/api/contents", headers=headers)
    assert (code, b"flash" in body) == (status, status == 200)
    assert "default-src 'self'" in answered["Content-Security-Policy"]


def test_proxy_may_pass_its_prefix_on(served):
    assert b"flash" in served.request("/user/me/proxy/1/api/contents")[2]
    status, headers, _ = served.request("/user/me/proxy/1")
    assert (status, headers["Location"]) == (302, "/user/me/proxy/1/")


NOBODY, STRANGER = 65534, 65533
needs_accounts = pytest.mark.skipif(
    sys.platform != "linux" or os.geteuid() != 0, reason="needs root on Linux, to act as other accounts"
)


@contextmanager
def acting_as(account):
    os.seteuid(account)
    try:
        yield
    finally:
        os.seteuid(0)


def socket_of(account, family=socket.AF_INET):
    with acting_as(account):
        return socket.socket(family)


@needs_accounts
@pytest.mark.parametrize(
    "line", ["GET /", "GET /api/picture?recording=0&method=tfi&frame=0", "GET /api/exports"]
)
def test_another_account_is_refused(served, line):
    for account, status in ((0, b"200"), (NOBODY, b"403")):
        with socket_of(account) as client:
            client.connect(("127.0.0.1", urlsplit(served.address).port))
            client.sendall(f"{line} HTTP/1.0\r\nHost: localhost\r\n\r\n".encode())
            with client.makefile("rb") as answer:
                assert answer.readline().split()[1] == status
                assert (b"another account" in answer.read()) == (account == NOBODY)


@needs_accounts
@pytest.mark.parametrize(
    ("family", "host"), [(socket.AF_INET, "127.0.0.1"), (socket.AF_INET6, "::ffff:127.0.0.1")]
)
def test_an_ordinary_account_admits_itself_and_root_but_no_closed_socket(family, host):
    with socket_of(NOBODY) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        own = listener.getsockname()
        for account, admitted in ((NOBODY, True), (0, True), (STRANGER, False)):
            with socket_of(account, family) as client:
                client.connect((host, own[1]))
                connection, address = listener.accept()
                with connection, acting_as(NOBODY):
                    assert accounts.can_tell_accounts(own)
                    assert accounts.is_own_account(address, own) == admitted
                    client.close()
                    assert not accounts.is_own_account(address, own)


def test_system_that_cannot_tell_accounts_says_so(served, monkeypatch, tmp_path):
    monkeypatch.setattr(accounts, "_TABLES", {tmp_path / "absent": ""})
    with (
        pytest.warns(sr.SpikeReconWarning, match="other accounts on this computer can see"),
        Viewer(str(served.home / "data"), ReadOptions(), [], 0, None) as viewer,
    ):
        viewer._server.close()


ELSEWHERE = """
from dataclasses import replace
from spikerecon.methods.ssir import SSIR

SSIR.published = replace(SSIR.published, url="http://127.0.0.1:{port}/weights")
"""


def test_first_use_of_a_network_downloads_its_weights_once(shared, start_viewer, tmp_path, monkeypatch):
    pytest.importorskip("torch")
    weights = (shared / "models/SSIR_e80.pth").read_bytes()
    answers = [b"<html>Please log in</html>", weights]

    class Mirror(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(answers.pop(0))

    stream = sr.Camera().record(np.full((500, 16, 24), 0.4, np.float32))
    sr.save(stream, tmp_path / "data/a.dat")
    expected = sr.reconstruct(stream, "ssir", frames=5)
    monkeypatch.delenv("SPIKERECON_OFFLINE")
    monkeypatch.delenv("SPIKERECON_MODELS")
    monkeypatch.setenv("SPIKERECON_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Mirror) as mirror:
        threading.Thread(target=mirror.serve_forever, daemon=True).start()
        (tmp_path / "elsewhere.py").write_text(ELSEWHERE.format(port=mirror.server_port))
        try:
            with start_viewer(tmp_path, "-m", "elsewhere.SSIR") as viewer:
                query = {"method": "elsewhere.SSIR", "frame": 5}
                assert viewer.ask("contents") and len(answers) == 2
                assert "could not be downloaded" in viewer.ask("picture", status=400, **query)["error"]
                picture(viewer, **query)
                assert abs(picture(viewer, exact="true", **query)[0] - expected.astype(int)).max() <= 1
        finally:
            mirror.shutdown()
    assert (tmp_path / "cache/models/SSIR_e80.pth").read_bytes() == weights


def test_link_out_of_the_folder_is_refused(tmp_path, write_recording):
    write_recording(tmp_path / "outside.dat")
    write_recording(tmp_path / "data/b.dat")
    try:
        (tmp_path / "data/a.dat").symlink_to(tmp_path / "outside.dat")
    except OSError:
        pytest.skip("needs the right to make links")
    if not (tmp_path / "data/a.dat").is_symlink():
        pytest.skip("under Wine, symlink_to reports success and makes nothing")
    with pytest.raises(sr.SpikeReconError, match="leads out of"):
        Library(str(tmp_path / "data"), ReadOptions()).open(0)
    assert len(Library(str(tmp_path / "data/a.dat"), ReadOptions()).open(0).recording(None).stream) == 48


def test_file_that_has_changed_is_opened_again(tmp_path, write_recording):
    write_recording(tmp_path / "a.dat")
    library = Library(str(tmp_path / "a.dat"), ReadOptions())
    assert len(library.open(0).recording(None).stream) == 48
    os.truncate(tmp_path / "a.dat", 30 * 12_500)
    assert len(library.open(0).recording(None).stream) == 30


# On Windows, terminate() is a kill, after which nothing can clean up.
@pytest.mark.parametrize("stop", ["press_ctrl_c"] if os.name == "nt" else ["press_ctrl_c", "terminate"])
def test_command_listens_on_loopback_opens_a_browser_and_cleans_up(served, tmp_path, in_a_terminal, stop):
    (tmp_path / "browser.py").write_text(
        "import pathlib, sys; pathlib.Path('opened').write_text(sys.argv[1])"
    )
    (tmp_path / "scratch").mkdir()
    environment = {
        **os.environ,
        "BROWSER": f"{shlex.quote(sys.executable)} browser.py %s",
        "TMPDIR": str(tmp_path / "scratch"),
    }
    arguments = [sys.executable, "-m", "spikerecon", "view", served.home / "data/colour.dat"]
    with in_a_terminal(
        arguments, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            address, opened = process.stdout.readline().strip(), tmp_path / "opened"
            served.until(lambda: opened.exists() and opened.read_text() == address)
            port, sockets = urlsplit(address).port, psutil.Process(process.pid).net_connections()
            if os.name == "nt":  # a virtual environment's python.exe only launches, and Wine names no owners
                sockets = [each for each in psutil.net_connections() if each.laddr.port == port]
            assert [tuple(each.laddr) for each in sockets] == [("127.0.0.1", port)]
            assert any((tmp_path / "scratch").iterdir())
        finally:
            getattr(process, stop)()
    assert not any((tmp_path / "scratch").iterdir())


def test_command_refuses_in_one_line(served, runner):
    data = served.home / "data"
    assert "bad.dat" in runner("view", data / "bad.dat", fails=True).err
    assert "does not exist" in runner("view", "nothing", fails=True).err
    assert "--port must be" in runner("view", data, "--port", 70000, fails=True).err
    assert "takes a host name" in runner("view", data, "--allow-host", "*", fails=True).err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in runner("view", data, "--port", taken.getsockname()[1], fails=True).err


def test_a_camera_corrects_pictures_and_rates_and_exports(start_viewer, tmp_path):
    camera = sr.Camera.realistic(32, 48)
    camera.save(tmp_path / "camera.npz")
    sr.save(stream := camera.record([np.full((32, 48), 0.5)] * 200), tmp_path / "data/even.dat")
    with start_viewer(tmp_path, "--camera", "camera.npz") as viewer:
        pixels, _ = picture(viewer, method="ssr", frame=100)
        assert (
            np.array_equal(pixels, sr.reconstruct(stream, frames=100, camera=camera)) and pixels.std() < 1.5
        )
        assert "one way up" in viewer.ask("recording", status=400, flip="false")["error"]
        place = {"frame": 100, "x": 0, "y": 0}
        assert viewer.ask("rate", method="ssr", **place)["rates"] == pytest.approx([0.3], abs=0.005)
        assert viewer.ask("pixel", **place)["methods"][-1]["rates"][100] == pytest.approx(0.3, abs=0.005)
        export = viewer.ask("exports", "POST", kind="picture", frame=100, left="ssr", slowdown=100)
        assert "--camera" in export["command"]
