"""A program written for a release keeps working: names, arguments and defaults only ever grow."""

import json
import re

import pytest
from interface import describe
from support import ROOT

import limp_planner

RELEASES = sorted((ROOT / "test/stored").glob("interface-*.json"))
# Whole routes, as they are without the option, are what the first release's programs rely on.
CORRECTED = {(".Planner", "windows"): "None"}


@pytest.mark.parametrize("file", RELEASES, ids=lambda file: file.stem)
def test_all_that_was_released_is_still_there(file):
    released, today = json.loads(file.read_text()), describe(ROOT)
    assert set(released["names"]) - set(today["names"]) == set()
    for title, before in released["calls"].items():
        now = today["calls"][title]
        before = [[n, placed, CORRECTED.get((title, n), value)] for n, placed, value in before]
        positions = [argument for argument in before if argument[1]]
        assert now[: len(positions)] == positions, title
        assert [argument for argument in before if argument not in now] == [], title
        assert [new for new in now if new not in before and new[2] == "required"] == [], title


def test_the_version_is_that_of_package_xml():
    assert RELEASES
    assert (
        limp_planner.__version__
        == re.search("<version>(.*)<", (ROOT / "package.xml").read_text())[1]
    )
