from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spikerecon as sr
from spikerecon.media.pictures import write_png

pytestmark = pytest.mark.filterwarnings("error::spikerecon.SpikeReconWarning")
METHODS = ["tfi", "tfp32", "fsr", "ssr", "realtime", "asr", "lite"]


@pytest.fixture
def real(still_scene, tmp_path):
    """A folder of recordings with no truth and no note."""
    (tmp_path / "real").mkdir()
    for place, name in enumerate(("a", "车")):
        np.save(tmp_path / f"real/{name}.npy", still_scene(place, length=301)[0].to_array())
    return tmp_path / "real"


def scene_of(light, length, gain=1):
    stream = sr.Camera(gain=gain).record([light] * length)
    return [sr.Scene("a", lambda: stream)]


@pytest.mark.parametrize(
    ("path", "values", "ceiling"),
    [
        ("pku", [22.0, 22.7, 24.5, 25.5, 29.5, 31.0, 34.2], 35.5),
        ("real/static-wall.npz", [24.5, 28.2, 33.0, 33.0, 33.0, 33.1, 33.1], 32.2),
        ("reds/test/spike/203_part1_key_id151.dat", [23.6, 21.2, 24.7, 25.1, 27.1, 27.5, 30.8], 32.5),
    ],
)
def test_known_values(shared, path, values, ceiling):
    data = sr.derive(shared / "data" / path, gain=0.6 if "reds" in path else None)
    scores = sr.evaluate(data, METHODS, metrics="psnr").scores
    assert scores["value"].tolist() == pytest.approx(values, abs=0.15)
    assert scores["ceiling"][0] == pytest.approx(ceiling, abs=0.4) and set(scores["truth"]) == {"derived"}


def test_a_score_is_of_the_unrounded_truth_inside_the_border(real):
    scene = sr.derive(real).scenes()[0]
    picture = sr.reconstruct(scene.open(), "tfi", frames=50, gain=scene.gain)[4:-4, 4:-4]
    truth = scene.truths[50]().clip(0, 1)[4:-4, 4:-4]
    expected = [sr.score(picture, name, reference=truth, unquantised=True) for name in ("psnr", "ssim")]
    for data, truth in ((real, "derived"), (sr.derive(real), None), ([scene], None)):
        scores = sr.evaluate(data, "tfi", metrics=["psnr", "ssim"], scenes="a", truth=truth).scores
        assert scores["value"].tolist() == pytest.approx(expected, abs=1e-4)


def test_every_output_says_so_and_shows_the_ceiling(runner, real, tmp_path):
    settings = ("eval", "dataset=folder", "dataset.root=real", "methods=[tfi,asr]", "metrics=[psnr,te]")
    plain = runner(*settings, "pictured=0", "output=plain").out
    assert plain.count("truth=derived") == 1
    printed = runner(*settings, "truth=derived", "derive.step=2", "pictured=1", "output=out").out
    results = sr.read_results("out")
    ceiling = f"ceiling of {results.summary['ceiling'][0]:.1f} dB"
    for name in ("summary.tex", "summary.md", "report.html"):
        assert ceiling in (text := (tmp_path / "out" / name).read_text("utf-8")) and "derived truth" in text
    assert ceiling in " ".join(printed.split()) and set(results.scores["frame"]) == {75}
    assert results.summary["near_ceiling"].tolist() == [False, False, True, False]
    assert [
        " ‡" in line for line in results.markdown().splitlines() if line.startswith(("| TFI", "| ASR"))
    ] == [False, True]
    for figure in (results.grid(), results.plot_comparison("tfi", "asr")):
        words = " ".join(
            " ".join(text.get_text() for text in figure.findobj(lambda it: hasattr(it, "get_text"))).split()
        )
        assert "derived truth" in words and "ceiling" in words
    assert "The scores match" in runner("eval", "repeat=out", "output=again").out
    assert "never joined" in runner("report", "plain", "out", "-o", "both", fails=True).err
    assert "add truth=derived" in runner(*settings, "derive.step=2", fails=True).err


def test_derived_and_given_truths_are_never_averaged(scenes, real):
    with pytest.raises(sr.SpikeReconError, match="mixes derived and given"):
        sr.evaluate([scenes[1], *sr.derive(real).scenes()], "tfi")


@pytest.mark.parametrize(
    ("length", "gain", "words", "is_scored"),
    [
        (41, 1, "too short", True),
        (20, 1, "too short", False),
        (200, 0.05, "too dark", True),
        (200, 0.005, "too dark", False),
        (200, 2.5, "saturated", True),
        (200, 100, "saturated", False),
    ],
)
def test_a_scene_past_the_limits_gets_a_warning_or_an_empty_cell(length, gain, words, is_scored):
    scenes = scene_of(np.tile(np.linspace(0.05, 1, 32), (32, 1)), length, gain)
    with pytest.warns(sr.SpikeReconWarning, match=words):
        results = sr.evaluate(scenes, "tfi", metrics="psnr", truth="derived")
    assert results.scores["value"].count() == is_scored and set(results.scores["truth"]) == {"derived"}
    assert words in (results.warnings[0] if is_scored else results.scores["note"][0])


