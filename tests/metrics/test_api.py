import math
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from skimage.metrics import peak_signal_noise_ratio

import spikerecon as sr
from spikerecon.common.errors import UnavailableError
from spikerecon.metrics import pyiqa_bridge
from spikerecon.metrics.api import NAMES, get_metric, model_files


@given(arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=7)))
def test_te_equals_its_definition(image):
    padded = np.pad(image, 1, mode="edge").astype(int)
    pairs = Counter(
        (image[y, x], padded[y : y + 3, x : x + 3].sum() // 9) for y, x in np.ndindex(image.shape)
    )
    expected = -sum(count / image.size * math.log2(count / image.size) for count in pairs.values())
    assert sr.score(image, "te") == pytest.approx(expected, abs=1e-12)


def test_psnr(photo):
    shifted = np.roll(photo, 1, axis=1)
    expected = peak_signal_noise_ratio(photo, shifted, data_range=255)
    assert sr.score(shifted, "psnr", reference=photo) == pytest.approx(expected)
    assert sr.score(photo, "psnr", reference=photo) == math.inf


def test_ssim_takes_its_range_from_the_type_and_not_the_content():
    dark, darker = np.full((9, 9), 4, np.uint8), np.full((9, 9), 2, np.uint8)
    constant = (0.01 * 255) ** 2
    assert sr.score(dark, "ssim", reference=darker) == pytest.approx((16 + constant) / (20 + constant))


def test_directions_and_needs():
    metrics = [get_metric(name) for name in NAMES]
    assert [metric.name for metric in metrics] == list(NAMES)
    assert [metric.name for metric in metrics if metric.higher_is_better] == ["te", "psnr", "ssim"]
    assert [metric.name for metric in metrics if metric.needs_reference] == ["psnr", "ssim"]


def test_every_form_of_a_grey_picture_is_the_same_picture(photo):
    alpha = np.full_like(photo, 255)
    wide = photo.astype(np.uint16) * 257
    forms = [np.dstack([photo] * 3), np.dstack([photo] * 3 + [alpha]), np.dstack([photo, alpha])]
    for form in [*forms, photo[..., None], wide, wide.astype(">u2"), np.dstack([wide] * 3)]:
        assert sr.score(form, "psnr", reference=photo) == math.inf


@pytest.mark.parametrize(
    ("image", "metric", "options", "message"),
    [
        (
            np.eye(9, dtype="u1"),
            "brisk",
            {},
            "unknown metric 'brisk'; choose from brisque, niqe, pi, te, psnr",
        ),
        (np.eye(9, dtype="u1"), "te", {"backend": "cv"}, "backend 'cv'; choose from own, pyiqa"),
        (np.eye(9), "te", {}, "must hold uint8 or uint16 pixels, not float64"),
        (np.ones((5, 9, 9), "u1"), "te", {}, r"must be one picture.*video\[frame\]"),
        (np.ones((0, 9), "u1"), "te", {}, r"not of shape \(0, 9\)"),
        (np.eye(9, dtype="u1"), "psnr", {}, "give the true one as reference"),
        (np.eye(9, dtype="u1"), "psnr", {"reference": np.ones((9, 8), "u1")}, "9x9 but the reference is 8x9"),
        (np.eye(6, dtype="u1"), "ssim", {"reference": np.eye(6, dtype="u1")}, "at least 7 pixels each way"),
        (np.eye(95, dtype="u1"), "niqe", {}, "NIQE needs at least 96 pixels each way, not 95x95"),
        (np.eye(103, dtype="u1"), "pi", {}, "PI needs at least 104 pixels"),
    ],
)
def test_bad_input(image, metric, options, message):
    with pytest.raises(sr.SpikeReconError, match=message):
        sr.score(image, metric, **options)


@pytest.mark.parametrize("metric", ["brisque", "niqe"])
@pytest.mark.parametrize("level", [0, 77, 255])
def test_a_constant_picture_has_no_score(shared, metric, level):
    with pytest.raises(sr.SpikeReconError, match="undefined on a constant image"):
        sr.score(np.full((200, 200), level, np.uint8), metric)


def test_niqe_passes_over_black_blocks_but_needs_two_others(shared, photo):
    image = photo.copy()
    image[:, 180:] = 0
    assert 1 < sr.score(image, "niqe") < 50
    with pytest.raises(sr.SpikeReconError, match="needs two 96x96 blocks with detail, and found 1"):
        sr.score(photo[:100, :100], "niqe")


@pytest.mark.filterwarnings("error")
@given(st.sampled_from(["brisque", "niqe"]), st.integers(0, 255), st.integers(0, 40), st.integers(0, 99))
def test_nearly_flat_pictures_give_a_number_or_a_reason(shared, metric, level, dots, seed):
    image = np.full((97, 195), level, np.uint8)
    random = np.random.default_rng(seed)
    image.flat[random.integers(image.size, size=dots)] = random.integers(256, size=dots)
    try:
        assert math.isfinite(sr.score(image, metric))
    except sr.SpikeReconError as error:
        assert "undefined" in str(error)


@pytest.mark.parametrize(("metric", "file"), [("brisque", "allmodel"), ("niqe", "modelparameters.mat")])
def test_a_missing_or_wrong_file_says_what_to_put_where(models, photo, metric, file):
    with pytest.raises(UnavailableError, match=f"{file} is missing.*put https://.*SPIKERECON_MODELS"):
        sr.score(photo, metric)
    (models / file).write_text("<html>")
    with pytest.raises(UnavailableError, match="is not the published file"):
        get_metric(metric).prepare()


def test_brisque_names_both_of_its_missing_files(models):
    with pytest.raises(
        UnavailableError, match=r"allmodel is missing.*/allmodel .*allrange is missing.*/allrange "
    ):
        get_metric("brisque").prepare()


def test_every_file_that_a_metric_needs_is_listed():
    assert [(title, file.name) for title, file in model_files()] == [
        ("BRISQUE", "allmodel"),
        ("BRISQUE", "allrange"),
        ("NIQE", "modelparameters.mat"),
        ("PI", "NRQM_model.mat"),
    ]


def test_without_pyiqa_its_metrics_say_how_to_get_it(monkeypatch):
    monkeypatch.setattr(pyiqa_bridge, "catalogue", dict)
    with pytest.raises(UnavailableError, match=r"PI needs pyiqa.*pip install .*pyiqa"):
        get_metric("pi", "pyiqa").prepare()
    with pytest.raises(UnavailableError, match=r"NIQE needs pyiqa.*pip install .*pyiqa"):
        get_metric("niqe", "pyiqa").prepare()
    with pytest.raises(sr.SpikeReconError, match=r"unknown metric 'lpips'.*pip install .*pyiqa"):
        get_metric("lpips")
    assert get_metric("te", "pyiqa").implementation == "spikerecon"


def test_finding_files_and_names_imports_nothing_heavy(models):
    script = """
import contextlib, sys, spikerecon as sr
from spikerecon.metrics.api import NAMES, get_metric
for name in [*NAMES, "typo"]:
    with contextlib.suppress(sr.SpikeReconError):
        get_metric(name, "pyiqa").prepare()
print(sorted({"torch", "pyiqa", "numba", "pandas"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=models, text=True).strip() == "[]"
