from dataclasses import dataclass, replace

import numpy as np
import pytest
from PIL import Image

import spikerecon as sr

pytestmark = pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
BASE = ["tfi", "tfp32", "tfp64", "snm", "tfstp", "fsr", "ssr", "asr", "lite", "tfi_gauss"]


def scored(data, methods="tfp32", **settings):
    return sr.evaluate(data, methods, metrics=["psnr", "te"], **settings)


def psnr(results):
    return results.summary.query("metric == 'psnr'")["value"].item()


def with_truths(scenes, change):
    return [replace(scene, truths={30: change(scene.truths[30]())}) for scene in scenes]


def test_right_input_raises_no_doubt(shared):
    assert scored(sr.open_dataset("reds", root=shared / "data/reds"), BASE).warnings == []
    assert scored(sr.open_dataset("pku", root=shared / "data/pku"), BASE).warnings == []
    assert scored(shared / "data/real", BASE, gain="auto").warnings == []


def test_a_wrong_gain_is_named_kept_and_cured(shared, tmp_path):
    root = shared / "data/reds"
    with pytest.warns(sr.SpikeReconWarning, match="gain 0.6 fits the truth, not 1.*dataset.gain=0.6"):
        wrong = scored(root, output=tmp_path, pictured=0)
    assert sr.read_results(tmp_path).warnings == wrong.warnings == scored(root).warnings
    assert all(
        "gain 0.6 fits" in (tmp_path / name).read_text("utf-8") for name in ("summary.tex", "report.html")
    )
    for cured in (scored(sr.open_dataset(root, gain=0.6)), scored(root, gain=0.6), scored(root, gain="auto")):
        assert psnr(cured) == pytest.approx(26.79, abs=0.05) and cured.warnings == []


def test_auto_fits_each_scene_the_same_for_all_methods(still_scene):
    filmed = {str(gain): still_scene(gain=gain, length=201) for gain in (0.2, 0.9)}
    scenes = [sr.Scene(name, lambda it=it: it[0], {100: it[1]}) for name, it in filmed.items()]
    assert "gain=auto" in scored(scenes).warnings[0]
    results = scored(scenes, ["tfp64", "ssr"], gain="auto")
    assert results.scores["gain"].tolist() == pytest.approx([0.2] * 4 + [0.9] * 4, rel=0.01)
    assert results.scores.query("metric == 'psnr'")["value"].min() > 28


def test_a_gain_for_display_brightens_the_truth_too(scenes):
    results = scored(scenes, gain=0.4)
    assert results.warnings == [] and psnr(results) > 28


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (np.flipud, "upside down"),
        (np.fliplr, "mirrored"),
        (np.flip, "turned by 180"),
        (
            lambda truth: np.random.default_rng(0)
            .permutation(truth.reshape(8, -1))
            .reshape(64, 96)
            .T.reshape(64, 96),
            "does not look like",
        ),
        (lambda truth: truth // 16, "range is only 0 to 15"),
        (lambda truth: truth // 64, "range is only 0 to 3"),
        (lambda truth: truth * 0, "range is only 0 to 0"),
    ],
)
def test_a_truth_that_does_not_belong(scenes, change, words):
    (warning,) = scored(with_truths(scenes[:1], change)).warnings
    assert words in warning


@pytest.mark.parametrize(("suffix", "flip"), [(".dat", False), (".npy", True)])
def test_the_flip_that_is_named_cures(still_scene, tmp_path, suffix, flip):
    stream, truth = still_scene()
    (tmp_path / "gt").mkdir()
    Image.fromarray(truth).save(tmp_path / "gt/a.png")
    if suffix == ".dat":
        (tmp_path / "a.dat").write_bytes(stream.packed.tobytes())
    else:
        np.save(tmp_path / "a.npy", stream.to_array()[:, ::-1])
    options = {"gain": 0.6, "height": 64, "width": 96}
    assert f"flip={str(flip).lower()}" in scored(sr.open_dataset(tmp_path, **options)).warnings[0]
    assert scored(sr.open_dataset(tmp_path, flip=flip, **options)).warnings == []


