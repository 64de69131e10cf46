import gc
import pickle
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import spikerecon as sr
from spikerecon.media.pictures import write_png

pytestmark = pytest.mark.filterwarnings("error::spikerecon.SpikeReconWarning")


@dataclass(frozen=True)
class Box(sr.Method):
    reach: int = 8

    def rates(self, stream, frames):
        return sr.reconstruct(stream, "tfp32", window=2 * self.reach + 1, frames=frames, dtype="float32")


def values(results, metric="psnr"):
    return results.summary.query("metric == @metric").set_index("method")["value"].to_dict()


def test_scores_are_those_of_reconstruct_and_score_in_the_order_given(scenes):
    results = sr.evaluate(scenes, {"Mine": Box(), "SSR": "ssr", "A/b": "tfi"}, metrics=["ssim", "psnr"])
    assert list(results.summary["method"].unique()) == ["Mine", "SSR", "A/b"]
    assert list(results.summary["metric"].unique()) == ["ssim", "psnr"]
    picture = sr.reconstruct(scenes[1].open(), "ssr", frames=[30], gain=0.6)[0]
    own = results.scores.query("scene == 'b' and method == 'SSR' and metric == 'psnr'")
    assert own["value"].item() == sr.score(picture, "psnr", reference=scenes[1].truths[30]())


def test_ablations_never_collide(scenes, tmp_path):
    results = sr.evaluate(
        scenes, [Box(8), Box(2), "ssr", "ssr"], metrics=["psnr"], pictured=0, output=tmp_path
    )
    assert list(values(results)) == ["Box (reach=8)", "Box (reach=2)", "ssr", "ssr #2"]
    assert values(results)["Box (reach=8)"] > values(results)["Box (reach=2)"] + 5
    assert len(list(tmp_path.glob("pictures/a/[!_]*.png"))) == 4
    assert len({text.get_text() for text in results.grid(scenes=1, metrics=[]).texts} - {""}) == 1 + 4 + 2


def test_saved_results_read_back_equal_and_join_with_others(scenes, tmp_path):
    first = sr.evaluate(scenes, [Box(8), "ssr"], metrics=["psnr"])
    first.save(tmp_path / "first", figure={"scenes": 0})
    pd.testing.assert_frame_equal(sr.read_results(tmp_path / "first").scores, first.scores)
    pd.testing.assert_frame_equal(sr.read_results(tmp_path / "first").summary, first.summary)
    sr.evaluate(scenes, ["ssr", Box(2)], metrics=["psnr"], pictured=0, output=tmp_path / "second")
    both = sr.read_results(tmp_path / "first", tmp_path / "second")
    assert both.summary["variant"].tolist() == ["reach=8", "", "reach=2"]
    both.save(tmp_path / "both", figure={"scenes": 0})
    again = sr.read_results(tmp_path / "both", tmp_path / "first")
    assert again.summary["value"].tolist() == both.summary["value"].tolist()
    assert len({again.files[name].read_bytes() for name in again.scores["picture"]}) == 9


def test_a_selection_outlives_its_results(scenes):
    some = sr.evaluate(scenes, ["ssr", "tfi", "fsr"], metrics=["psnr"]).select(
        methods=["FSR", "ssr"], scenes="b"
    )
    gc.collect()
    assert list(values(some)) == ["fsr", "ssr"] and set(some.scores["scene"]) == {"b"}
    assert len(some.grid(crops=False).axes) == 4


@pytest.mark.parametrize(
    ("frames", "expected"),
    [
        (None, [30]),
        ("all", [10, 30]),
        ("55:", range(55, 61)),
        (["0:30:10", 7], [0, 7, 10, 20]),
        (range(3), [0, 1, 2]),
        ("7,0:30:10", [0, 7, 10, 20]),
    ],
)
def test_frames(scenes, frames, expected):
    results = sr.evaluate(scenes[:1], "tfi", metrics="te", frames=frames)
    assert results.scores["frame"].tolist() == list(expected)


