"""The simulated robots and the referee."""

import numpy as np
import pytest
from floors import floor

from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.formats.scenario import Robot, Scenario
from limp_planner.robot.follower import Limits
from limp_planner.sim.bodies import DiffDrive
from limp_planner.sim.contacts import Contacts


def body(name, x, y, **keys):
    return DiffDrive(Robot(name, (x, y), **keys), 0, 0, Limits())


def test_a_robot_keeps_to_its_limits_and_freezes():
    robot, speeds = body("a", 0, 0, speed=0.5, freezes=((SECOND, 2 * SECOND),)), []
    robot.drive(9, 0)
    for step in range(30):
        robot.move(step * SECOND // 10, 0.1)
        speeds.append(robot.speed)
    assert (max(speeds), speeds[15], speeds[-1]) == (0.4, 0, 0.4)
    assert max(abs(np.diff(speeds))) == pytest.approx(0.15)


@pytest.mark.parametrize(
    ("x", "y", "contacts"),
    [(1.11, 0.5, 0), (1.09, 0.5, 1), (1.78, 0.78, 0), (1.8, 0.8, 1), (2.5, 0.29, 1)],
)
def test_contacts_follow_true_geometry_and_count_once(x, y, contacts):
    referee = Contacts(Scenario(floor("...", "..#"), Settings(robot_radius=0.3), ()))
    for second in range(2):
        referee.measure([body("a", 0.5, 0.5), body("b", x, y)], second)
    assert referee.count == contacts
