"""A site's rules over real DDS."""

import pytest
from dds import connect

# isort: split
from action_msgs.msg import GoalStatus
from floors import SIZES, at, floor
from limp_planner.action import Navigate
from limp_planner.msg import SpeedLimits
from nav_msgs.msg import OccupancyGrid, Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from visualization_msgs.msg import MarkerArray

from limp_planner import replay
from limp_planner.fleet.events import Goal
from limp_planner.formats import messages
from limp_planner.formats.scenario import CONFIG
from limp_planner.ros import qos
from limp_planner.ros.convert import navigate_goal
from limp_planner.ros.fleet_nodes import NodeSpec, fleet_nodes, recorder_of

GRAPH = str(CONFIG / "lanes.geojson")


def test_a_graph_with_no_map_stations_by_name_and_a_bag_of_it():
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    parameters = {"route_graph": GRAPH, "tick_period": 3000, "robots": ["a"], "a.start": [2, 1]}
    parameters |= {"a.goal": "dock", "stations.goal": [9.0, 1.0], "zones.z": [5, 0, 6, 0, 6, 2]}
    specs = NodeSpec("planner", parameters), recorder_of("bag", parameters)
    with connect() as client, client.beside(*specs):
        markers = client.listen(MarkerArray, "markers")
        client.until(lambda: client.stops("a")[-1:] == [(15.8, 8.8)])
        assert (14.8, 1.0) in client.stops("a")
        client.until(lambda: markers)
        assert {"lanes", "stations", "zones"} <= {marker.ns for marker in markers[-1].markers}
        client.until(lambda: client.node.count_subscribers("site_rules"))
        for name, value, taken in (
            ("a.goal", "goal", True),
            ("a.goal", "gaol", False),
            ("stations.x", [1.0, 1.0], False),
        ):
            request = SetParameters.Request(
                parameters=[Parameter(name, value=value).to_parameter_msg()]
            )
            (result,) = client.call(SetParameters, "limp_planner/set_parameters", request).results
            assert result.successful == taken
        client.until(lambda: client.stops("a")[-1] == (9, 1))
        client.send(Navigate, "navigate", navigate_goal(Goal("a", None), "charger_2"))
        client.until(lambda: client.stops("a")[-1] == (0.4, 6.8))
        client.pass_time(0.5)
    assert replay("bag").routes[-1]["path"][-1][:2] == [0.4, 6.8]
    with connect() as client, client.beside(*fleet_nodes(bag="bag")):
        client.until(lambda: (14.8, 1.0) in client.stops("a"))


def test_a_keepout_mask_is_applied_as_a_change():
    parameters = SIZES | {
        "tick_period": 3000,
        "robots": ["a"],
        "a.start": at(0, 0),
        "a.goal": at(5, 0),
    }
    parameters = {name: list(v) if isinstance(v, tuple) else v for name, v in parameters.items()}
    with connect() as client, client.beside(NodeSpec("planner", parameters)):
        client.map(floor("......", ".####.", "......"))
        client.until(lambda: at(3, 0) in client.stops("a"))
        for rows, through in (("...#..", at(3, 2)), ("......", at(3, 0))):
            fields = messages.map_fields(floor(rows, pixels=4), 0)
            client.publish(OccupancyGrid, "keepout_filter_mask", fields, qos.LATCHED)
            client.until(lambda through=through: through in client.stops("a"))


def test_a_speed_limit_reaches_our_follower(tmp_path):
    text = f"route_graph: {GRAPH}\nreal_time_factor: 3\nstations: {{far: [9, 4.9, 1]}}\n"
    (tmp_path / "s.yaml").write_text(text + "robots: [{name: a, start: [1.4, 7.5]}]")
    with connect() as client, client.beside(*fleet_nodes("s.yaml")):
        poses, limits = (
            client.listen(Odometry, "a/odom", 10),
            client.listen(SpeedLimits, "a/speed_limits"),
        )
        client.until(lambda: client.statuses() == {"a": "idle"})
        sent = client.send(Navigate, "navigate", navigate_goal(Goal("a", None), "far"))
        assert client.outcome(sent)[0] == GoalStatus.STATUS_SUCCEEDED
    poses = [messages.read_odometry("a", message) for message in poses]
    assert max(pose.speed for pose in poses if pose.x < 1.5) > 0.7
    assert max(pose.speed for pose in poses if pose.x > 1.5) == pytest.approx(0.5)
    assert (limits[0].limits[0].speed, poses[-1].yaw) == pytest.approx((0.5, 1), abs=0.1)
