import os
import re
from dataclasses import replace

import numpy as np
import pytest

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


@pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
def test_the_report_in_a_browser_with_awkward_names(scenes, tmp_path, page):
    names = ["=1+1", "路口[夜]", "</script><b>" if os.name != "nt" else "b"]
    awkward = [replace(scene, name=name, gain=1) for scene, name in zip(scenes, names, strict=True)]
    sr.evaluate(awkward, {"<i>": "tfi", "SSR": "ssr", "TFP": "tfp32"}, metrics=["te"], output=tmp_path)
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((tmp_path / "report.html").as_uri())
    assert "gain 0.6 fits" in page.inner_text(".warnings") and "numpy" in page.text_content("pre")
    titles = page.locator("#scene option").all_inner_texts()
    assert sorted(titles) == sorted(f"{name}, frame 30" for name in names)
    pictures = set()
    for title in titles:
        for label in ("<i>", "Truth"):
            page.select_option("#scene", title)
            page.select_option("#left", label)
            pictures.add(page.get_attribute("#left-picture", "src"))
    assert len(pictures) == 6 and page.inner_text("#right-caption").startswith("TFP: TE ")
    page.fill("#position", "25")
    assert "75%" in page.get_attribute("#left-side", "style")
    page.fill("#zoom", "4")
    left, right, frame = (
        page.locator(name).bounding_box() for name in ("#left-picture", "#right-picture", "#wipe")
    )
    assert left == right and left["width"] == pytest.approx(4 * frame["width"])
    orders = []
    for _ in range(2):
        page.click("th >> text=TE")
        orders.append([float(text) for text in page.locator("tbody td:last-child").all_inner_texts()])
    assert orders == [sorted(orders[0], reverse=True), sorted(orders[0])]
    assert page.evaluate("document.querySelector('figure img').naturalWidth") > 0
    assert not errors and [url for url in requests if not url.startswith("data:")] == [page.url]


def test_drawing_logs_nothing_about_fonts(command, write_set):
    *settings, _ = write_set(names="a")
    assert "findfont" not in command("eval", "method=tfp32", "metrics=[psnr]", *settings).stderr
