"""Whole tasks on the page, in each browser."""

import io
import re
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image

import spikerecon as sr
from spikerecon.media.footage import read_footage

webdriver = pytest.importorskip("selenium.webdriver", reason="needs [test]")
Keys = webdriver.Keys
BAR = 18  # the height of a heading in an exported picture


class Page:
    """What a user of the viewer does and sees."""

    def __init__(self, browser):
        self.driver, self.downloads = browser.driver, browser.downloads
        self.find, self.read, self.choose = browser.find, browser.read, browser.choose
        self.until, self.resize = browser.until, browser.resize

    def click(self, selector):
        self.find(selector).click()

    def press(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def enter(self, field, value):
        self.click(field)
        self.press(Keys.END, *[Keys.BACKSPACE] * 6, str(value), Keys.ENTER)

    def drag(self, start, end):
        """A click, if the two places are the same."""
        actions = webdriver.ActionChains(self.driver, duration=0)
        pointer = actions.w3c_actions.pointer_action
        pointer.move_to_location(*start).pointer_down().move_to_location(*end).pointer_up()
        actions.perform()

    def values(self, *fields):
        return [self.read(field, "value")[0] for field in fields]

    def says(self, selector, words):
        self.until(lambda: any(words in text for text in self.read(selector)))

    def shows(self, frame, sides=("left", "right")):
        self.until(lambda: all(self.read(f"#{side}[data-frame='{frame}']") for side in sides))

    def point(self, x, y, side="left", size=(64, 40)):
        """Where the middle of a pixel is on the screen, while the picture is fitted."""
        box = self.find(f"#{side} canvas").rect
        scale = min(box["width"] / size[0], box["height"] / size[1])
        return (
            np.int_(box["x"] + box["width"] / 2 + (x + 0.5 - size[0] / 2) * scale).tolist(),
            np.int_(box["y"] + box["height"] / 2 + (y + 0.5 - size[1] / 2) * scale).tolist(),
        )

    def on_screen(self, side="left", size=(64, 40)):
        """The picture as the user sees it, read back from a screenshot: (H, W, 3)."""
        screen = np.array(Image.open(io.BytesIO(self.driver.get_screenshot_as_png())).convert("RGB"))
        xs, ys = self.point(np.arange(size[0]), np.arange(size[1]), side, size)
        return screen[np.ix_(ys, xs)]

    def becomes(self, expected, side="left"):
        self.until(lambda: np.all(self.on_screen(side, expected.shape[1::-1]) == np.atleast_3d(expected)))

    def export(self, kind):
        """Returns once it is in the queue, so that the queue's order is the test's."""
        before = len(self.read(".export"))
        self.click(f"[data-export={kind}]")
        self.until(lambda: len(self.read(".export")) > before)

    def downloaded(self, name):
        path = self.downloads / name
        self.until(lambda: path.exists() and path.stat().st_size and not list(self.downloads.glob("*.part")))
        return path


@pytest.fixture
def viewer(browser):
    return Page(browser)


def test_find_the_event_and_look_closer(viewer, served, hold):
    viewer.driver.get(served.address)
    viewer.shows(750)
    viewer.press(Keys.RIGHT, Keys.RIGHT, Keys.PAGE_DOWN, Keys.LEFT)
    viewer.becomes(sr.reconstruct(served.stream, "tfp32", frames=851))

    viewer.click("#stretches button")
    start, stop, frame = map(int, viewer.values("#start", "#stop", "#frame"))
    assert 968 <= start <= 1000 <= frame <= 1040 <= stop <= 1072
    viewer.press(" ")
    viewer.until(lambda: viewer.values("#frame") != [str(frame)])
    assert start <= int(*viewer.values("#frame")) < stop
    viewer.enter("#frame", 1010)
    viewer.shows(1010)
    assert viewer.read("#play") == ["Play"]

    viewer.press("+" * 8)
    box = viewer.find("#timeline").rect
    viewer.drag((box["x"] + 300, box["y"] + 20), (box["x"] + box["width"] - 2, box["y"] + 20))
    assert 1011 < int(*viewer.values("#frame")) < 1027
    viewer.enter("#frame", 1010)

    viewer.enter("#stop", 900)
    viewer.says("#note", f"To must be above From, which is {start:,}")
    assert viewer.values("#start", "#stop") == [str(start), str(stop)]
    viewer.click("#clear")
    assert viewer.values("#start", "#stop") == ["0", "1500"] and viewer.read("#note") == [""]

    x, y = viewer.point(20, 10, "right")
    origin = webdriver.common.actions.wheel_input.ScrollOrigin.from_viewport(x, y)
    webdriver.ActionChains(viewer.driver).scroll_from_origin(origin, 0, -400).perform()
    viewer.until(lambda: re.fullmatch(r"2\d{3}%", *viewer.read("#zoom")))
    viewer.drag((x, y), (x + 90, y + 60))
    viewer.drag((x + 90, y + 60), (x + 90, y + 60))
    viewer.says("#pixel-title", "Pixel x 20, y 10 (preview)")
    rate = sr.reconstruct(served.stream, "tfp64", frames=1010, dtype="float32")[10, 20]
    viewer.says("#pixel-rates", f"TFP-64 {rate + 1e-6:.3f}")
    viewer.click("#pixel-close")
    assert not viewer.find("#pixel-plot").is_displayed()

    # A slow method says so, holds nothing up, and skips to the latest frame.
    viewer.press(Keys.HOME)
    viewer.shows(0)
    viewer.choose("#right select", "Held")
    viewer.until(served.calls)
    viewer.find("#right .working")
    for frame in range(1, 4):
        viewer.press(Keys.RIGHT)
        viewer.shows(frame, ["left"])
    hold.unlink()
    viewer.shows(3)
    assert set(served.calls()) == {0, 3}
    viewer.click("#fit")
    viewer.drag(viewer.point(5, 5), viewer.point(5, 5))
    viewer.says("#pixel-rates", "Held 0.250")
    viewer.choose("#right select", "Broken (theirs.Broken)")
    viewer.says("#right .problem", "it broke")
    viewer.choose("#right select", "Double")
    viewer.says("#left .status", "bicubic ×2")

    viewer.resize(390, 800)
    assert viewer.read("html", "scrollWidth")[0] <= 390
    asked = viewer.driver.execute_script(
        "return performance.getEntriesByType('resource').map((it) => it.name)"
    )
    assert all(address.startswith(served.address) for address in asked)


def test_each_recording_keeps_its_view_through_reload_back_and_a_bookmark(viewer, served):
    viewer.driver.get(f"{served.address}user/me/proxy/1")  # as a proxy that keeps its prefix asks for it
    viewer.shows(750)
    viewer.enter("#frame", 860)
    viewer.enter("#start", 700)
    viewer.click("#mark-stop")
    viewer.click("#flip")
    viewer.click("#auto")
    viewer.until(lambda: viewer.read("#gain-value") != ["1"])
    viewer.click("#auto")
    viewer.find("#gamma").send_keys(Keys.RIGHT)
    gain = float(*viewer.read("#gain-value"))

    def is_as_it_was_left():
        viewer.becomes(sr.reconstruct(served.stream, "tfp32", frames=860, gain=gain, gamma=1.1)[::-1])
        viewer.says("#layout", "top row first")
        assert viewer.values("#recording", "#frame", "#start", "#stop") == [
            "a flash.dat",
            "860",
            "700",
            "861",
        ]

    is_as_it_was_left()
    bookmark = viewer.driver.current_url
    viewer.driver.refresh()
    is_as_it_was_left()

    viewer.choose("#recording", "colour.dat")
    viewer.becomes(sr.reconstruct(served.colour, "tfp32", frames=250))
    viewer.click("#balance")
    balanced = sr.reconstruct(served.colour, "tfp32", frames=250, white_balance=True)
    viewer.becomes(balanced)
    viewer.driver.back()
    is_as_it_was_left()
    viewer.driver.forward()
    viewer.becomes(balanced)

    viewer.choose("#recording", "bad.dat")
    viewer.says("#message", "bad.dat")
    viewer.press(Keys.RIGHT)
    assert viewer.driver.title.startswith("bad.dat") and viewer.values("#start", "#stop") == ["", ""]
    assert not viewer.find("[data-export=clip]").is_enabled()
    viewer.choose("#recording", served.markup)
    viewer.shows(50)
    assert served.markup in viewer.driver.title and not viewer.read("img") and viewer.read("#message") == [""]
    viewer.driver.refresh()
    viewer.shows(50)
    viewer.choose("#recording", "a flash.dat")
    is_as_it_was_left()

    viewer.driver.switch_to.new_window("tab")
    viewer.resize(1280, 720)
    viewer.driver.get(bookmark)
    is_as_it_was_left()
    viewer.driver.get(f"{served.address}#frame=99999&range=7&mode=odd&gain=x&zoom=-3&pixel=500,1")
    viewer.becomes(sr.reconstruct(served.stream, "tfp32", frames=1499))


def test_exports_queue_survive_a_reload_and_are_what_the_screen_shows(viewer, served, hold):
    # In the dark, SSR's preview is far from its exact picture, and the flash would spoil auto exposure.
    dim = sr.load(served.home / "data/zz dim.dat")
    viewer.driver.get(f"{served.address}#name=zz%20dim.dat&left=ssr&mode=one&frame=62&gain=auto")
    viewer.shows(62, ["left"])
    gain = float(*viewer.read("#gain-value"))
    exact = sr.reconstruct(dim, frames=62, gain=gain)
    assert gain < 0.1 and not np.array_equal(exact, sr.reconstruct(dim[:384], frames=62, gain=gain))
    viewer.becomes(exact)
    assert not viewer.read(".preview")

    viewer.until(lambda: len(viewer.read(".export")) == len(served.ask("exports")["exports"]))
    viewer.choose("#left select", "Held")
    viewer.export("picture")
    viewer.choose("#left select", "SSR")
    viewer.export("sheet")

    viewer.choose("#recording", "a flash.dat")
    viewer.shows(750, ["left"])
    viewer.choose("#left select", "TFP-32")
    viewer.choose("#mode", "Wipe")
    viewer.choose("#right select", "Raw spikes")
    viewer.drag(viewer.point(31.5, 5), viewer.point(15.5, 5))
    left, right = sr.reconstruct(served.stream, "tfp32", frames=750), 255 * served.stream[750]
    viewer.until(lambda: np.array_equal(viewer.on_screen()[:, 17:, 0], right[:, 17:]))
    assert np.array_equal(viewer.on_screen()[:, :15, 0], left[:, :15])
    viewer.export("picture")

    viewer.choose("#mode", "Left only")
    viewer.click("#enlarge")
    viewer.enter("#start", 700)
    viewer.enter("#stop", 800)
    viewer.choose("#slowdown", "real time")
    viewer.says("#video-length", "will last 0.5 s at 100× slower")
    viewer.export("video")
    viewer.export("clip")
    viewer.until(lambda: sum("Waits" in text for text in viewer.read(".progress")) == 4)
    viewer.driver.refresh()
    hold.unlink()

    viewer.downloaded("zz_dim_62_theirs_Held.png")
    sheet = np.array(Image.open(viewer.downloaded("zz_dim_0-1500_ssr_sheet.png")))
    assert np.array_equal(sheet[BAR : BAR + 16, :24], exact)
    wiped = np.array(Image.open(viewer.downloaded("a_flash_750_tfp32_spikes.png")))[BAR:]
    assert np.array_equal(wiped[:, :16], left[:, :16]) and np.array_equal(wiped[:, 17:], right[:, 17:])
    video = [picture for _, picture in read_footage(viewer.downloaded("a_flash_700-800_tfp32.mp4"))]
    (crop,) = re.findall(r"--crop (\d+),10,(\d+),20 --zoom 2", viewer.read(".export code")[1])
    column, width = map(int, crop)
    zoomed = sr.reconstruct(served.stream, "tfp32", frames=700)[10:30, column : column + width]
    assert len(video) == 15 and abs(video[0][::2, ::2] - zoomed.astype(int)).mean() < 4
    viewer.until(lambda: len(list(viewer.downloads.glob("a_flash_700-800*.json"))) == 1)
    assert sr.load(viewer.downloaded("a_flash_700-800.dat")).digest() == served.stream[700:800].digest()
    assert len(list(viewer.downloads.iterdir())) == 6


def test_open_tab_follows_a_restart_and_a_file_that_grows(viewer, start_viewer, tmp_path, write_recording):
    write_recording(tmp_path / "data/b.dat")
    with start_viewer(tmp_path) as first:
        viewer.driver.get(f"{first.address}#left=spikes&mode=one")
        viewer.shows(24, ["left"])
    viewer.says("#message", "does not answer")
    write_recording(tmp_path / "data/a.dat", seed=1)
    with start_viewer(tmp_path, "--port", urlsplit(first.address).port):
        viewer.says("#recording", "a.dat")
        viewer.shows(24, ["left"])
        viewer.export("clip")
        assert viewer.downloaded("b_0-48.dat").read_bytes() == (tmp_path / "data/b.dat").read_bytes()
        with (tmp_path / "data/b.dat").open("ab") as file:
            file.write((tmp_path / "data/a.dat").read_bytes())
        viewer.says("#size", "96 frames")
        assert viewer.values("#recording", "#frame", "#stop") == ["b.dat", "24", "96"]
        viewer.driver.get(f"{first.address}#name=gone.dat")
        viewer.says("#message", "has no recording gone.dat")
