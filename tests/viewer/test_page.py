"""The page, driven in Chromium."""

import io
import os
import re
import shutil

import numpy as np
import pytest
from PIL import Image

import spikerecon as sr

playwright = pytest.importorskip("playwright.sync_api", reason="needs the test extra")
expect = playwright.expect
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("needs Chromium")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # where Chromium's sandbox refuses to start
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, chromium_sandbox=not as_root)


@pytest.fixture
def page(browser, served):
    page, faults = browser.new_page(viewport={"width": 1366, "height": 680}), []
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda sent: sent.url.startswith((served.address, "data:")) or faults.append(sent.url))
    page.goto(served.address)
    shows(page, 750)
    yield page
    page.close()
    assert not faults


def shows(page, frame, sides=("left", "right")):
    for side in sides:
        expect(page.locator(f"#{side}")).to_have_attribute("data-frame", str(frame))


def enter(page, field, value):
    page.fill(field, str(value))
    page.press(field, "Enter")


def point(page, x, y, side="left", size=(64, 40)):
    """Where the middle of a pixel is on the screen, while the picture is fitted."""
    box = page.locator(f"#{side} canvas").bounding_box()
    scale = min(box["width"] / size[0], box["height"] / size[1])
    return (
        box["x"] + box["width"] / 2 + (x + 0.5 - size[0] / 2) * scale,
        box["y"] + box["height"] / 2 + (y + 0.5 - size[1] / 2) * scale,
    )


def on_screen(page, side="left", size=(64, 40)):
    """The picture as the user sees it, read back from a screenshot: (H, W, 3)."""
    screen = np.array(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    xs, ys = point(page, np.arange(size[0]), np.arange(size[1]), side, size)
    return screen[np.ix_(ys.astype(int), xs.astype(int))]


def becomes(page, served, expected, side="left"):
    colours = np.atleast_3d(expected)
    served.until(lambda: np.all(on_screen(page, side, expected.shape[1::-1]) == colours))


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def test_pictures_follow_keys_exposure_and_flip(page, served):
    assert [page.locator(f"#{side} .preview").count() for side in ("left", "right")] == [0, 1]
    for key in ("ArrowRight", "Shift+ArrowRight", "PageDown", "ArrowLeft"):
        page.keyboard.press(key)
    shows(page, 860)
    becomes(page, served, sr.reconstruct(served.stream, "tfp32", frames=860))
    page.fill("#gamma", "2")
    page.check("#auto")
    expect(page.locator("#gain-value")).not_to_have_text("1")
    gain = float(page.text_content("#gain-value"))
    expected = sr.reconstruct(served.stream, "tfp32", frames=860, gain=gain, gamma=2)
    becomes(page, served, expected)
    expect(page.locator("#layout")).to_contain_text("64x40, bottom row first")
    page.uncheck("#flip")
    becomes(page, served, expected[::-1])
    expect(page.locator("#layout")).to_contain_text("top row first")


def test_wipe_divides_two_methods(page, served):
    page.select_option("#mode", "wipe")
    page.select_option("#right select", "spikes")
    handle = page.locator("#wipe").bounding_box()
    drag(page, (handle["x"] + 8, handle["y"] + 50), point(page, 15.5, 5))
    left, right = sr.reconstruct(served.stream, "tfp32", frames=750), 255 * served.stream[750]
    served.until(lambda: np.array_equal(on_screen(page)[:, 17:, 0], right[:, 17:]))
    assert np.array_equal(on_screen(page)[:, :15, 0], left[:, :15])


def test_click_finds_its_pixel_after_zoom_and_pan(page, served):
    enter(page, "#frame", 1010)
    x, y = point(page, 20, 10, "right")
    page.mouse.move(x, y)
    page.mouse.wheel(0, -400)
    expect(page.locator("#zoom")).to_have_text(re.compile(r"2\d{3}%"))
    drag(page, (x, y), (x + 90, y + 60))
    page.mouse.click(x + 90, y + 60)
    expect(page.locator("#pixel-title")).to_have_text("Pixel x 20, y 10 (preview)")
    rate = sr.reconstruct(served.stream, "tfp64", frames=1010, dtype="float32")[10, 20]
    expect(page.locator("#pixel-rates")).to_contain_text(f"TFP-64 {rate + 1e-6:.3f}")
    expect(page.locator("#pixel-plot")).to_be_visible()
    page.select_option("#left select", "theirs.Held")
    expect(page.locator("#pixel-rates")).to_contain_text("Held 0.250")


def test_timeline_leads_to_the_event_zooms_and_plays(page):
    page.click("#stretches button")
    start, stop, frame = (int(page.input_value(field)) for field in ("#start", "#stop", "#frame"))
    assert 968 <= start <= 1000 <= frame <= 1040 <= stop <= 1072
    page.keyboard.press(" ")
    expect(page.locator("#left")).not_to_have_attribute("data-frame", re.compile(f"^(750|{frame})$"))
    page.click("#play")
    frame = int(page.input_value("#frame"))
    assert start <= frame < stop
    shows(page, frame)
    for _ in range(8):
        page.keyboard.press("+")
    first, last = (int(page.get_attribute("#timeline", f"data-{end}")) for end in ("start", "stop"))
    assert first <= frame < last <= first + 17
    box = page.locator("#timeline").bounding_box()
    drag(page, (box["x"] + 300, box["y"] + 20), (box["x"] + box["width"] - 1, box["y"] + 20))
    assert last - 2 <= int(page.input_value("#frame")) < last


def test_marked_range_downloads_with_its_command(page, served, tmp_path):
    enter(page, "#start", 700)
    page.click("#mark-stop")
    page.on("download", lambda download: download.save_as(tmp_path / download.suggested_filename))
    page.click("[data-export=clip]")
    served.until(lambda: page.wait_for_timeout(20) or len(list(tmp_path.glob("a_flash*"))) == 2)
    assert sr.load(tmp_path / "a_flash_700-751.dat").digest() == served.stream[700:751].digest()
    expect(page.locator("#command")).to_contain_text("--frames 700:751 -o a_flash_700-751.dat")
    page.select_option("#mode", "one")
    page.select_option("#left select", "ssr")
    with page.expect_download() as download:
        page.click("[data-export=picture]")
    assert np.array_equal(Image.open(download.value.path()), sr.reconstruct(served.stream, frames=750))


def test_slow_method_says_so_and_skips_to_the_latest_frame(page, served, hold):
    page.keyboard.press("Home")
    shows(page, 0)
    page.select_option("#right select", "theirs.Held")
    expect(page.locator("#right .working")).to_be_visible()
    for frame in range(1, 6):
        page.keyboard.press("ArrowRight")
        shows(page, frame, ["left"])
    hold.unlink()
    shows(page, 5)
    assert served.calls() == [0, 5]
    page.select_option("#right select", "theirs.Broken")
    expect(page.locator("#right .problem")).to_contain_text("it broke")


def test_folder_with_a_bad_file_colour_and_markup_in_a_name(page, served):
    page.select_option("#recording", index=1)
    expect(page.locator("#message")).to_contain_text("bad.dat")
    page.keyboard.press("ArrowRight")
    page.select_option("#recording", index=2)
    becomes(page, served, sr.reconstruct(served.colour, "tfp32", frames=250))
    page.check("#balance")
    becomes(page, served, sr.reconstruct(served.colour, "tfp32", frames=250, white_balance=True))
    page.select_option("#recording", label=served.markup)
    shows(page, 50)
    assert served.markup in page.title() and page.locator("img").count() == 0
    expect(page.locator("#message")).to_be_empty()
