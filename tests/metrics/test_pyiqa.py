"""Everything that runs on pyiqa. The forest is made up: it tests the path, and its scores mean nothing."""

import runpy
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import spikerecon as sr
from spikerecon.errors import UnavailableError
from spikerecon.metrics import pyiqa_bridge
from spikerecon.metrics.api import get_metric
from spikerecon.runners.cli import main

pytestmark = [pytest.mark.iqa, pytest.mark.filterwarnings("ignore:.*lacks the SHA-256")]


@pytest.fixture(scope="module", autouse=True)
def pyiqa():
    return pytest.importorskip("pyiqa")


@pytest.fixture(scope="module")
def small(photo):
    return photo[20:124, 100:300]


def stumps(feature, thresholds):
    """Trees of one split each, whose mean is the share of `thresholds` that the feature exceeds."""

    def by_node(root, left, right, dtype=np.int32):
        return np.array(np.broadcast_arrays(root, left, right, thresholds)[:3], dtype)

    return {
        "lDau": by_node(2, 0, 0),
        "rDau": by_node(3, 0, 0),
        "nodestatus": by_node(-3, -1, -1),
        "nrnodes": 3,
        "upper": by_node(thresholds, 0, 0, float),
        "avnode": by_node(0, 0, 1, float),
        "mbest": by_node(feature, 0, 0),
    }


@pytest.fixture
def forest(models, shared):
    forests = np.empty((1, 3), object)
    forests[0] = [stumps(feature, np.geomspace(1e-3, 1e3, 200)) for feature in (18, 1, 51)]
    savemat(models / "NRQM_model.mat", {"model": {"linear": [[1.0], [2.0], [3.0], [4.0]], "rf": forests}})
    shutil.copy(shared / "models/modelparameters.mat", models)
    return models / "NRQM_model.mat"


def test_pi_equals_pyiqas_own_on_three_channels(pyiqa, forest, small, monkeypatch):
    import torch

    with pytest.warns(sr.SpikeReconWarning, match="NRQM_model.mat lacks the SHA-256"):
        ours = sr.score(small, "pi")
    for module, file in (("nrqm", forest), ("niqe", forest.with_name("modelparameters.mat"))):
        monkeypatch.setattr(f"pyiqa.archs.{module}_arch.load_file_from_url", lambda _, file=file: str(file))
    theirs, grey = pyiqa.create_metric("pi", device="cpu"), torch.tensor(small)[None, None] / 255
    assert ours == pytest.approx(float(theirs(grey.repeat(1, 3, 1, 1))), abs=1e-6)
    # The made-up forest does react to the scale, so the first check would catch a single channel.
    assert abs(float(theirs.net.nrqm(grey) - theirs.net.nrqm(grey.repeat(1, 3, 1, 1)))) > 0.1


def test_the_forest_is_loaded_once_and_survives_a_black_picture(forest, small):
    first = sr.score(small, "pi")
    forest.write_bytes(b"would fail if it were read again")
    with pytest.raises(sr.SpikeReconError, match="PI is undefined on a constant image"):
        sr.score(small * 0, "pi")
    assert sr.score(small, "pi") == first


def test_nrqm_by_name_uses_our_forest(forest, small):
    assert 1 < sr.score(small, "nrqm") < 10


def test_a_missing_or_damaged_forest_says_what_to_do(forest, small):
    forest.write_text("<html>not found</html>")
    with pytest.raises(UnavailableError, match=r"cannot load nrqm.*replace .*NRQM_model\.mat"):
        sr.score(small, "pi")
    forest.unlink()
    with pytest.raises(UnavailableError, match=r"NRQM_model\.mat is missing.*put https://"):
        get_metric("pi").prepare()


def test_the_back_end_gives_pyiqas_known_values(tid2013):
    assert sr.score(tid2013("I08"), "brisque", backend="pyiqa") == pytest.approx(5.134, abs=0.05)
    assert sr.score(tid2013("I08"), "niqe", backend="pyiqa") == pytest.approx(3.192, abs=0.01)
    assert get_metric("niqe", "pyiqa").implementation.startswith("pyiqa 0.1.")


def test_ours_agree_with_pyiqa_on_varied_reconstructions(shared):
    benchmark = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/metrics.py"))
    pictures = benchmark["varied_reconstructions"](benchmark["recordings_in"](shared / "data"))
    assert len(pictures) >= 50
    for name, tolerance in (("brisque", 0.5), ("niqe", 0.3)):
        ours, theirs = get_metric(name), get_metric(name, "pyiqa")
        for label, picture in pictures.items():
            assert ours(picture) == pytest.approx(theirs(picture), abs=tolerance), (name, label)


def test_other_metrics_by_name(photo):
    noisy = (photo + np.random.default_rng(0).normal(0, 20, photo.shape)).clip(0, 255).astype(np.uint8)
    piqe, gmsd, fsim = map(get_metric, ("piqe", "gmsd", "fsim"))
    assert [(one.needs_reference, one.higher_is_better) for one in (piqe, gmsd, fsim)] == [
        (False, False),
        (True, False),
        (True, True),
    ]
    assert piqe(photo) < piqe(noisy)
    assert gmsd(photo, photo) == pytest.approx(0, abs=1e-5)
    assert gmsd(noisy, photo) > 0.05
    with pytest.raises(sr.SpikeReconError, match=r"MS_SSIM is undefined on this image \(pyiqa: "):
        sr.score(photo[:9, :9], "ms_ssim", reference=noisy[:9, :9])
    with pytest.raises(sr.SpikeReconError, match=r"unknown metric 'lpisp'; choose from .*such as lpips"):
        get_metric("lpisp")


def test_offline_pyiqa_downloads_nothing(tmp_path, monkeypatch):
    from pyiqa.archs import niqe_arch

    requests = []

    class Counter(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Counter) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setitem(
            niqe_arch.default_model_urls, "ilniqe", f"http://127.0.0.1:{server.server_port}/w"
        )
        monkeypatch.setattr("pyiqa.utils.download_util.DEFAULT_CACHE_DIR", str(tmp_path))
        try:
            with pytest.raises(UnavailableError, match=r"would download from http://127.*SPIKERECON_OFFLINE"):
                get_metric("ilniqe").prepare()
            assert requests == []
            monkeypatch.setenv("SPIKERECON_OFFLINE", "0")
            with pytest.raises(UnavailableError, match="404"):
                get_metric("ilniqe").prepare()
            assert requests == ["/w"]
        finally:
            server.shutdown()


def test_the_score_command_takes_pyiqas_metrics(shared, capsys):
    main(["score", str(shared / "golden/iqa/I04.bmp"), "-m", "piqe,niqe", "--backend", "pyiqa"])
    header, _, row = capsys.readouterr().out.splitlines()
    assert header.split() == ["PIQE", "NIQE"]
    assert row.split()[1] == "3.655"


def test_the_catalogue_is_pyiqas_less_the_metrics_of_sets(pyiqa):
    left_out = set(pyiqa.list_models()) - set(pyiqa_bridge.catalogue())
    assert {"fid", "inception_score"} <= left_out
    assert len(left_out) < 6
