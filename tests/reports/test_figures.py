import re
import warnings
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import spikerecon as sr
from spikerecon.media.pictures import write_png


@pytest.fixture
def results(scenes):
    return sr.evaluate(scenes, ["tfi", "ssr"], metrics=["te", "psnr", "ssim"])


def shown(figure):
    return [np.asarray(axes.images[0].get_array()) for axes in figure.axes if axes.images]


def test_the_crop_and_the_error_maps_are_of_the_scored_pixels(results, scenes):
    figure = results.grid(
        scenes=["b"], methods=["ssr", "tfi"], crops=(10, 20, 30, 12), errors=True, spikes=False
    )
    picture, crop, errors, *_, truth, _ = shown(figure)
    assert np.array_equal(picture, sr.reconstruct(scenes[1].open(), "ssr", frames=[30], gain=0.6)[0])
    assert np.array_equal(crop, picture[20:32, 10:40]) and np.array_equal(truth, scenes[1].truths[30]())
    assert np.array_equal(errors, np.abs(picture.astype(int) - truth))
    assert len({axes.images[0].get_clim() for axes in figure.axes if axes.images} - {(0, 255)}) == 1
    assert "grey levels" in figure.axes[-1].get_xlabel()
    assert any(re.fullmatch(r"PSNR \d\d\.\d\d\s+SSIM \d\.\d{3}", text.get_text()) for text in figure.texts)


def test_the_box_goes_where_the_methods_differ(scenes, tmp_path):
    truth = scenes[0].truths[30]()
    flawed = truth.copy()
    flawed[40:46, 70:76] ^= 128
    for name, picture in (("one", truth), ("other", flawed)):
        write_png(tmp_path / name / "a.png", picture)
    results = sr.evaluate(
        scenes[:1], [sr.Pictures(tmp_path / "one"), sr.Pictures(tmp_path / "other")], metrics="te"
    )
    box = results.grid(crops="auto").axes[0].patches[0].get_bbox()
    assert box.contains(70, 40) and box.contains(75, 45)


@pytest.mark.parametrize(("count", "methods"), [(1, 1), (1, 14), (12, 2), (5, 9)])
def test_it_fits_a_page_with_every_label_inside(scenes, count, methods):
    many = [replace(scenes[0], name=f"a scene with a long name {place}") for place in range(count)]
    results = sr.evaluate(many, {f"Method {place}": "tfi" for place in range(methods)}, metrics=["psnr"])
    figure = results.grid(scenes=count, crops="auto", errors=True)
    assert (figure.get_size_inches() <= (7.2, 8.7)).all()
    for text in figure.texts:
        box = text.get_window_extent()
        assert box.x0 >= 0 and box.x1 <= figure.bbox.x1 and box.y0 >= 0 and box.y1 <= figure.bbox.y1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"crops": (90, 0, 30, 12)}, "no box within a, which is 96x64"),
        ({"methods": ["fsr"]}, "no method matches 'fsr'"),
        ({"metrics": ["te", "psnr", "ssim"]}, "room for two"),
        ({"frame": 3}, "frame 3 has no pictures"),
    ],
)
def test_mistakes(results, options, words):
    with pytest.raises(sr.SpikeReconError, match=words):
        results.grid(**options)


def test_report_computes_nothing(results, runner, tmp_path, monkeypatch):
    results.save(tmp_path / "run", figure={"scenes": 0})
    monkeypatch.delattr("spikerecon.methods.api.reconstruct_chunks")
    monkeypatch.delattr("spikerecon.metrics.base.Metric.__call__")
    flags = ("--methods", "ssr,tfi", "--metrics", "psnr", "--per-scene", "--crops", "0,0,20,20", "--errors")
    runner("report", "run", "-o", "paper", *flags, "--pictured", "c")
    names = {"summary.csv", "summary.tex", "summary.md", "grid.png", "grid.pdf", "report.html"}
    assert {path.name for path in (tmp_path / "paper").iterdir()} == names
    assert "| Method | PSNR ↑ a |" in (tmp_path / "paper/summary.md").read_text(encoding="utf-8")
    assert "nowhere is not a folder" in runner("report", "nowhere", "-o", "paper", fails=True).err


def test_drawing_logs_nothing_about_fonts(command, write_set):
    *settings, _ = write_set(names="a")
    assert "findfont" not in command("eval", "method=tfp32", "metrics=[psnr]", *settings).stderr


