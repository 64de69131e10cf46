"""Everything that runs on pyiqa. The forest is made up: it tests the path, and its scores mean nothing."""

import shutil
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.common.errors import UnavailableError
from spikerecon.metrics import pyiqa_bridge
from spikerecon.metrics.api import get_metric
from spikerecon.runners.cli import main

pytestmark = [pytest.mark.iqa, pytest.mark.filterwarnings("ignore:.*lacks the SHA-256")]


@pytest.fixture(scope="module", autouse=True)
def pyiqa():
    return pytest.importorskip("pyiqa")


def test_pi_equals_pyiqas_own_on_three_channels(pyiqa, forest, small, monkeypatch):
    import torch

    with pytest.warns(sr.SpikeReconWarning, match="NRQM_model.mat lacks the SHA-256"):
        ours = sr.score(small, "pi", backend="pyiqa")
    for module, file in (("nrqm", forest), ("niqe", forest.with_name("modelparameters.mat"))):
        monkeypatch.setattr(f"pyiqa.archs.{module}_arch.load_file_from_url", lambda _, file=file: str(file))
    theirs, grey = pyiqa.create_metric("pi", device="cpu"), torch.tensor(small)[None, None] / 255
    assert ours == pytest.approx(float(theirs(grey.repeat(1, 3, 1, 1))), abs=1e-6)
    # The made-up forest does react to the scale, so the first check would catch a single channel.
    assert abs(float(theirs.net.nrqm(grey) - theirs.net.nrqm(grey.repeat(1, 3, 1, 1)))) > 0.01


def test_the_forest_is_loaded_once_and_survives_a_black_picture(forest, small):
    first = sr.score(small, "pi", backend="pyiqa")
    forest.write_bytes(b"would fail if it were read again")
    with pytest.raises(sr.SpikeReconError, match="PI is undefined on a constant image"):
        sr.score(small * 0, "pi", backend="pyiqa")
    assert sr.score(small, "pi", backend="pyiqa") == first


@pytest.mark.parametrize("metric", ["pi", "nrqm"])
def test_our_pi_and_nrqm_agree_with_pyiqas(forest, small, car, metric):
    tfi = sr.reconstruct(car, "tfi", frames=[100])[0]
    for picture in (small, small[:, :104], tfi[:131, :215], np.minimum(small, np.median(small).astype("u1"))):
        theirs = sr.score(picture, metric, backend="pyiqa")
        assert sr.score(picture, metric) == pytest.approx(theirs, abs=0.007)
    assert get_metric(metric, "pyiqa").implementation.startswith("pyiqa 0.1.")


@pytest.fixture(scope="module")
def unrounded(car):
    """A float picture with saturated and black areas."""
    rates = sr.reconstruct(car, "tfp32", window=41, frames=[100], dtype="float32")[0]
    return (rates / 0.6).clip(0, 1)


def test_unquantised_scores_are_pyiqas_of_one_float_channel(unrounded):
    import torch

    tensor = torch.tensor(unrounded)[None, None]
    for name, tolerance in (("brisque", 0.2), ("niqe", 0.002), ("piqe", 1e-4)):
        metric = get_metric(name, "pyiqa")
        theirs = float(metric.model(tensor))
        assert metric(unrounded, unquantised=True) == pytest.approx(theirs, abs=1e-4)
        assert sr.score(unrounded, name, unquantised=True) == pytest.approx(theirs, abs=tolerance)


def test_unquantised_pi_is_pyiqas(forest, unrounded):
    picture = unrounded[:104, :200]
    theirs = sr.score(picture, "pi", backend="pyiqa", unquantised=True)
    assert sr.score(picture, "pi", unquantised=True) == pytest.approx(theirs, abs=0.007)


def test_a_missing_or_damaged_forest_says_what_to_do(forest, small):
    forest.write_text("<html>not found</html>")
    with pytest.raises(UnavailableError, match=r"cannot load nrqm.*replace .*NRQM_model\.mat"):
        sr.score(small, "pi", backend="pyiqa")
    forest.unlink()
    with pytest.raises(UnavailableError, match=r"NRQM_model\.mat is missing.*put https://"):
        get_metric("pi", "pyiqa").prepare()


def test_the_back_end_gives_pyiqas_known_values(tid2013):
    assert sr.score(tid2013("I08"), "brisque", backend="pyiqa") == pytest.approx(5.134, abs=0.05)
    assert sr.score(tid2013("I08"), "niqe", backend="pyiqa") == pytest.approx(3.192, abs=0.01)
    assert get_metric("niqe", "pyiqa").implementation.startswith("pyiqa 0.1.")


def test_ours_agree_with_pyiqa_on_varied_reconstructions(shared, benchmark):
    pictures = benchmark["varied_reconstructions"](benchmark["recordings_in"](shared / "data"))
    assert len(pictures) >= 50
    for name, tolerance in (("brisque", 0.5), ("niqe", 0.002)):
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


@pytest.mark.parametrize("name", ["brisque", "niqe", "nrqm", "pi", "gmsd"])
def test_every_metric_takes_a_device(shared, forest, small, monkeypatch, name):
    import torch

    shutil.copy(shared / "models/allmodel", forest.parent)
    with pytest.raises(UnavailableError, match="device 'gpu' cannot be used"):
        replace(get_metric(name, "pyiqa"), device="gpu").prepare()
    seen = set()

    def build(name, device, **options):
        def net(*pictures):
            seen.update({device}, (picture.device.type for picture in pictures))
            return torch.ones(1)

        return SimpleNamespace(net=net)

    monkeypatch.setattr("pyiqa.models.inference_model.InferenceModel", build)
    monkeypatch.setattr(pyiqa_bridge, "usable_device", torch.device)
    metric = replace(get_metric(name, "pyiqa"), device="meta")
    metric(small, small)
    assert seen == {"meta"} and metric.name == name


def test_a_score_is_the_same_under_torchs_newer_switches(photo):
    import torch

    expected = sr.score(photo, "gmsd", reference=photo // 2)
    convolutions = torch.backends.cudnn.conv
    before, convolutions.fp32_precision = convolutions.fp32_precision, "ieee"
    try:
        assert sr.score(photo, "gmsd", reference=photo // 2) == expected
    finally:
        convolutions.fp32_precision = before


def test_a_full_device_is_not_blamed_on_the_picture(small):
    def full(picture):
        raise RuntimeError("MPS backend out of memory (MPS allocated: 9.00 GB)")

    with pytest.raises(sr.SpikeReconError, match=r"^torch ran out of memory; compute LPIPS on smaller"):
        pyiqa_bridge.evaluate("LPIPS", full, "cpu", small)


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
