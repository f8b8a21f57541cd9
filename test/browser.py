"""A real browser, for the tests of the page."""

import io
import os
import shutil
from importlib import import_module

import numpy as np
import pytest
from PIL import Image

webdriver = pytest.importorskip("selenium.webdriver", reason="selenium is not installed")
needs_chromium = pytest.mark.skipif(
    not (shutil.which("chromium") and shutil.which("chromedriver")),
    reason="chromium and chromedriver are not installed",
)
FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
HOSTILE = "</script><img src=x onerror=document.title='hacked'>/*SCRIPT*/"


def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    nowhere = "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    flags = [*FLAGS.split(), "disable-component-update", nowhere, "no-proxy-server"]
    for flag in (*flags, "window-size=1100,800", *["no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver
        assert [entry for entry in driver.get_log("browser") if entry["source"] != "network"] == []


def pixels(browser, colour):
    picture = Image.open(io.BytesIO(browser.find_element("id", "floor").screenshot_as_png))
    return np.count_nonzero(abs(np.asarray(picture.convert("RGB"), int) - colour).max(axis=2) < 12)


def until(browser, condition):
    return (
        import_module("selenium.webdriver.support.wait")
        .WebDriverWait(browser, 60, 0.1)
        .until(lambda _: condition())
    )


def text(browser, name):
    return browser.execute_script("return byId(arguments[0]).textContent", name)


def touch(browser, *strokes):
    """Each stroke is one finger's start and end, in the window's pixels."""

    def send(kind, share):
        points = [
            {"id": finger, "x": x + share * (u - x), "y": y + share * (v - y)}
            for finger, ((x, y), (u, v)) in enumerate(strokes)
        ]
        event = {"type": kind, "touchPoints": [] if kind == "touchEnd" else points}
        browser.execute_cdp_cmd("Input.dispatchTouchEvent", event)

    send("touchStart", 0)
    for step in range(1, 11):
        send("touchMove", step / 10)
    send("touchEnd", 1)


def on_canvas(browser, robot):
    return browser.execute_script(
        "return floor.toScreen(floor.scene.robots.find(r => r.name === arguments[0]).pose)", robot
    )


def click_on(browser, robot):
    x, y = on_canvas(browser, robot)
    canvas = browser.find_element("id", "floor")
    offset = x - canvas.size["width"] / 2, y - canvas.size["height"] / 2
    webdriver.ActionChains(browser).move_to_element_with_offset(canvas, *offset).click().perform()