@pytest.mark.parametrize(("factor", "fitting"), [(1 / 0.6, "0.6"), (255, "0.00392"), (0.5, "2")])
def test_a_method_on_another_scale_also_when_it_is_reused(scenes, factor, fitting):
    @dataclass(frozen=True)
    class Scaled(sr.Method):
        def rates(self, stream, frames):
            return factor * sr.reconstruct(stream, "ssr", frames=frames, dtype="float32")

    for reused in (0, 2):
        results = scored(scenes, Scaled())
        assert results.warnings[0].endswith(f"scale={fitting}") and results.times["reused"].sum() == reused


def test_finished_pictures_at_another_gain(scenes, tmp_path):
    for scene in scenes:
        Image.fromarray(sr.reconstruct(scene.open(), frames=[30])[0]).save(tmp_path / f"{scene.name}.png")
    assert "0.6 times as bright" in scored(scenes, sr.Pictures(tmp_path)).warnings[0]


def test_a_dark_recording(still_scene):
    scenes = [sr.Scene("night", lambda: still_scene(gain=0.05)[0])]
    assert "gain=auto" in scored(scenes).warnings[0]
    bright = scored(scenes, gain="auto")
    assert bright.warnings == [] and bright.scores["gain"].max() == pytest.approx(0.06, abs=0.02)


def test_a_score_follows_the_gain_without_a_jump(scenes):
    unstated = [sr.Scene(scene.name, scene.open, scene.truths) for scene in scenes]
    for chosen in (scenes, unstated):
        near, further = (psnr(scored(chosen, gain=gain)) for gain in (0.63, 0.64))
        assert further > 28 and abs(near - further) < 2
    assert "gain 0.6 fits the truth, not 0.8" in scored(unstated, gain=0.8).warnings[0]


def test_a_scene_too_small_to_check_has_the_same_gain_rule():
    light = np.linspace(0.1, 0.5, 64).reshape(8, 8)
    stream, truths = sr.Camera(gain=0.6).record([light] * 61), {30: np.uint8(255 * light + 0.5)}
    stated = psnr(scored([sr.Scene("a", lambda: stream, truths, 0.6)]))
    assert psnr(scored([sr.Scene("a", lambda: stream, truths)], gain=0.6)) == stated > 30


def test_each_scene_is_told_its_own_gain(still_scene):
    filmed = {name: still_scene(gain=gain) for name, gain in (("a", 1.0), ("b", 0.6))}
    scenes = [sr.Scene(name, lambda it=it: it[0], {30: it[1]}, 0.3) for name, it in filmed.items()]
    (warning,) = scored(scenes).warnings
    assert "a: gain 1 fits" in warning and "b: gain 0.6 fits" in warning and "0.8" not in warning


@pytest.mark.parametrize(
    ("change", "words"),
    [(np.flipud, "is upside down"), (lambda truth: np.roll(truth, (32, 48), (0, 1)), "does not look like")],
)
def test_a_finished_picture_that_does_not_belong(scenes, tmp_path, change, words):
    Image.fromarray(change(scenes[0].truths[30]())).save(tmp_path / "a.png")
    (warning,) = scored(scenes[:1], {"Theirs": sr.Pictures(tmp_path)}).warnings
    assert warning.startswith("Theirs: its picture of a") and words in warning


def test_a_method_that_turns_its_pictures_over(scenes):
    class Turned(sr.Method):
        def rates(self, stream, frames):
            return sr.reconstruct(stream, "ssr", frames=frames, dtype="float32")[:, ::-1]

    assert "a and 2 more is upside down" in scored(scenes, Turned()).warnings[0]


def test_a_truth_of_another_size_is_a_reason_in_its_cells(scenes, tmp_path):
    results = scored(with_truths(scenes[:1], lambda truth: truth[:50]), output=tmp_path)
    scores = results.scores.set_index("metric")
    assert "is 96x50 but the recording is 96x64" in scores["note"]["psnr"] and scores["value"]["te"] > 0
    assert (tmp_path / "grid.png").is_file()
