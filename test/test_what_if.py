"""`limp replay --simulate`: a recorded shift, driven again."""

import json
from pathlib import Path

import pytest
from floors import save_scenario

from limp_planner.cli.main import main
from limp_planner.sim.replay import assert_replays, replay

pytest.importorskip("rosbags", reason="rosbags is not installed")

ROWS = "........", "...##...", "........", "........"
ROBOTS = [
    {"name": "a", "start": [0.5, 0.5], "goals": [[7.5, 3.5], [0.5, 2.5]], "speed": 0.5},
    {"name": "b", "start": [7.5, 0.5], "goals": [[0.5, 3.5]]},
]
BLOCKS = [{"id": "spill", "vertices": [[0.5, 3.5]], "announced": 1, "start": 3, "duration": 15}]


def record(folder, **keys):
    scenario = save_scenario(folder, *ROWS, robots=ROBOTS, blocks=BLOCKS, **keys)
    assert main(["run", str(scenario), "--record", str(folder / "bag")]) == 0
    return folder / "bag"


def times(run):
    return [(trip["recorded"], trip["reached"] - trip["given"]) for trip in run.trips]


@pytest.mark.parametrize("execution", ["timed", "tracked"])
def test_on_the_same_settings_trips_take_as_long_as_they_did(tmp_path, execution):
    run = replay(record(tmp_path, execution=execution), simulate=True)
    assert (run.problems, run.contacts, len(run.trips), len(run.blocks)) == ([], 0, 3, 1)
    for recorded, simulated in times(run):
        assert simulated == pytest.approx(recorded, rel=0.1)


def test_other_settings_give_other_times(tmp_path):
    bag = record(tmp_path, movement="lattice")
    (recorded, simulated), *_ = times(replay(bag, simulate=True, parameters={"movement": "free"}))
    assert simulated < 0.9 * recorded
    slowed = replay(bag, simulate=True, parameters={"a.max_speed": 0.2})
    first, second = (trip for trip in slowed.trips if trip["robot"] == "a")
    assert second["given"] >= first["reached"] > 1.5 * first["recorded"]


def test_it_is_repeatable_and_works_with_expect(tmp_path, capsys):
    bag, result = record(tmp_path), tmp_path / "result.json"
    assert main(["replay", str(bag), "--simulate", "--json", str(result)]) == 0
    assert "of 3 that both ended" in capsys.readouterr().out
    assert all(trip["pose"] for trip in json.loads(result.read_text())["trips"])
    assert_replays(bag, result, simulate=True)
    with pytest.raises(AssertionError, match="differs"):
        assert_replays(bag, result, simulate=True, wall_margin=0.15)


def test_a_trip_that_the_settings_make_impossible_is_a_failure(tmp_path):
    run = replay(record(tmp_path), simulate=True, parameters={"wall_margin": 1.7})
    assert any("arrived in the bag, but not now" in problem for problem in run.problems)


def test_the_bags_of_earlier_releases_can_be_simulated():
    for metadata in sorted(Path(__file__).with_name("stored").rglob("metadata.yaml")):
        run = replay(metadata.parent, simulate=True)
        assert (run.problems, run.contacts) == ([], 0)
        assert run.trips and all(trip["reached"] for trip in run.trips if trip["recorded"])
