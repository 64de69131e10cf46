"""Our NRQM and PI. The features are held to pyiqa's; the forests are made up."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat, savemat
from scipy.signal import correlate2d

import spikerecon as sr
from spikerecon.common.errors import UnavailableError
from spikerecon.metrics import niqe, pi
from spikerecon.metrics.api import get_metric
from spikerecon.metrics.nrqm.features import features
from spikerecon.metrics.nrqm.normalisation import normalised
from spikerecon.metrics.nrqm.structure import local_mean
from spikerecon.metrics.scene_statistics import gaussian

pytestmark = pytest.mark.filterwarnings("ignore:.*lacks the SHA-256")


@pytest.mark.parametrize("name", ["car_tfi", "car_ssr", "i08_even", "i19_odd"])
def test_the_features_and_niqe_are_pyiqas(shared, name):
    with np.load(shared / "golden/nrqm.golden.npz") as vectors:
        image, known, known_niqe = (vectors[f"{name}_{part}"] for part in ("image", "features", "niqe"))
    luma = pi.studio_luma(image)
    tolerance = 1e-6 * np.abs(known)
    tolerance[[0, 1, 6, 7, 12, 13]], tolerance[18:36], tolerance[36:63] = 1e-4, 0.0011, 1e-5
    np.testing.assert_array_less(np.abs(np.concatenate(features(luma)) - known), tolerance)
    assert niqe.distance(luma, niqe.PRISTINE.locate(), "PI", 1) == pytest.approx(known_niqe, abs=1e-3)


@given(st.integers(11, 45), st.integers(11, 45), st.booleans())
def test_the_local_mean_is_a_plain_correlation(height, width, transposed):
    picture = np.random.default_rng(height).random((height, width), np.float32)
    picture = picture.T if transposed else picture
    window = np.outer(gaussian(11, 1.5), gaussian(11, 1.5))
    np.testing.assert_allclose(local_mean(picture).T, correlate2d(picture, window, "valid"), atol=1e-6)


@settings(max_examples=15)
@given(st.integers(12, 40), st.integers(12, 24), st.booleans())
def test_normalising_equals_its_definition(height, width, with_parents):
    pictures = np.random.default_rng(width).normal(size=(2, 6, height, width)).astype(np.float32)
    bands, parents = pictures.cumsum(axis=1)
    found = normalised(list(bands), list(parents) if with_parents else None, 2)
    for index, band in enumerate(bands):
        others = np.array([*np.delete(bands, index, axis=0), *[parents[index]] * with_parents], float)
        places = np.ndindex(height - 2, width - 2)
        q = np.array([[*band[y : y + 3, x : x + 3].flat, *others[:, y + 1, x + 1]] for y, x in places])
        lengths = np.sqrt(np.sum(q @ np.linalg.inv(q.T @ q / len(q)) * q, axis=1) / (9 + with_parents))
        expected = ((q[:, 4] - q[:, 4].mean()) / lengths).reshape(height - 2, -1)[2:-2, 2:-2]
        np.testing.assert_allclose(found[index], expected - expected.mean(), atol=1e-4)


def plain_nrqm(path, picture):
    model = loadmat(path, simplify_cells=True)["model"]
    answers = []
    for trees, values in zip(model["rf"], features(picture), strict=True):
        leaves = []
        for tree in range(trees["lDau"].shape[1]):
            node = 0, tree
            while trees["lDau"][node]:
                side = "lDau" if values[trees["mbest"][node] - 1] <= trees["upper"][node] else "rDau"
                node = trees[side][node] - 1, tree
            leaves.append(trees["avnode"][node])
        answers.append(np.mean(leaves))
    return model["linear"] @ [1, *answers]


def rewrite(path, change, shape=(1, 3)):
    model = loadmat(path, simplify_cells=True)["model"]
    forests = np.empty(3, object)
    forests[:] = [change(trees) for trees in model["rf"]]
    savemat(path, {"model": {"linear": model["linear"][:, None], "rf": forests.reshape(shape)}})


def test_pi_is_its_formula_on_studio_luma(forest, small):
    luma = np.round(16 + 219 * small[4:-4, 4:-4].astype(int) / 255).astype(np.uint8)
    assert sr.score(small, "nrqm") == pytest.approx(plain_nrqm(forest, small))
    assert sr.score(small, "pi") == pytest.approx(
        (10 - plain_nrqm(forest, luma) + sr.score(luma, "niqe")) / 2
    )
    assert get_metric("pi").implementation == "spikerecon"


@pytest.mark.parametrize(
    "change",
    [
        lambda trees: trees,
        lambda trees: dict(reversed(trees.items())),
        lambda trees: {f"field{place}": value for place, value in enumerate(trees.values())},
        lambda trees: {
            name: np.pad(value, ((0, 9), (0, 0))).astype(float) if np.ndim(value) else value
            for name, value in trees.items()
        },
    ],
    ids=["the same", "another order", "other names", "spare nodes, as doubles"],
)
def test_the_forests_may_lie_in_a_column_and_in_any_form(forest, small, change):
    expected = sr.score(small, "nrqm")
    rewrite(forest, change, (3, 1))
    assert sr.score(small, "nrqm") == expected


def test_the_forest_is_read_once_until_it_changes(forest, small, monkeypatch):
    reads, read = [], pi.read_blend
    monkeypatch.setattr(pi, "read_blend", lambda path: reads.append(path) or read(path))
    first = sr.score(small, "nrqm")
    assert (sr.score(small, "nrqm"), len(reads)) == (first, 1)
    rewrite(forest, lambda trees: trees | {"avnode": trees["avnode"] + 1, "note": "another size"})
    assert sr.score(small, "nrqm") == pytest.approx(first + 1)


def test_another_forest_warns_every_time_even_if_nothing_is_computed(forest, small):
    for use in (lambda: sr.score(small, "pi"), lambda: sr.score(small, "pi"), get_metric("pi").prepare):
        with pytest.warns(sr.SpikeReconWarning, match=r"NRQM_model\.mat lacks the SHA-256"):
            use()


@pytest.mark.parametrize("field", ["lDau", "rDau", "mbest"])
@pytest.mark.parametrize("value", [-1, 1000])
def test_a_damaged_tree_is_refused(forest, field, value):
    def damage(trees):
        trees[field][0, 0] = value
        return trees

    rewrite(forest, damage)
    with pytest.raises(UnavailableError, match=r"is not NRQM's forest .*replace it with https://"):
        get_metric("pi").prepare()


def test_a_missing_or_foreign_file_says_what_to_do(forest):
    whole = forest.read_bytes()
    for content in (b"", b"<html>not found</html>", whole[:5000], niqe.PRISTINE.locate().read_bytes()):
        forest.write_bytes(content)
        with pytest.raises(UnavailableError, match=r"NRQM_model\.mat is not NRQM's forest"):
            get_metric("pi").prepare()
    forest.unlink()
    with pytest.raises(UnavailableError, match=r"NRQM_model\.mat is missing.*put https://"):
        get_metric("pi").prepare()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_pictures_with_little_in_them_give_a_number_or_a_reason(forest, small):
    dot = np.full((104, 104), 200, np.uint8)
    dot[50, 50] = 0
    equal_rows = np.tile(small[0], (104, 1))
    for picture, metric in ((small[:, :104], "pi"), (equal_rows, "nrqm"), (dot, "nrqm")):
        assert math.isfinite(sr.score(picture, metric))
    with pytest.raises(sr.SpikeReconError, match="it needs a 96x96 block with detail, and found 0"):
        sr.score(equal_rows, "pi")
    with pytest.raises(sr.SpikeReconError, match=r"PI is undefined on a constant image \(all 0\)"):
        sr.score(small * 0, "pi")
    with pytest.raises(sr.SpikeReconError, match="NRQM needs more pixels"):
        sr.score(small[:50, :50], "nrqm")
