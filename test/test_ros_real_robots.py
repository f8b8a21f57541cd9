"""The stub's faults, the two warnings and a tight door, over real DDS."""

from dds import connect

# isort: split
from floors import save_scenario
from geometry_msgs.msg import Twist

from limp_planner.ros import qos
from limp_planner.ros.fleet_nodes import fleet_nodes

DERIVED = {"robot_radius": 0.22, "cell_size": 0, "execution": "tracked", "real_time_factor": 3}


def said(client, words):
    return [line for p in client.processes for line in p.output().splitlines() if words in line]


def test_poses_that_are_worse_than_stated_are_named_once(tmp_path):
    goals = [[22.5, 4.5], [2.5, 4.5]] * 10
    robots = [{"name": "a", "start": [2.5, 4.5], "goals": goals}]
    file = save_scenario(tmp_path, *["." * 25] * 9, robots=robots, pose_error=0.1, **DERIVED)
    with connect() as client, client.beside(*fleet_nodes(str(file))):
        advice = client.until(lambda: client.health.get("warning: a"), 120)
        assert advice.startswith("a's poses") and "set localisation_error to 0." in advice
        assert len(said(client, "localisation_error")) == 1


def test_the_follower_names_the_latency_of_a_late_base(tmp_path):
    robots = [{"name": "a", "start": [2.5, 2.5], "goals": [[3.5, 2.5], [2.5, 2.5]] * 20}]
    file = save_scenario(tmp_path, *["." * 6] * 5, robots=robots, lag=0.4, **DERIVED)
    with connect() as client, client.beside(*fleet_nodes(str(file))):
        (line,) = client.until(lambda: said(client, "set latency to"), 120)
        assert 0.3 <= float(line.split()[-1]) <= 0.7


def test_a_tight_door_slows_the_follower(tmp_path):
    rows = "...#...", "a.....A", "...#..."
    file = save_scenario(tmp_path, *rows, localisation_error=0.45, **DERIVED)
    with connect() as client, client.beside(*fleet_nodes(str(file))):
        commands = client.listen(Twist, "a/cmd_vel", qos.COMMANDS)
        client.until(lambda: client.statuses() == {"a": "arrived"})
        assert sum(command.linear.x == 0.4 for command in commands) > 5
