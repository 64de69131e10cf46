"""The report, used for whole tasks in real browsers."""

import base64
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.media.pictures import write_png
from spikerecon.reports import page

pytestmark = pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
AWKWARD = ["=1+1", "路口[夜] & #1", "</script><b>" if os.name != "nt" else "b"]
NAMES = [*AWKWARD, "d", "e", "f", "g", "lacking"]


@pytest.fixture(scope="module")
def report(still_scene, tmp_path_factory):
    """Mine is 1 grey level from the truth, but 40 in scene e, and it has no picture of the last scene."""
    home, scenes = tmp_path_factory.mktemp("report"), []
    for place, name in enumerate(NAMES):
        stream, truth = still_scene(place)
        scenes.append(sr.Scene(name, lambda stream=stream: stream, {30: truth}, 0.6))
        if name in "defg":
            write_png(
                home / f"mine/{name}.png",
                np.where(truth < 128, truth + 40, truth - 40) if name == "e" else truth ^ 1,
            )
    scenes.append(sr.Scene("broken", lambda: 1 / 0))
    methods = {"<i>": "tfi", "SSR": "ssr", "FSR": "fsr", "Mine": sr.Pictures(home / "mine")}
    results = sr.evaluate(scenes, methods, metrics=["psnr", "te"], store=False, pictured=1)
    for name in ("one", "two", "three"):
        replace(results, scores=results.scores.assign(dataset=f"the set {name}")).save(
            home / name, figure={"scenes": 0}
        )
    results.save(home / "run")
    sr.read_results(*(home / name for name in ("one", "two", "three"))).save(home / "joined")
    return home, results


def menus(browser):
    return browser.read("#a, #b, #metric, #scene", "value")


def test_finding_where_mine_is_worse_and_coming_back_to_it(report, browser):
    home, results = report
    browser.driver.get((home / "run/report.html").as_uri())
    assert "broken: ZeroDivisionError" in browser.read(".not-scored")[0]
    assert sorted(browser.read("#scene option", "value")) == sorted([*NAMES, "broken"])
    browser.choose("#b", "SSR")
    assert "Mine wins 3 and loses 1 of 4 scenes against SSR" in browser.read("#tally")[0]
    assert (
        browser.read("#rows tbody td:first-child")[:4] == results.compare("Mine", "SSR")["scene"][:4].tolist()
    )
    assert len(browser.find_all("#plot g")) == 4

    browser.find("#rows tbody td").click()
    browser.until(lambda: len(browser.find_all("#panels canvas")) == 2)
    assert menus(browser) == ["Mine", "SSR", "psnr", "e"]
    assert browser.read("#left-caption")[0].startswith("Mine: PSNR 16.09")
    assert browser.read("#panels figcaption")[:2] == ["Truth", "Error of Mine, 0 to 40 grey levels"]
    corner = "return [...document.querySelector('canvas').getContext('2d').getImageData(0, 0, 1, 1).data]"
    assert browser.driver.execute_script(corner) == [255, 255, 255, 255]
    picture = browser.read("#left-picture", "src")

    browser.choose("#scene", "lacking")
    assert menus(browser) == ["Mine", "SSR", "psnr", "lacking"]
    assert browser.read("#left-caption") == ["This scene has no picture of Mine."]
    browser.driver.back()
    browser.until(lambda: menus(browser)[3] == "e")
    assert browser.read("#left-picture", "src") == picture

    browser.find("#zoom").send_keys("\ue014" * 4)  # the right arrow
    browser.choose("#a", "<i>")
    browser.choose("#scene", AWKWARD[1])
    bookmark = browser.driver.current_url
    browser.driver.get("about:blank")
    browser.driver.get(bookmark)
    assert menus(browser) == ["<i>", "SSR", "psnr", AWKWARD[1]] and browser.read("#zoom", "value") == ["2"]
    p_value = results.compare("<i>", "SSR")["p_value"][0]
    assert p_value == 2 / 2**8 and f"p = {p_value:.2g}" in browser.read("#tally")[0]


def test_sorting_is_by_value_and_best_first(scenes, tmp_path, browser):
    def near(image):
        return 1000 - image.std() * 1e-6

    near.higher_is_better = False
    results = sr.evaluate(scenes[:2], ["tfp32", "tfi", "ssr"], metrics=[near], pictured=0)
    results.save(tmp_path, table={"per_scene": True})
    browser.driver.get((tmp_path / "report.html").as_uri())
    best_first = results.scores.query("scene == 'a'").sort_values("value")["title"].tolist()
    assert best_first[0] != "TFP-32" and len(set(browser.read("section:first-of-type td:nth-child(2)"))) == 1
    for expected in (best_first, best_first[::-1]):
        browser.find("thead tr:last-child th:nth-child(2)").click()
        assert browser.read("section:first-of-type td:first-child") == expected


def test_nothing_is_cut_off_on_a_phone_a_laptop_or_paper(report, browser, tmp_path):
    from selenium.webdriver.common.print_page_options import PrintOptions

    browser.driver.get((report[0] / "joined/report.html").as_uri())
    for width, height in ((390, 700), (1280, 720)):
        browser.resize(width, height)
        browser.find("#panels canvas")
        assert browser.read("html", "scrollWidth")[0] <= width
        assert browser.read("#wipe", "offsetHeight")[0] < height
    assert browser.read(".scroller", "scrollWidth") == browser.read(".scroller", "clientWidth")
    assert browser.read("#provenance td:first-child") == ["3 parts"]
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    a4 = PrintOptions()
    a4.page_width, a4.page_height, a4.shrink_to_fit = 21, 29.7, False
    (tmp_path / "page.pdf").write_bytes(base64.b64decode(browser.driver.print_page(a4)))
    text = subprocess.check_output(["pdftotext", "-enc", "UTF-8", tmp_path / "page.pdf", "-"]).decode()
    assert text.count(report[1].table().rows[0][2].text) >= 3


def test_when_room_runs_out_the_scenes_that_differ_most_are_kept(report, tmp_path, monkeypatch):
    results = report[1].select(methods=["SSR", "Mine"])
    results.save(tmp_path / "whole")
    limit = (tmp_path / "whole/report.html").stat().st_size - 50_000
    monkeypatch.setattr(page, "_PAGE_BYTES", limit)
    results.save(tmp_path / "cut")
    text = (tmp_path / "cut/report.html").read_text(encoding="utf-8")
    pictured = re.findall(r'"title":"(.*?), frame 30"', text)
    assert len(text.encode()) < limit + 3000 and "e" in pictured and len(pictured) < len(NAMES)


def test_without_scripts_it_says_so_and_shows_no_dead_controls(report):
    text = (report[0] / "run/report.html").read_text(encoding="utf-8")
    assert '<section id="pair" hidden>' in text and '<p id="no-scripts" class="note">' in text
    assert not re.search(r'(src|href)="(?!data:)', text)


def test_each_joined_run_has_its_own_provenance(write_set, runner, tmp_path):
    for name, more in (("first", "gamma=2"), ("second", "window=21")):
        runner("eval", "method=tfi", "metrics=[te]", *write_set(f"{name} set", "a"), more, f"output={name}")
    runner("report", "first", "second", "-o", "both")
    rows = re.findall(
        r"<tr>.*</tr>", (tmp_path / "both/report.html").read_text("utf-8").partition("<h2>Provenance")[2]
    )
    assert "root=first set" in rows[1] and "gamma=2" in rows[1] and "window" not in rows[1]
    assert "root=second set" in rows[2] and "window=21" in rows[2]
