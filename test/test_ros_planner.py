"""The planner node, over real DDS."""

import json
import math
import os
import signal
import subprocess
from pathlib import Path as File

import numpy as np
import pytest
from dds import connect

# isort: split
from ament_index_python.packages import get_package_prefix
from floors import SIZES, at, floor, save_scenario
from limp_planner.msg import BlockedRegion
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from limp_planner.fleet.events import Clear, Goal, Pose, Region
from limp_planner.fleet.settings import SECOND
from limp_planner.formats import messages
from limp_planner.formats.cdr import path_bytes, read_odometry_bytes
from limp_planner.ros import qos
from limp_planner.ros.convert import fill
from limp_planner.ros.fleet_nodes import NodeSpec, fleet_nodes

LOOP = floor("......", ".####.", "......")
# With ticks this long nobody moves, so a changed path shows that a repair did not wait for one.
STILL = SIZES | {"tick_period": 3000, "robots": ["a"], "a.start": [0.5, 0.5], "a.goal": [5.5, 0.5]}


def planner(namespace="", **parameters):
    return NodeSpec("planner", STILL | parameters, namespace)


def test_the_installed_node_goes_round_a_block_and_back_and_stops_on_ctrl_c():
    program = File(get_package_prefix("limp_planner"), "lib", "limp_planner", "planner")
    arguments = [f"{name}:={json.dumps(value)}" for name, value in STILL.items()]
    with connect("site") as client:
        client.map(LOOP)  # latched before the planner starts
        command = [
            program,
            "--ros-args",
            "-r",
            "__ns:=/site",
            *(w for a in arguments for w in ("-p", a)),
        ]
        node = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        try:
            markers = client.listen(MarkerArray, "markers")
            client.until(lambda: len(client.stops("a")) == 6)
            client.block(Region("spill", (at(3, 0),)))
            client.until(lambda: at(3, 2) in client.stops("a"))
            client.until(
                lambda: markers and {"routes", "blocks"} <= {m.ns for m in markers[-1].markers}
            )
            client.block(Clear("spill"))
            client.until(lambda: at(3, 0) in client.stops("a"))
            assert client.health["compiled"] == "True"
            node.send_signal(signal.SIGINT)
            assert "Traceback" not in node.communicate(timeout=30)[1]
            assert node.returncode == 0
        finally:
            node.kill()


def test_bad_messages_are_refused_and_the_node_carries_on():
    with connect() as client, client.beside(planner()):
        client.map(LOOP, qos.COMMANDS, readers=1)  # from a volatile publisher
        client.until(lambda: client.stops("a"))
        good = messages.map_fields(LOOP, 0)
        for bad in ({"data": LOOP.data.ravel()[:9]}, {"info": good["info"] | {"resolution": 0.0}}):
            refused = int(client.health["refused_messages"])
            client.publish(OccupancyGrid, "map", good | bad)
            client.until(lambda n=refused: int(client.health["refused_messages"]) > n)
        client.block(Region("nan", ((math.nan, 0.0),)))
        client.block(Region("frame", (at(3, 0),), frame="odom"))
        client.block(Region("past", (at(3, 0),), start=-5 * SECOND))
        client.publish(BlockedRegion, "blocked_regions", {"id": "action", "action": 7})
        client.block(Clear("unknown"))
        client.goal(Goal("a", (math.inf, 0.0)))
        client.odometry(Pose("a", 1.0, 1.0, frame="odom"))
        client.until(lambda: client.health["refused_messages"] == "9")
        client.until(lambda: len(client.report.refused_blocks) == 4)
        assert len(client.heard["a/path"]) == 1
        client.goal(Goal("a", at(0, 2)))
        client.until(lambda: client.stops("a")[-1] == at(0, 2))
        assert client.processes[0].output().count("refused the block") == 1  # throttled