def test_several_crops_and_headings_of_ones_own(results, scenes):
    headings = {"ssr": "Ours", "truth": "GT", "b": "Street"}
    figure = results.grid(
        scenes=["b"], methods=["ssr"], crops=[(10, 20, 30, 12), "auto"], headings=headings, spikes=False
    )
    picture, first, second, *_ = shown(figure)
    given, automatic = (patch.get_bbox() for patch in figure.axes[0].patches)
    assert np.array_equal(first, picture[20:32, 10:40]) and second.shape == (12, 19)
    assert not given.shrunk(0.99, 0.99).padded(-0.1).overlaps(automatic)
    assert {"Ours", "GT", "Street"} <= {text.get_text() for text in figure.texts}
    with pytest.raises(sr.SpikeReconError, match="unknown name for a heading 'srr'"):
        results.grid(headings={"srr": "Ours"})


def test_the_box_passes_over_one_methods_artefact(scenes, tmp_path):
    sharp = np.full((64, 96), 100, np.uint8)
    sharp[8:24, 8:28] = np.where(np.arange(20) // 4 % 2, 200, 20)
    flawed = sharp.copy()
    flawed[40:56, 70:90] = np.random.default_rng(0).integers(0, 2, (16, 20)) * 255
    pictures = {"sharp": sharp, "blurred": gaussian_filter(sharp, 1), "flawed": flawed}
    for name, picture in pictures.items():
        write_png(tmp_path / name / "a.png", picture)
    with warnings.catch_warnings(action="ignore"):
        results = sr.evaluate(scenes[:1], [sr.Pictures(tmp_path / name) for name in pictures], metrics="te")
    assert results.grid(crops="auto").axes[0].patches[0].get_bbox().contains(18, 16)


def test_pictures_of_a_super_resolution_are_shown_at_one_size(scenes):
    truth = scenes[0].truths[30]().repeat(2, 0).repeat(2, 1)
    results = sr.evaluate([replace(scenes[0], truths={30: truth})], ["ssr"], metrics=["psnr"])
    figure = results.grid(crops=(100, 100, 40, 20), errors=True)
    assert {picture.shape for picture in shown(figure)} == {(128, 192), (20, 40)}


def test_a_long_name_is_written_in_full(scenes):
    name = "/".join(f"folder{level}" for level in range(30))
    figure = sr.evaluate([replace(scenes[0], name=name)], "tfi", metrics="te").grid()
    assert figure.texts[0].get_text().replace("\n", "").startswith(name)
    assert figure.texts[0].get_window_extent().x1 <= figure.bbox.x1


def test_the_users_matplotlib_settings_change_nothing(results):
    def drawn():
        return results.grid(scenes=1, metrics=[])._repr_png_(), results.plot_comparison(
            "tfi", "ssr"
        )._repr_png_()

    usual = drawn()
    theirs = {
        "image.origin": "lower",
        "text.usetex": True,
        "savefig.bbox": "tight",
        "figure.facecolor": "red",
    }
    with matplotlib.rc_context(theirs):
        assert drawn() == usual and matplotlib.rcParams["text.usetex"]


def test_two_methods_scene_by_scene(results, runner, tmp_path):
    by_method = results.scores.query("metric == 'te'").pivot(index="scene", columns="method", values="value")
    comparison = results.compare("SSR", "tfi", "te").set_index("scene")
    assert comparison["difference"].equals(
        (by_method["ssr"] - by_method["tfi"]).sort_values().rename("difference")
    )
    assert set(results.compare("tfi", "ssr")["winner"]) == {"SSR"} and comparison["p_value"].isna().all()
    bars = results.plot_comparison("SSR", "tfi", "te").axes[0].patches
    assert [bar.get_width() for bar in bars] == pytest.approx(comparison["difference"].tolist())
    results.save(tmp_path / "run", figure={"scenes": 0})
    runner(
        "report", "run", "-o", "paper", "--rename", "ssr=Ours", "--compare", "Ours", "tfi", "--pictured", "1"
    )
    assert (tmp_path / "paper/compare.csv").read_text(encoding="utf-8").count(",Ours,") == 3
    page = (tmp_path / "paper/report.html").read_text(encoding="utf-8")
    assert (tmp_path / "paper/compare.pdf").is_file() and "It shows 1 of 3 scenes" in page
