"""The --html page, in a real browser."""

import io
import os
import shutil
from importlib import import_module

import numpy as np
import pytest
from floors import save_scenario
from PIL import Image

from limp_planner.cli.main import main

webdriver = pytest.importorskip("selenium.webdriver", reason="selenium is not installed")
pytestmark = pytest.mark.skipif(
    not (shutil.which("chromium") and shutil.which("chromedriver")),
    reason="chromium and chromedriver are not installed",
)
FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
HOSTILE = "</script><img src=x onerror=document.title='hacked'>/*SCRIPT*/"


@pytest.fixture
def browser(tmp_path):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = [*FLAGS.split(), "disable-component-update", "host-resolver-rules=MAP * ~NOTFOUND"]
    for flag in (*flags, "window-size=1100,800", *["no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver
        assert driver.get_log("browser") == []


def pixels(browser, colour):
    picture = Image.open(io.BytesIO(browser.find_element("id", "floor").screenshot_as_png))
    return np.count_nonzero(abs(np.asarray(picture.convert("RGB"), int) - colour).max(axis=2) < 12)


def scrub(browser, time):
    browser.execute_script(
        "const s = byId('scrub'); s.value = arguments[0]; s.dispatchEvent(new Event('input'))", time
    )


@pytest.mark.parametrize("execution", ["timed", "tracked"])
def test_the_page_plays_scrubs_zooms_and_keeps_names_as_text(tmp_path, browser, execution):
    block = {"id": HOSTILE, "vertices": [[6.5, 0.5]], "announced": 0.5, "start": 2, "duration": 12}
    scenario = save_scenario(tmp_path, "a......A", execution=execution, blocks=[block])
    assert main(["run", str(scenario), "--html", "page.html"]) == 0
    browser.get((tmp_path / "page.html").as_uri())
    coming, active = (243, 191, 77), (221, 85, 86)
    for time, shown in ((0, []), (1, [coming]), (12, [active]), (16, [])):
        scrub(browser, time)
        assert [colour for colour in (coming, active) if pixels(browser, colour) > 2000] == shown
    scrub(browser, 12)
    x, y = browser.execute_script("return floor.toScreen(positionOf(run.robots[0], time))")
    canvas = browser.find_element("id", "floor")
    offset = x - canvas.size["width"] / 2, y - canvas.size["height"] / 2
    webdriver.ActionChains(browser).move_to_element_with_offset(canvas, *offset).click().perform()
    details = browser.find_element("id", "details").text
    assert details.startswith("a: waiting")
    assert HOSTILE in details
    assert (browser.title, browser.find_elements("tag name", "img")) == ("scenario.yaml", [])
    scale = browser.execute_script("return floor.scale")
    origin = import_module(
        "selenium.webdriver.common.actions.wheel_input"
    ).ScrollOrigin.from_element(canvas)
    webdriver.ActionChains(browser).scroll_from_origin(origin, 0, -100).perform()
    waiting = import_module("selenium.webdriver.support.wait").WebDriverWait(browser, 30)
    waiting.until(lambda _: browser.execute_script("return floor.scale") > scale)
    browser.find_element("id", "play").click()
    waiting.until(lambda _: browser.find_element("id", "details").text == "a: arrived")
    browser.find_element("id", "repairs").click()
    assert "took" in browser.find_element("id", "details").text
