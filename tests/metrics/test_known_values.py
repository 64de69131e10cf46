"""Scores that other programs gave."""

import pytest

import spikerecon as sr

# The authors' MATLAB, then pyiqa 0.1.16.
TID2013 = {
    "brisque": {
        "I03": (94.642, 94.637),
        "I04": (-0.108, -0.109),
        "I06": (0.993, 1.077),
        "I08": (5.358, 5.134),
        "I19": (72.262, 66.841),
    },
    "niqe": {
        "I03": (15.754, 15.656),
        "I04": (3.655, 3.655),
        "I06": (3.235, 3.234),
        "I08": (3.184, 3.192),
        "I19": (8.635, 9.073),
    },
}
# Frame 100: BRISQUE and NIQE by pyiqa 0.1.16, and TE.
CAR = {
    "tfi": (57.90, 11.57, 7.166),
    "tfp32": (25.37, 7.83, 8.095),
    "tfp64": (19.22, 6.40, 8.699),
    "fsr": (23.98, 6.15, 10.777),
    "ssr": (23.59, 6.59, 10.636),
}


@pytest.mark.parametrize("name", TID2013["niqe"])
@pytest.mark.parametrize(("metric", "from_matlab"), [("brisque", 0.25), ("niqe", 0.06)])
def test_tid2013(tid2013, name, metric, from_matlab):
    matlab, pyiqa = TID2013[metric][name]
    value = sr.score(tid2013(name), metric)
    assert value == pytest.approx(pyiqa, abs=0.12)
    if name != "I19":  # a third of it is flat, so each program's rounding decides
        assert value == pytest.approx(matlab, abs=from_matlab)


def test_brisque_is_not_clamped(tid2013):
    assert sr.score(tid2013("I04"), "brisque") == pytest.approx(-0.108, abs=0.002)


@pytest.mark.parametrize("method", CAR)
def test_car(car, method):
    picture = sr.reconstruct(car, method, frames=[100])[0]
    for metric, known, tolerance in zip(
        ("brisque", "niqe", "te"), CAR[method], (0.5, 0.006, 0.002), strict=True
    ):
        assert sr.score(picture, metric) == pytest.approx(known, abs=tolerance)


@pytest.mark.parametrize(("clip", "psnr"), [("200_part1", 25.547), ("203_part1", 23.467)])
def test_psnr_of_tfp_41_stretched_as_in_spike_zoos_older_table(shared, clip, psnr):
    scenes = sr.open_dataset("reds", root=shared / "data/reds").scenes()
    scene = next(scene for scene in scenes if clip in scene.name)
    counts = scene.open()[130:171].counts()
    picture = (counts - counts.min()) / (counts.max() - counts.min())
    score = sr.score(picture, "psnr", reference=scene.truths[150](), unquantised=True)
    assert score == pytest.approx(psnr, abs=0.001)
