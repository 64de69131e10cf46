import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import numpy as np
import pytest
from skimage import data

import spikerecon as sr
from spikerecon.datasets.mosaic import to_mosaic

# A method that is as slow as a test needs, without any clock: it waits while the file `hold` exists.
THEIRS = """
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import spikerecon as sr

@dataclass(frozen=True)
class Held(sr.Method):
    def rates(self, stream, frames):
        with open("calls", "a") as calls:
            print(*frames, file=calls)
        while Path("hold").exists():
            time.sleep(0.01)
        return np.full((len(frames), *stream.shape[1:]), 0.25, np.float32)

@dataclass(frozen=True)
class Broken(sr.Method):
    def rates(self, stream, frames):
        raise ValueError("it broke")

@dataclass(frozen=True)
class Double(sr.Method):
    magnification = 2

    def rates(self, stream, frames):
        rates = sr.reconstruct(stream, "tfp32", frames=frames, dtype="float32").repeat(2, 1).repeat(2, 2)
        rates[:, ::2] *= 0.5
        return rates
"""


@dataclass
class Served:
    """A running viewer."""

    address: str
    home: Path
    stream: sr.SpikeStream | None = None
    colour: sr.SpikeStream | None = None
    markup = "z <img src=x onerror=alert(1)> 车.npz" if os.name != "nt" else "z &lt;b&gt; 车.npz"

    def request(self, path, verb="GET", headers=(), **query):
        connection = HTTPConnection(urlsplit(self.address).netloc, timeout=120)
        try:
            connection.request(verb, f"{path}?{urlencode({'recording': 0, **query})}", headers=dict(headers))
            answer = connection.getresponse()
            return answer.status, answer.headers, answer.read()
        finally:
            connection.close()

    def ask(self, path, verb="GET", status=200, **query):
        code, _, body = self.request(f"/api/{path}", verb, **query)
        assert code == status, body
        return json.loads(body)

    def calls(self):
        return [int(frame) for frame in (self.home / "calls").read_text().split()]

    @staticmethod
    def until(condition):
        deadline = time.monotonic() + 60
        while not (result := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return result


@pytest.fixture(scope="session")
def start_viewer(_isolated_session):
    """Run `spikerecon view data` in the folder `home`, for the length of a `with` block."""

    @contextmanager
    def start(home, *arguments):
        command = [sys.executable, "-m", "spikerecon", "view", "data", "--no-browser", *map(str, arguments)]
        with (
            (home / "log").open("w") as log,
            subprocess.Popen(command, cwd=home, stdout=subprocess.PIPE, stderr=log, text=True) as process,
        ):
            try:
                yield Served(process.stdout.readline().strip(), home)
                assert process.poll() is None
            finally:
                process.terminate()
        assert "Traceback" not in (home / "log").read_text()

    return start


@pytest.fixture(scope="session")
def served(tmp_path_factory, start_viewer):
    """Its recordings are 0 `a flash`, 1 a bad file, 2 in colour, 3 a name like markup, and 4 `zz dim`."""
    home = tmp_path_factory.mktemp("viewer")
    (home / "theirs.py").write_text(THEIRS)
    light = np.repeat(data.camera()[None, 100:260:4, 150:406:4] / np.float32(255), 1500, axis=0)
    light[1000:1040, 4:20, 8:40] = 1
    stream = sr.Camera(electrons=200).record(light)
    colour = (
        sr.Camera()
        .record([to_mosaic(np.full((16, 24, 3), (0.9, 0.5, 0.2)), "rggb")] * 500)
        .with_bayer("rggb")
    )
    sr.save(stream, home / "data/a flash.dat")
    (home / "data/bad.dat").write_bytes(b"")
    sr.save(colour, home / "data/colour.dat")
    sr.save(stream[:100], home / "data" / Served.markup)
    dim = np.zeros((1500, 16, 24), bool)
    dim[::500] = dim[::25, 8:] = dim[1200:1400:2] = (
        True  # The upper half is silent for longer than a preview.
    )
    sr.save(sr.SpikeStream.from_array(dim), home / "data/zz dim.dat")
    methods = "-m tfp32 -m ssr -m theirs.Held -m theirs.Broken -m theirs.Double -m twin.yaml"
    (home / "twin.yaml").write_text("_target_: theirs.Broken")
    with start_viewer(home, *methods.split(), "--allow-host", "hub.example/user/me/proxy/1") as viewer:
        viewer.stream, viewer.colour = stream, colour
        yield viewer


@pytest.fixture
def hold(served):
    """While this file exists, the method `theirs.Held` does not finish."""
    (served.home / "calls").write_text("")
    (served.home / "hold").touch()
    yield served.home / "hold"
    (served.home / "hold").unlink(missing_ok=True)