def test_metrics_are_functions_or_objects_and_are_never_stored(scenes):
    factor = 1

    def error(image, reference):
        return factor * np.abs(image.astype(int) - reference).mean()

    class Brightness(sr.Metric):
        higher_is_better = True

        def compute(self, image):
            return image.mean()

    undirected = sr.evaluate(scenes, ["tfi", "ssr"], metrics=[error, Brightness()])
    assert undirected.summary.query("metric == 'error'")["rank"].isna().all()
    assert values(undirected, "brightness")["ssr"] == pytest.approx(
        np.mean([s.truths[30]() for s in scenes]), abs=1
    )
    factor, error.higher_is_better = 2, False
    directed = sr.evaluate(scenes, ["tfi", "ssr"], metrics={"MAE": error})
    assert directed.summary["rank"].tolist() == [2, 1]
    assert values(directed, "MAE")["ssr"] == 2 * values(undirected, "error")["ssr"]


def test_a_method_that_fails_on_one_frame_keeps_the_others_and_says_where(scenes):
    class Fragile(Box):
        def prepare(self):
            return [__file__]

        def rates(self, stream, frames):
            return super().rates(stream, frames) * (1 / int(10 not in frames))

    with pytest.warns(sr.SpikeReconWarning, match=r"frame 10: ZeroDivisionError.* \(test_api.py, line \d+\)"):
        results = sr.evaluate(scenes[:1], [Fragile()], metrics=["te"], frames=[5, 10, 30])
    assert results.scores["value"].notna().tolist() == [True, False, True]


@pytest.mark.parametrize("name", ["b", "b_30", "b_0030", "b_key_id31", "b/30", "deep/er/b", "b/net_0030"])
def test_finished_pictures_pair_by_name(scenes, tmp_path, name):
    write_png(tmp_path / f"{name}.png", scenes[1].truths[30]() ^ 1)
    write_png(tmp_path / "c_10.png", scenes[2].truths[30]())
    write_png(tmp_path / "a.png", np.zeros((5, 7), np.uint8))
    with pytest.warns(sr.SpikeReconWarning, match="not scored"):
        scores = sr.evaluate(scenes, {"Theirs": sr.Pictures(tmp_path)}, metrics=["psnr"]).scores
    assert scores["value"].tolist() == pytest.approx([np.nan, 48.1308, np.nan], abs=1e-4, nan_ok=True)
    assert "is 7x5 but the recording is 96x64" in scores["note"][0] and "no picture of c" in scores["note"][2]


def test_the_pictures_that_eval_wrote_score_as_they_did(scenes, tmp_path):
    first = sr.evaluate(scenes, ["tfi", "ssr"], metrics=["psnr"], frames="all", pictured=0, output=tmp_path)
    again = sr.evaluate(scenes, [sr.Pictures(tmp_path, "ssr")], metrics=["psnr"], frames="all")
    assert values(again) == {"ssr": values(first)["ssr"]}
    with pytest.warns(sr.SpikeReconWarning, match="choose with method="):
        assert sr.evaluate(scenes, [sr.Pictures(tmp_path)], metrics=["psnr"]).scores["value"].isna().all()


def test_a_torch_network_is_a_row_with_its_costs(scenes):
    torch = pytest.importorskip("torch")
    net = torch.nn.Conv2d(9, 1, 1, bias=False)
    torch.nn.init.constant_(net.weight, 1 / 9)
    results = sr.evaluate(scenes, {"Net": sr.TorchMethod(net, window=9), "Box": Box(4)}, metrics=["psnr"])
    assert values(results)["Net"] == pytest.approx(values(results)["Box"], abs=0.01)
    assert results.times.loc[0, ["parameters", "multiply_adds"]].tolist() == [9, 9 * 64 * 96]
    with torch.no_grad():
        net.weight /= 0.6
    with pytest.warns(sr.SpikeReconWarning, match="give scale=0.6$"):
        changed = sr.evaluate(scenes, {"Net": sr.TorchMethod(net, window=9)}, metrics=["psnr"])
    assert values(changed)["Net"] < 15 and len(changed.warnings) == 1
    assert changed.run["methods"][0]["weights"] != results.run["methods"][0]["weights"]


