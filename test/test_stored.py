"""Files written by each released format version. They must open for ever: never regenerate them."""

import shutil

import pytest
from support import ROOT

from limp_planner import assert_replays
from limp_planner.fleet.events import Goal, Pause, Region
from limp_planner.formats.runs import load_run
from limp_planner.formats.scenario import load_scenario
from limp_planner.formats.state import load_state

V1 = ROOT / "test" / "stored" / "v1"


def test_a_version_1_scenario():
    scenario = load_scenario(V1 / "scenario.yaml")
    assert scenario.robots[0].goals == ((5.5, 0.5), (5.5, 2.5))
    assert (scenario.blocks[0].time, scenario.blocks[0].cleared) == (1_500_000_000, 6_000_000_000)


def test_a_version_1_run_and_bag():
    assert load_run(V1 / "run.json")["robots"] == {"a": {"status": "arrived"}}
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    assert_replays(V1 / "bag", V1 / "run.json")


def test_a_version_1_state_file(tmp_path):
    assert load_state(shutil.copy(V1 / "state.json", tmp_path)) == [
        Pause(True),
        Goal("a", (5.5, 0.5)),
        Goal("b", None),
        Region("spill", ((3.5, 0.5),), ((1, 1), (2, 1), (2, 2)), 1_000_000_000, 0, "map"),
    ]
