"""The --html page, in a real browser."""

import json
from importlib import import_module

import pytest
from browser import (
    HOSTILE,
    click_on,
    needs_chromium,
    on_canvas,
    pixels,
    text,
    touch,
    until,
    webdriver,
)
from floors import save_scenario

from limp_planner.cli.main import main

pytestmark = needs_chromium
LONGEST_WAIT = 75, 57, 148  # as it is drawn on the floor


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
    click_on(browser, "a")
    canvas = browser.find_element("id", "floor")
    details = browser.find_element("id", "details").text
    assert details.startswith("a, bound for (7.5, 0.5): waiting for")
    assert HOSTILE in details
    assert (browser.title, browser.find_elements("tag name", "img")) == ("scenario.yaml", [])
    scale = browser.execute_script("return floor.scale")
    origin = import_module(
        "selenium.webdriver.common.actions.wheel_input"
    ).ScrollOrigin.from_element(canvas)
    webdriver.ActionChains(browser).scroll_from_origin(origin, 0, -100).perform()
    until(browser, lambda: browser.execute_script("return floor.scale") > scale)
    browser.find_element("id", "play").click()
    until(browser, lambda: text(browser, "details") == "a: arrived")
    browser.find_element("id", "fit").click()
    assert pixels(browser, LONGEST_WAIT) == 0
    browser.find_element("id", "waits").click()
    assert pixels(browser, LONGEST_WAIT) > 2000
    browser.find_element("id", "repairs").click()
    assert "took" in browser.find_element("id", "details").text


def test_an_obstacle_counts_down_to_when_it_is_lifted(tmp_path, browser):
    box = {"area": [[3.3, 0], [3.7, 0], [3.7, 1], [3.3, 1]], "start": 0, "duration": 12}
    scenario = save_scenario(tmp_path, "a.....A", execution="tracked", obstacles=[box])
    assert main(["run", str(scenario), "--html", "page.html", "--json", "run.json"]) == 0
    (block,) = json.loads((tmp_path / "run.json").read_text())["blocks"]
    browser.get((tmp_path / "page.html").as_uri())
    scrub(browser, block["lifted"] - 2.5)
    assert text(browser, "blocks") == "obstacle-1: 3 s left"


def test_fingers_choose_pan_and_pinch_on_a_tablet(tmp_path, browser):
    scenario = save_scenario(tmp_path, "a....A", "......", "B....b")
    assert main(["run", str(scenario), "--html", "page.html"]) == 0
    tablet = {"width": 768, "height": 1024, "deviceScaleFactor": 2, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", tablet)
    browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    try:
        browser.get((tmp_path / "page.html").as_uri())
        top = browser.find_element("id", "floor").location["y"]
        x, y = on_canvas(browser, "a")
        touch(browser, [(x, top + y)] * 2)
        until(browser, lambda: text(browser, "details").startswith("a, "))
        row = browser.find_elements("css selector", "#robots li")[1].rect
        touch(browser, [(row["x"] + 40, row["y"] + 10)] * 2)
        until(browser, lambda: text(browser, "details").startswith("b, "))

        scale = browser.execute_script("return floor.scale")
        touch(browser, [(300, 300), (420, 380)])
        until(browser, lambda: on_canvas(browser, "a") == pytest.approx([x + 120, y + 80], abs=2))
        between = browser.execute_script("return floor.toWorld(400, arguments[0])", 300 - top)
        touch(browser, [(350, 300), (300, 300)], [(450, 300), (500, 300)])
        doubled = pytest.approx(2 * scale, rel=0.02)
        until(browser, lambda: browser.execute_script("return floor.scale") == doubled)
        after = browser.execute_script("return floor.toScreen(arguments[0])", between)
        assert after == pytest.approx([400, 300 - top], abs=3)
        assert text(browser, "details").startswith("b, ")
    finally:
        browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": False})
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
