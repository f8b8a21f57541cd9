"""Whole fleets over real DDS: the demo, the launch file, bags and the followers."""

import json
import signal
import subprocess
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
import pytest
from dds import connect

# isort: split
from floors import at, save_scenario
from geometry_msgs.msg import PointStamped, TwistStamped
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import String

from limp_planner import replay
from limp_planner.cli.main import main
from limp_planner.fleet.events import Pose
from limp_planner.formats import messages
from limp_planner.ros import qos
from limp_planner.ros.fleet_nodes import NodeSpec, fleet_nodes

ROWS = "a....B", ".####.", "b....A"
SPILL = [{"id": "spill", "vertices": [[3.5, 0.5]], "announced": 1.5, "duration": 4}]


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=240)


def test_the_demo_brings_every_robot_home(tmp_path):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    result = run("limp", "demo", "--json", "run.json", "--record", "bag")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "9 of 9 robots arrived" in result.stdout
    assert json.loads((tmp_path / "run.json").read_text())["collisions"] == 0
    assert str(tmp_path / "limp-demo.html") in result.stdout
    replayed = replay("bag")
    assert (replayed.problems, len(replayed.report.robots)) == ([], 9)
    assert {block["id"] for block in replayed.blocks} >= {"spill", "pallet", "forklift"}


def test_the_demo_under_timed_execution(tmp_path):
    scenario = save_scenario(tmp_path, *ROWS, execution="timed", tick_period=0.4, blocks=SPILL)
    result = run("limp", "demo", scenario)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "0 collisions" in result.stdout


def test_the_page_of_a_demo_knows_who_waited_for_whom(tmp_path):
    door = {"id": "door", "vertices": [[3.5, 0.5]], "announced": 0, "duration": 12}
    scenario = save_scenario(
        tmp_path, "ab..AB", execution="tracked", real_time_factor=2, blocks=[door]
    )
    result = run("limp", "demo", scenario, "--html", "page.html")
    assert result.returncode == 0, result.stdout + result.stderr
    assert '"waiting","waiting for b","auto","b",' in (tmp_path / "page.html").read_text()


def test_a_demo_names_its_page_once_that_is_served_and_ctrl_c_keeps_the_run(tmp_path):
    scenario = save_scenario(tmp_path, "a" + "." * 60 + "A", execution="tracked")
    command = "limp", "demo", scenario, "--json", "run.json"
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=heeding) as demo:
        try:
            _, address, domain = (demo.stdout.readline().split()[-1] for _ in range(3))
            with closing(HTTPConnection(urlsplit(address).netloc, timeout=60)) as page:
                page.request("GET", "/")
                assert page.getresponse().status == 200
            name, _, number = domain.partition("=")
            asked = ["env", f"{name}={number}", "limp", "status", "--timeout", "60"]
            assert any("moving" in run(*asked).stdout for _ in range(30))
        finally:
            demo.send_signal(signal.SIGINT)
        assert demo.wait(60) == 130
    saved = json.loads((tmp_path / "run.json").read_text())
    assert (saved["problems"], list(saved["robots"])) == (["it was interrupted"], ["a"])
    assert (tmp_path / "limp-demo.html").exists()


def test_headings_reach_the_follower_and_other_goals_have_none(tmp_path):
    robots = [{"name": "a", "start": [0.6, 0.4], "goals": [[2.3, 0.6], [3.1, 0.45, 2.0]]}]
    scenario = save_scenario(tmp_path, "....", robots=robots, real_time_factor=2)
    with connect() as client:
        result, poses = (
            client.listen(String, "simulator/result"),
            client.listen(Odometry, "a/odom", 10),
        )
        cleared = client.listen(Path, "a/cleared_path")
        with client.beside(*fleet_nodes(str(scenario))):
            client.until(lambda: result)
    pose = messages.read_odometry("a", poses[-1])
    assert pose[1:4] == pytest.approx((3.1, 0.45, 2.0), abs=0.03)
    turns = {c.points[-1] for c in map(messages.read_clearance, cleared) if c.heading is not None}
    assert turns == {(3.1, 0.45)}


def test_a_clicked_point_drops_a_block(tmp_path):
    scenario = save_scenario(
        tmp_path, "a....A", ".####.", "......", execution="timed", tick_period=3000
    )
    with connect() as client, client.beside(*fleet_nodes(str(scenario))):
        client.until(lambda: at(3, 0) in client.stops("a"))
        click = {"header": {"frame_id": "map"}, "point": messages.point_fields(1.4, 0.6)}
        client.publish(PointStamped, "clicked_point", click)
        client.until(lambda: client.report.repairs == 2)


def test_a_looped_bag_gives_the_offline_replays_routes_in_each_pass(tmp_path):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    blocks = [*SPILL, {"vertices": [[2.5, 2.5]], "announced": 3.5}]
    scenario = save_scenario(tmp_path, *ROWS, "......", execution="timed", blocks=blocks)
    assert main(["run", str(scenario), "--record", "bag"]) == 0
    offline = replay("bag")
    nodes = fleet_nodes(bag="bag")
    nodes[1].parameters.update(rate=3.0, passes=2)
    with connect() as client:
        heard = {name: client.listen(Path, f"{name}/path") for name in "ab"}
        with client.beside(nodes[0]):
            client.until(lambda: all(client.node.count_publishers(f"{n}/path") for n in heard))
            with client.beside(nodes[1]) as (player,):
                client.until(lambda: player.poll() == 0)
    for name, paths in heard.items():
        routes = map(messages.read_path, paths)
        live = [
            np.column_stack((r.points, (r.times - offline.began) / 1e9)).tolist() for r in routes
        ]
        expected = [route["path"] for route in offline.routes if route["robot"] == name]
        assert live == 2 * expected
    assert len(offline.routes) > 2


def test_the_follower_can_send_stamped_twists_and_stops_without_odometry():
    with connect() as client, client.beside(NodeSpec("follower", {"stamped": True}, "a")):
        commands = client.listen(TwistStamped, "a/cmd_vel", qos.COMMANDS)

        def driving():
            now = client.node.get_clock().now().nanoseconds
            poses = [{"pose": messages.pose_fields(x, 0)} for x in (0, 3)]
            path = {"header": messages.header_fields(now, "map"), "poses": poses}
            client.publish(Path, "a/cleared_path", path, qos.LATCHED)
            client.odometry(Pose("a", 0.0, 0.0, stamp=now, frame="map"))
            return commands and commands[-1].twist.linear.x > 0

        client.until(driving)
        client.until(lambda: commands[-1].twist.linear.x == 0)