def test_colour_is_scored_on_three_channels():
    light = np.random.default_rng(0).random((4, 6, 3)).repeat(16, 0).repeat(16, 1)
    stream, truth = sr.Camera(gain=0.6, bayer="bggr").record([light] * 61), np.uint8(255 * light + 0.5)
    results = sr.evaluate([sr.Scene("a", lambda: stream, {30: truth}, 0.6)], ["tfp32"], metrics=["psnr"])
    picture = sr.reconstruct(stream, "tfp32", frames=[30], gain=0.6)[0]
    assert values(results)["tfp32"] == sr.score(picture, "psnr", reference=truth, colour=True)
    assert results.grid(crops=False).axes[1].images[0].get_array().shape == (64, 96, 3)


@pytest.mark.parametrize(
    ("data", "methods", "words"),
    [
        ("red", "ssr", "unknown dataset 'red'"),
        ("no/where", "ssr", "does not exist"),
        (3, "ssr", "is not a data set"),
        ("demo", [Box], r"pass an object, Box\(\)"),
        ("demo", [], "methods is empty"),
    ],
)
def test_mistakes(data, methods, words):
    with pytest.raises(sr.SpikeReconError, match=words):
        sr.evaluate(data, methods)


def test_a_float_truth_is_not_rounded(scenes):
    picture = sr.reconstruct(scenes[0].open(), "ssr", frames=30, gain=0.6)
    truth = (picture + np.where(picture < 128, 0.25, -0.25)) / 255
    results = sr.evaluate([replace(scenes[0], truths={30: truth})], ["ssr"], metrics=["psnr"])
    assert values(results)["ssr"] == pytest.approx(20 * np.log10(255 / 0.25), abs=0.01)


def test_against_a_larger_truth_a_method_is_enlarged_and_labelled(scenes, tmp_path):
    truth = scenes[0].truths[30]().repeat(2, 0).repeat(2, 1)
    write_png(tmp_path / "theirs/a.png", truth ^ 1)
    methods = {"SSR": "ssr", "Theirs": sr.Pictures(tmp_path / "theirs")}
    results = sr.evaluate([replace(scenes[0], truths={30: truth})], methods, metrics=["psnr"])
    small = Image.fromarray(sr.reconstruct(scenes[0].open(), "ssr", frames=30, gain=0.6))
    expected = sr.score(np.array(small.resize((192, 128), Image.BICUBIC)), "psnr", reference=truth)
    assert values(results) == pytest.approx({"SSR": expected, "Theirs": 48.1308}, abs=1e-4)
    assert "SSR + bicubic" in results.markdown() and "Theirs +" not in results.markdown()


def test_a_device_reaches_whatever_has_that_field(scenes):
    @dataclass(frozen=True)
    class Placed(Box):
        device: str = "cpu"

    @dataclass(frozen=True)
    class Index(sr.Metric):
        device: str = "cpu"
        higher_is_better = True

        def compute(self, image):
            return int(self.device.removeprefix("cuda:"))

    results = sr.evaluate(scenes[:1], [Placed(), "ssr"], metrics=[Index()], device="cuda:3")
    assert [method["options"].get("device") for method in results.run["methods"]] == ["cuda:3", None]
    assert results.scores["value"].tolist() == [3, 3]


def test_a_pickle_keeps_the_pictures(scenes):
    results = sr.evaluate(scenes[:1], ["ssr"], metrics=["psnr"])
    pictures, pickled = (
        {name: path.read_bytes() for name, path in results.files.items()},
        pickle.dumps(results),
    )
    del results
    gc.collect()
    assert {name: path.read_bytes() for name, path in pickle.loads(pickled).files.items()} == pictures
    assert len(pictures) == 3


def test_nothing_is_encoded_unless_it_is_kept(scenes, monkeypatch):
    monkeypatch.delattr("PIL.Image.Image.save")
    results = sr.evaluate(scenes, ["ssr"], metrics=["psnr"], store=False, keep_pictures=False)
    assert results.scores["value"].count() == 3
