"""Files written by each released format version. They must open for ever: never regenerate them."""

import json
import shutil

import pytest
from support import ROOT

from limp_planner import assert_replays, replay
from limp_planner.fleet.events import Goal, Mode, Pause, Region
from limp_planner.formats.runs import load_run
from limp_planner.formats.scenario import load_scenario
from limp_planner.formats.state import load_state

V1 = ROOT / "test" / "stored" / "v1"
V2, V3 = V1.with_name("v2"), V1.with_name("v3")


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


def test_a_version_1_bag_keeps_to_the_lattice_and_an_old_result_says_how_to_refresh(tmp_path):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    result = json.loads((V1 / "run.json").read_text())
    result["routes"].pop()
    (tmp_path / "old.json").write_text(json.dumps(result))
    run = replay(V1 / "bag", expect="old.json")
    assert run.settings.movement == "lattice"
    assert "earlier release" in run.problems[0]
    assert "--json old.json" in run.problems[0]


def test_a_version_2_run_and_bag():
    assert load_run(V2 / "run.json")["robots"] == {"a": {"status": "arrived"}}
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    assert_replays(V2 / "bag", V2 / "run.json")
    assert [trip["goal"] for trip in replay(V2 / "bag").trips] == [[5.4, 0.6], [5.5, 2.4, 1.5]]


def test_a_version_2_state_file(tmp_path):
    goals = load_state(shutil.copy(V2 / "state.json", tmp_path))
    assert goals == [Goal("a", (5.5, 2.4), "", 1.5), Goal("b", None)]


def test_a_version_3_run_and_bag():
    assert load_run(V3 / "run.json")["robots"] == {"a": {"status": "arrived"}}
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    run = replay(V3 / "bag")
    assert [(entry["time"], entry["mode"]) for entry in run.modes] == [(1, "hold"), (2, "auto")]
    assert run.report.robots[0].status == "arrived"


def test_a_version_3_state_file(tmp_path):
    events = load_state(shutil.copy(V3 / "state.json", tmp_path))
    assert events == [Goal("a", (2.5, 0.5)), Mode("a", "manual")]