@pytest.mark.parametrize("profile", [None, qos.BLOCKS], ids=["volatile", "latched"])
def test_a_burst_of_blocks_loses_and_doubles_none(tmp_path, profile):
    state = tmp_path / "state.json"
    with connect() as client, client.beside(planner(state_file=str(state))):
        client.map(floor(*["." * 40] * 40))
        client.until(lambda: client.stops("a"))
        for i in range(1000):
            client.block(Region("", (at(i % 40, 5 + i // 40),)), profile)
        client.block(Region("last", (at(3, 0),)))
        client.until(lambda: at(3, 0) not in client.stops("a") and client.report.repairs > 1)
        assert len(json.loads(state.read_text())["blocks"]) == 1001
        assert client.report.repairs < 500


def test_robots_join_and_leave_by_parameter():
    def put(client, name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return client.call(SetParameters, "limp_planner/set_parameters", request).results[0]

    with connect() as client, client.beside(planner(**{"a.goal": [5, 1], "cell_size": 1})):
        client.map(LOOP)
        assert "twice" in put(client, "robots", ["a", "a"]).reason
        assert "did you mean 'robots'" in put(client, "robot", ["a"]).reason
        assert not put(client, "cell_size", 2.0).successful
        client.until(lambda: client.stops("a"))
        assert put(client, "a.goal", [50.0, 1.0]).reason == "a.goal: (50, 1) is off the map"
        assert put(client, "robots", ["b"]).successful
        client.odometry(Pose("b", *at(0, 2)))
        client.goal(Goal("b", at(4, 2)))
        client.until(lambda: len(client.stops("b")) == 5 and list(client.statuses()) == ["b"])
        assert client.call(Trigger, "b/cancel_goal").success
        client.until(lambda: client.statuses() == {"b": "idle"})
        assert not client.call(Trigger, "pause").success


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"robot_radious": 0.2}, "did you mean 'robot_radius'"),
        ({"a.start": [1.0]}, "a.start must be"),
    ],
)
def test_a_bad_parameter_is_named(parameters, message):
    with connect() as client, client.beside(planner(**parameters)) as (node,):
        assert node.wait(60) == 2
        assert message in node.output()


def test_the_node_follows_the_clock_through_pauses_jumps_and_rewinds():
    with connect() as client, client.beside(planner(tick_period=1, use_sim_time=True)):

        def set_clock(seconds):
            client.publish(Clock, "/clock", {"clock": messages.time_fields(int(seconds * SECOND))})

        def last_stamp():
            return client.stops("a") and client.heard["a/path"][-1].poses[-1].header.stamp.sec

        block = messages.region_fields(
            Region("b", (at(3, 0),), (), 100 * SECOND, 50 * SECOND), 100 * SECOND
        )
        client.map(LOOP)
        client.publish(BlockedRegion, "blocked_regions", block)
        set_clock(100)
        client.until(lambda: last_stamp() == 110)
        first_pass = client.stops("a")
        client.pass_time(1.2)
        assert client.report.tick == 0
        set_clock(130.5)
        client.until(lambda: (client.report.tick, client.statuses()) == (30, {"a": "arrived"}))
        client.heard["a/path"].clear()
        client.publish(BlockedRegion, "blocked_regions", block)  # the new pass, ahead of the rewind
        set_clock(100)
        client.until(lambda: last_stamp() == 110 and client.report.tick == 0)
        assert client.stops("a") == first_pass


def test_a_message_that_is_a_little_ahead_of_the_clock_counts_from_its_stamp():
    with connect() as client, client.beside(planner(tick_period=1, use_sim_time=True)):
        client.publish(Clock, "/clock", {"clock": messages.time_fields(100 * SECOND - 10**7)})
        client.until(lambda: client.statuses() == {"a": "unplaced"})
        client.publish(OccupancyGrid, "map", messages.map_fields(LOOP, 100 * SECOND), qos.LATCHED)
        client.until(lambda: client.stops("a"))
        assert client.heard["a/path"][0].poses[0].header.stamp.sec == 101


def test_a_killed_planner_restarts_with_its_blocks_and_goals(tmp_path):
    rows = "a.........B", ".####.####.", "b.........A", ".#########.", "..........."
    nodes = fleet_nodes(str(save_scenario(tmp_path, *rows, real_time_factor=2, max_speed=1.2)))
    nodes[0].parameters["state_file"] = str(tmp_path / "state.json")
    with connect() as client, client.beside(*nodes) as processes:
        result = client.listen(String, "simulator/result")
        odometry = {name: client.listen(Odometry, f"{name}/odom", qos.COMMANDS) for name in "ab"}

        def speeds():
            return [heard[-1].twist.twist.linear.x if heard else 0 for heard in odometry.values()]

        client.until(lambda: all(speeds()))
        client.block(Region("spill", (at(8, 0), at(8, 2))))
        client.until(lambda: all(at(8, 4) in client.stops(name) for name in "ab") and any(speeds()))
        assert client.call(Trigger, "pause").success
        client.until(lambda: set(client.statuses().values()) == {"paused"})
        assert client.call(Trigger, "resume").success
        client.until(lambda: any(speeds()))
        os.kill(processes[0].pid, signal.SIGKILL)
        count = len(odometry["a"])
        client.until(lambda: len(odometry["a"]) > count + 35)  # the clearances have lapsed
        assert speeds() == [0, 0]
        with client.beside(nodes[0]):
            client.until(lambda: result, 120)
        assert json.loads(result[0].data) == {"collisions": 0, "problems": []}
        places = np.array(
            [messages.read_odometry("", m)[1:3] for h in odometry.values() for m in h]
        )
        assert min(np.hypot(*(places - spill).T).min() for spill in (at(8, 0), at(8, 2))) > 0.9


def test_a_damaged_state_file_raises_an_alarm(tmp_path):
    (tmp_path / "state.json").write_text("{")
    with connect() as client, client.beside(planner(state_file=str(tmp_path / "state.json"))):
        assert "kept as state.json.damaged" in client.health["message"]


@pytest.mark.parametrize("frame", ["", "map", "world", "site/map", "a_long_frame_é"])
@pytest.mark.parametrize("count", [0, 1, 3])
def test_our_bytes_are_rclpys(frame, count):
    points, times = (
        [(1.0, 2.0), (1.0, 3.0), (1.0, 3.0)][:count],
        [5, SECOND + 6, 7 * SECOND][:count],
    )
    path = deserialize_message(path_bytes(points, times, 9, frame), Path)
    route = messages.read_path(path)
    assert (list(map(tuple, route.points)), route.times.tolist()) == (points, times)
    assert {pose.header.frame_id for pose in (path, *path.poses)} == {frame}
    assert count < 3 or messages.yaw_of(path.poses[2].pose.orientation) == pytest.approx(
        math.pi / 2
    )
    fields = messages.odometry_fields(
        Pose("r" * count, 1.5, -2.5, 0.7, -0.3, 12 * SECOND + 3, frame)
    )
    odometry = fill(Odometry(), fields)
    assert read_odometry_bytes("r", serialize_message(odometry)) == messages.read_odometry(
        "r", odometry
    )
