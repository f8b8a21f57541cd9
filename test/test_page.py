"""The --html page, in a real browser."""

from importlib import import_module

import pytest
from browser import HOSTILE, click_on, needs_chromium, pixels, text, until, webdriver
from floors import save_scenario

from limp_planner.cli.main import main

pytestmark = needs_chromium
LONGEST_WAIT = 146, 38, 169  # as it is drawn on the floor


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
    assert details.startswith("a: waiting")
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
