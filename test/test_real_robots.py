"""Robots that are unsure where they are, or that obey late."""

import math
import random

import numpy as np
import pytest
from floors import floor, save_map, save_scenario

from limp_planner.cli.main import main
from limp_planner.fleet.settings import Settings
from limp_planner.formats.scenario import Robot, Scenario, load_scenario
from limp_planner.robot.follower import Limits
from limp_planner.sim.faults import PoseError
from limp_planner.sim.simulation import Simulation

SLALOM = floor("........", "######..", "........", "..######", "........")
HALL = floor(*["." * 30] * 8)


def driven(occupancy, *goals, start=(0.5, 0.5), latency=0.0, error=0.0, **faults):
    settings = Settings(execution="tracked", latency=latency, localisation_error=error)
    robots = (Robot("a", start, goals, 2, **faults),)
    return Simulation(
        Scenario(occupancy, settings, robots, limits=Limits(latency=latency))
    ).finish()


@pytest.mark.parametrize(("latency", "lag"), [(0.2, 0.1), (0.2, 0.3), (0.3, 0.3), (0.6, 0.6)])
def test_the_follower_keeps_its_line_when_latency_is_right_or_wrong_by_half(latency, lag):
    run = driven(SLALOM, (7, 4.5, 2), (1, 0.5, 0), latency=latency, lag=lag)
    assert run.problems == []
    assert not [warning for warning in run.warnings if "off_route" in warning]
    for trip in run.trips:
        assert math.dist(trip["pose"][:2], trip["goal"][:2]) < 0.07


@pytest.mark.parametrize(
    ("latency", "lag", "advice"), [(0, 0, []), (0.3, 0.3, []), (0, 0.3, ["0.3"])]
)
def test_the_follower_names_the_latency_that_it_sees(latency, lag, advice):
    run = driven(SLALOM, (5, 0.5), (2, 0.5), (5, 0.5), (2, 0.5), latency=latency, lag=lag)
    assert [text.split()[-1] for text in run.warnings if "set latency to" in text] == advice


@pytest.mark.parametrize(
    ("faults", "stated", "warned"),
    [({"noise": 0.015}, 0, 0), ({"pose_error": 0.08}, 0, 1), ({"pose_error": 0.08}, 0.25, 0)],
)
def test_the_planner_warns_once_of_poses_that_are_worse_than_it_was_told(faults, stated, warned):
    run = driven(HALL, *[(28, 4), (2, 4)] * 3, start=(2, 4), error=stated, **faults)
    advice = {text: n for text, n in run.warnings.items() if "localisation_error" in text}
    assert sum(advice.values()) == warned
    for text in advice:
        assert text.startswith("a's") and 0.2 <= float(text.split()[-1]) <= 0.35


def test_a_stated_error_keeps_routes_farther_from_walls():
    def nearest(error):
        corner = floor(*["." * 8] * 3, *["####...."] * 5)
        (route, *_) = driven(corner, (6, 7), start=(1, 1.5), error=error).routes
        return min(math.hypot(max(x - 4, 0), max(3 - y, 0)) for x, y, _ in route["path"])

    assert nearest(0) < 0.45 < nearest(0.25)


def test_the_simulated_offset_holds_at_rest_and_has_the_stated_spread():
    error = PoseError(0.08, random.Random(0))
    assert error.apply(0, 0, 0) == error.apply(0, 0, 0.1)
    offsets = np.array([error.apply(0.3 * i, 0, 0)[1] for i in range(20_000)])
    assert (offsets.std(), abs(offsets).max()) == (pytest.approx(0.08, rel=0.06), 0.24)


def test_a_scenario_gives_faults_to_all_robots_or_to_one(tmp_path):
    robots = [{"name": "a", "start": [1, 1]}, {"name": "b", "start": [3, 1], "lag": 0.1}]
    keys = {"robots": robots, "lag": 0.3, "pose_error": 0.05, "latency": 0.25}
    scenario = load_scenario(save_scenario(tmp_path, "....", "....", **keys))
    assert [(r.pose_error, r.lag) for r in scenario.robots] == [(0.05, 0.3), (0.05, 0.1)]
    assert scenario.settings.latency == scenario.limits.latency == 0.25


def test_the_cell_follows_from_the_error_and_one_that_is_too_small_is_refused():
    assert Settings(execution="tracked", localisation_error=0.25).cell == 1.05
    assert Settings(localisation_error=0.25).cell == Settings(execution="tracked").cell == 0.65
    with pytest.raises(ValueError, match=r"localisation_error of 0.25; use at least 1.02"):
        Settings(execution="tracked", localisation_error=0.25, cell_size=0.8)


def test_check_lists_the_doors_that_the_error_makes_tight(tmp_path, capsys):
    file = save_map(tmp_path, floor(*["." * 9] * 3, "#.####..#", *["." * 9] * 3))
    assert main(["check", str(file), "--localisation-error", "0.4"]) == 0
    said = capsys.readouterr().out
    assert "tight     1 doors" in said
    assert "1.00 m wide at (1." in said