def test_a_derived_folder_scores_the_same_and_takes_other_programs_pictures(runner, real, tmp_path):
    assert "车: 100 derived frames; 50 is scored" in runner("derive", "real", "-o", "made").out
    assert "derived from another recording" in runner("info", "made/a.dat").out
    in_memory = sr.evaluate(real, "ssr", metrics="psnr", truth="derived").scores
    for scene in sr.open_dataset(tmp_path / "made").scenes():
        picture = sr.reconstruct(sr.load(f"made/{scene.name}.dat"), "ssr", frames=50, gain=scene.gain)
        write_png(tmp_path / f"theirs/{scene.name}.png", picture)
    scores = sr.evaluate(tmp_path / "made", sr.Pictures("theirs"), metrics="psnr").scores
    same = ["scene", "frame", "value", "gain", "truth", "ceiling", "simulated"]
    pd.testing.assert_frame_equal(scores[same], in_memory[same], rtol=1e-4)
    assert not scores["simulated"].any()

    assert "among the real recordings" in runner("derive", "real", "-o", "real/made", fails=True).err
    (tmp_path / "made/gt/a.npy").write_bytes(b"other")
    with pytest.warns(sr.SpikeReconWarning, match="run spikerecon derive again"):
        assert sr.evaluate(tmp_path / "made", "ssr", metrics="psnr").scores["value"].count() == 1
    (tmp_path / "made/a.dat").write_bytes(b"precious")
    assert "is not derived" in runner("derive", "real/a.npy", "-o", "made", fails=True).err


def test_the_still_wall(shared):
    wall = shared / "data/real/static-wall.npz"
    scores = sr.evaluate(wall, ["tfp32", "ssr"], metrics="psnr", truth="still", quantise=False).scores
    assert scores["value"].tolist() == pytest.approx([37.8, 51.3], abs=0.05)


def test_still_truth_leaves_out_what_moves_and_refuses_a_scene_that_all_moves(still_scene):
    light = np.repeat(still_scene()[1][None] / 255, 320, axis=0)
    flashes = np.where(np.arange(320) // 10 % 2, 0.9, 0.1)[:, None, None]

    def scored(columns, length=320):
        film = light.copy()
        film[..., :columns] = flashes
        stream = sr.Camera().record(film[:length])
        return sr.evaluate([sr.Scene("a", lambda: stream)], "ssr", metrics=["psnr", "ssim"], truth="still")

    assert scored(24).scores["value"].tolist() == pytest.approx(scored(0).scores["value"].tolist(), rel=0.03)
    for arguments, words in (((90,), "is still throughout"), ((0, 250), "needs 300")):
        with pytest.warns(sr.SpikeReconWarning, match=words):
            assert not scored(*arguments).scores["value"].count()


def test_flicker_and_tpsnr_are_of_the_sixteen_frames_around_the_scored_one(still_scene):
    stream, truth = still_scene()
    scene = sr.Scene("a", lambda: stream, dict.fromkeys(range(61), truth), 0.6)
    change = np.diff(sr.reconstruct(stream, "tfi", frames=range(22, 38), gain=0.6).astype(float), axis=0)
    flicker = np.sqrt(np.mean(change**2))
    scores = sr.evaluate([scene], "tfi", metrics=["flicker", "tpsnr"]).scores
    assert scores["value"].tolist() == pytest.approx([flicker, 20 * np.log10(255 / flicker)])
    with pytest.warns(sr.SpikeReconWarning, match="flicker alone"):
        results = sr.evaluate([replace(scene, truths={30: truth})], "tfi", metrics=["flicker", "tpsnr"])
    assert "a truth for each of 16 frames" in results.scores["note"][1] and "frozen" in results.markdown()


def test_flicker_leaves_out_what_moves():
    film = np.full((120, 32, 96), 0.5)
    film[..., :24] = np.where(np.arange(120) // 8 % 2, 1, 0.1)[:, None, None]
    stream = sr.Camera(gain=1).record(film)
    with pytest.warns(sr.SpikeReconWarning, match="flicker alone"):
        assert sr.evaluate([sr.Scene("a", lambda: stream)], "tfi", metrics="flicker").scores["value"][0] == 0


def test_a_users_video_metric_sees_the_spikes(scenes):
    seen = []

    class Residual(sr.VideoMetric):
        higher_is_better, frames = False, 5

        def compute(self, video, reference, spikes):
            seen.append((video, reference, spikes))
            return abs(0.6 * video.mean() / 255 - spikes.mean())

    assert sr.evaluate(scenes[:1], "ssr", metrics=[Residual()], frames=[0, 30]).scores["value"].max() < 0.05
    for (video, reference, spikes), start in zip(seen, (0, 28), strict=True):
        assert reference is None and np.array_equal(spikes, scenes[0].open()[start : start + 5].to_array())
        assert np.array_equal(
            video, sr.reconstruct(scenes[0].open(), frames=range(start, start + 5), gain=0.6)
        )


@pytest.mark.parametrize("truth", ["derived", "still"])
def test_clips_and_training_on_real_recordings(real, tmp_path, truth):
    torch = pytest.importorskip("torch")
    spikes, target = sr.Clips(real, truth=truth, crop=24)[0]
    assert (spikes.mean(0) - target[0]).abs().mean() < 0.04 < target.std()
    with torch.random.fork_rng():
        method = sr.TorchMethod(torch.nn.Conv2d(41, 1, 1))
    with pytest.warns(sr.SpikeReconWarning, match="Conv2d"):  # two steps teach it nothing
        run = sr.train(method, real, truth=truth, validation=1, steps=2, crop=16, output=tmp_path / "run")
    assert run.history["psnr"].count() and f"truth: {truth}" in (tmp_path / "run/training.yaml").read_text(
        "utf-8"
    )
