"""Modes over real DDS: the topic, `limp mode`, the follower, `navigate`, a restart and a bag."""

import json
import os
import signal

import pytest
from dds import connect

# isort: split
from floors import save_scenario
from geometry_msgs.msg import Twist
from std_msgs.msg import String
from test_ros_navigate import ERRORS, SUCCEEDED, ending, fleet, limp, navigate

from limp_planner import replay
from limp_planner.ros import qos
from limp_planner.ros.fleet_nodes import fleet_nodes


def modes(client):
    return {robot.name: robot.mode for robot in client.report.robots}


def test_a_goal_waits_through_hold_and_manual_and_the_bag_has_the_modes(tmp_path):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    with fleet(tmp_path, "a.............", record="bag") as client:
        commands = client.listen(Twist, "a/cmd_vel", qos.COMMANDS)
        client.until(lambda: client.node.count_subscribers("a/mode") == 3)
        assert limp(client, "mode", "a", "hold") == (0, "a is in hold\n")
        sent = navigate(client, "a", 13.5, 0.5)
        client.until(lambda: "it is on hold" in [feedback.reason for feedback in sent.feedback])
        assert not any(command.linear.x for command in commands)
        for wrong, cause in ((("z", "hold"), "no robot 'z'"), (("a", "dock"), "cannot be 'dock'")):
            status, said = limp(client, "mode", *wrong)
            assert (status, cause in said) == (2, True)
        client.publish(String, "a/mode", {"data": "dock"}, readers=3)
        client.until(lambda: "'dock'" in client.processes[0].output())
        assert modes(client) == {"a": "hold"}
        client.publish(String, "a/mode", {"data": "auto"})
        client.until(lambda: commands[-1].linear.x > 0.5)
        client.publish(String, "a/mode", {"data": "manual"})
        client.until(lambda: sent.feedback[-1].reason == "it is driven by hand")
        client.pass_time(0.5)
        count, told = len(commands), len(sent.feedback)
        client.until(lambda: len(sent.feedback) > told + 6)
        assert (len(commands), commands[-1].linear.x, sent.answer.done()) == (count, 0, False)
        assert "manual" in limp(client, "status")[1]
        client.publish(String, "a/mode", {"data": "auto"})
        assert ending(client, sent) == (SUCCEEDED, ERRORS.NONE)
    assert [entry["mode"] for entry in replay("bag").modes] == ["hold", "auto", "manual", "auto"]


def test_a_mode_survives_kill_9_and_reaches_a_follower_that_starts_late(tmp_path):
    planner, simulator, follower = fleet_nodes(str(save_scenario(tmp_path, "a.....A")))
    planner.parameters["state_file"] = str(tmp_path / "state.json")
    with connect() as client:
        with client.beside(planner) as (process,):
            client.publish(String, "a/mode", {"data": "manual"})
            client.until(lambda: modes(client) == {"a": "manual"})
            os.kill(process.pid, signal.SIGKILL)
        client.heard["fleet_status"].clear()
        with client.beside(planner, simulator, follower):
            client.until(lambda: client.report.robots[0].reason == "it is driven by hand")
            commands = client.listen(Twist, "a/cmd_vel", qos.COMMANDS)
            client.pass_time(1.5)
            assert (modes(client), commands) == ({"a": "manual"}, [])
            client.publish(String, "a/mode", {"data": "auto"})
            client.until(lambda: client.statuses() == {"a": "arrived"})


def test_the_simulator_plays_a_scenarios_modes_and_the_player_a_bags(tmp_path):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    events = [{"time": 2, "robot": "a", "mode": "manual", "way": [[2.5, 2.5]]}]
    events += [{"time": 10, "robot": "a", "mode": "auto"}]
    file = save_scenario(tmp_path, "a......A", *["." * 8] * 2, real_time_factor=3, events=events)
    with connect() as client, client.beside(*fleet_nodes(str(file), record="bag")):
        result = client.listen(String, "simulator/result")
        client.until(lambda: result)
        assert json.loads(result[0].data) == {"collisions": 0, "problems": []}
    assert max(y for _, y, _ in replay("bag", with_picture=True).poses["a"]) > 2.4
    nodes = fleet_nodes(bag="bag")
    nodes[1].parameters["rate"] = 3.0
    with connect() as client, client.beside(*nodes):
        client.until(lambda: modes(client) == {"a": "manual"})
        client.until(lambda: modes(client) == {"a": "auto"})
