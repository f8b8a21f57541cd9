"""Our generated world in Gazebo's real physics."""

import math

import pytest
from floors import save_scenario
from physics import build_stepper, drive, motions

from limp_planner.formats.scenario import DEMO, load_scenario

NO_SLIP = 0.03  # m/s. A change of turn rate between two poses reads as up to half of this
SLALOM = "..#.....#...", "..#..#..#...", ".....#......"


@pytest.fixture(scope="module")
def stepper(tmp_path_factory):
    return build_stepper(tmp_path_factory.mktemp("gazebo"))


def check(stepper, scenario, folder):
    poses, statuses, problems = drive(stepper, scenario, folder)
    for robot in scenario.robots:
        moves = list(motions(poses[robot.name]))
        assert max(move.slip for move in moves) < NO_SLIP, robot.name
        assert any(move.speed > 0.3 and move.turn_rate > 0.3 for move in moves), "no bend"
        end = poses[robot.name][-1]
        assert math.dist((end.x, end.y), robot.goals[-1][:2]) < 0.03, robot.name
    assert "off_route" not in statuses
    assert problems == []


def test_the_demo_has_no_slip_and_no_robot_off_its_route(stepper, tmp_path):
    check(stepper, load_scenario(DEMO), tmp_path)


@pytest.mark.parametrize(("radius", "speed"), [(0.1, 0.8), (0.3, 1.2)])
def test_other_sizes_and_nested_names_through_a_slalom(stepper, tmp_path, radius, speed):
    west, east = [0.5, 0.5], [11.5, 0.5]
    robots = [
        {"name": "site/r1", "start": west, "goals": [east, west], "max_speed": speed},
        {"name": "site", "start": east, "goals": [west, east], "max_speed": speed},
    ]
    sizes = {"robot_radius": radius, "cell_size": 3.3 * radius}
    file = save_scenario(tmp_path, *SLALOM, robots=robots, execution="tracked", **sizes)
    check(stepper, load_scenario(file), tmp_path)
