"""Kinds over real DDS: parameters, the stub, reversing, markers and the state file."""

import math

from dds import connect

# isort: split
from floors import save_scenario
from geometry_msgs.msg import Twist
from nav_msgs.msg import Path
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from visualization_msgs.msg import Marker, MarkerArray

from limp_planner.formats import messages
from limp_planner.ros import qos
from limp_planner.ros.fleet_nodes import fleet_nodes

CART = {"footprint": [[0.45, 0.3], [-0.45, 0.3], [-0.45, -0.3], [0.45, -0.3]], "reverses": True}
KEYS = {"robot_radius": 0.22, "cell_size": 0, "kinds": {"cart": CART, "tug": {"robot_radius": 0.4}}}


def drawn(client):
    heard = client.heard.get("markers") or client.listen(MarkerArray, "markers")
    return client.until(lambda: heard and [m for m in heard[-1].markers if m.ns == "robots"])


def test_a_cart_backs_out_of_a_bay_and_its_paths_face_as_it_does(tmp_path):
    robots = [
        {"name": "a", "kind": "cart", "start": [2.5, 4.3], "yaw": math.pi / 2, "goals": [[4, 1]]}
    ]
    file = save_scenario(tmp_path, *["....."] * 3, *["##.##"] * 2, robots=robots, **KEYS)
    with connect() as client:
        commands, paths = (
            client.listen(Twist, "a/cmd_vel", qos.COMMANDS),
            client.listen(Path, "a/path"),
        )
        with client.beside(*fleet_nodes(str(file))):
            client.until(lambda: client.statuses() == {"a": "arrived"})
            assert [marker.type for marker in drawn(client)] == [Marker.LINE_STRIP]
    assert min(command.linear.x for command in commands) < -0.3
    first, second = (pose.pose for pose in next(p for p in paths if len(p.poses) > 2).poses[:2])
    assert second.position.y <= first.position.y
    assert abs(messages.yaw_of(first.orientation) - math.pi / 2) < 0.2


def test_a_kind_that_is_set_while_running_survives_a_restart_and_a_bad_one_is_refused(tmp_path):
    file = save_scenario(tmp_path, ".....", "..a..", ".....", **KEYS)
    planner, *others = fleet_nodes(str(file))
    planner.parameters["state_file"] = str(state := tmp_path / "state.json")

    def answer(name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return client.call(SetParameters, "limp_planner/set_parameters", request).results[0]

    with connect() as client, client.beside(*others):
        with client.beside(planner):
            assert "did you mean 'tug'" in answer("a.kind", "tugg").reason
            assert "only when the node starts" in answer("kinds.tug.robot_radius", 0.5).reason
            assert answer("a.kind", "tug").successful
            client.until(lambda: state.exists() and '"a": "tug"' in state.read_text())
        with client.beside(planner):
            assert drawn(client)[0].scale.x == 0.8
