"""The `navigate` action, and the commands that use it, over real DDS."""

import math
import re
import signal
import subprocess
from contextlib import contextmanager

import pytest
from dds import connect

# isort: split
from action_msgs.msg import GoalStatus
from floors import SIZES, at, floor, save_scenario
from limp_planner.action import Navigate
from std_msgs.msg import String
from std_srvs.srv import Trigger

from limp_planner import replay
from limp_planner.bench.nav2_missions import square
from limp_planner.fleet.events import Goal, Region
from limp_planner.formats import messages
from limp_planner.ros import qos
from limp_planner.ros.convert import navigate_goal
from limp_planner.ros.fleet_nodes import NodeSpec, fleet_nodes

SUCCEEDED, CANCELED, ABORTED = (
    GoalStatus.STATUS_SUCCEEDED,
    GoalStatus.STATUS_CANCELED,
    GoalStatus.STATUS_ABORTED,
)
ERRORS = Navigate.Result


def navigate(client, robot, *point, frame="", **fields):
    goal = navigate_goal(Goal.of(robot, point))
    goal.pose.header.frame_id, goal.station = frame, fields.get("station", "")
    return client.send(Navigate, "navigate", goal)


def ending(client, sent):
    status, result = client.outcome(sent)
    return status, result.error_code


def still(**parameters):
    """With ticks this long nobody moves."""
    return NodeSpec(
        "planner",
        SIZES | {"tick_period": 3000, "robots": ["a"], "a.start": [0.5, 0.5]} | parameters,
    )


@contextmanager
def fleet(folder, *rows, record="", **keys):
    nodes = fleet_nodes(
        str(save_scenario(folder, *rows, real_time_factor=3, **keys)), record=record
    )
    with connect() as client, client.beside(*nodes):
        client.until(lambda: set(client.statuses().values()) == {"idle"})
        yield client


def limp(client, *arguments):
    process = subprocess.Popen(
        ["limp", *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    client.until(lambda: process.poll() is not None)
    return process.returncode, process.communicate()[0]


def test_a_goal_is_reached_with_feedback_and_its_bag_replays(tmp_path):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    with fleet(tmp_path, "a.......", "........", record="bag") as client:
        client.until(lambda: client.node.count_subscribers("fleet_settings"))
        client.pass_time(0.5)
        sent = navigate(client, "a", 7.3, 1.4, 2.0)
        assert ending(client, sent) == (SUCCEEDED, ERRORS.NONE)
        client.pass_time(0.5)
    first, last = next(f for f in sent.feedback if f.status == "moving"), sent.feedback[-1]
    assert first.distance_remaining == pytest.approx(6.9, abs=1)
    assert 6 <= first.estimated_time_remaining.sec <= 13
    assert last.distance_remaining < 0.5
    assert last.current_pose.header.frame_id == "map"
    assert last.current_pose.pose.position.x == pytest.approx(7.3, abs=0.5)
    (trip,) = replay("bag", simulate=True).trips
    assert trip["pose"] == pytest.approx([7.3, 1.4, 2.0], abs=0.05)


def test_a_result_says_why_not():
    with connect() as client, client.beside(still()):
        client.map(floor("...#.."))
        client.until(lambda: client.statuses() == {"a": "idle"})
        for sent, code, words in (
            (navigate(client, "b", 1, 0.5), ERRORS.UNKNOWN_ROBOT, "no robot 'b'"),
            (navigate(client, "a", math.nan, 0.5), ERRORS.BAD_GOAL, "finite"),
            (navigate(client, "a", 40, 0.5), ERRORS.BAD_GOAL, "off the map"),
            (navigate(client, "a", 1, 0.5, frame="odom"), ERRORS.BAD_GOAL, "odom"),
            (navigate(client, "a", 0, 0, station="dock"), ERRORS.BAD_GOAL, "no station 'dock'"),
            (navigate(client, "a", *at(5, 0)), ERRORS.UNREACHABLE, "walls"),
        ):
            assert ending(client, sent) == (ABORTED, code)
            assert words in client.outcome(sent)[1].error_msg
        client.until(lambda: client.report.robots[0].goal is None)


def test_cancelling_and_preemption():
    with connect() as client, client.beside(still()):
        client.map(floor("......"))
        client.until(lambda: client.statuses() == {"a": "idle"})
        first, second = navigate(client, "a", *at(3, 0)), navigate(client, "a", *at(4, 0))
        assert ending(client, first) == (ABORTED, ERRORS.PREEMPTED)
        assert ending(client, navigate(client, "a", 40, 0)) == (ABORTED, ERRORS.BAD_GOAL)
        assert not second.answer.done()
        client.goal(Goal("a", at(5, 0)))
        assert ending(client, second) == (ABORTED, ERRORS.PREEMPTED)
        third = navigate(client, "a", *at(2, 0))
        client.until(lambda: client.report.robots[0].goal == at(2, 0))
        third.handle.cancel_goal_async()
        assert ending(client, third) == (CANCELED, ERRORS.NONE)
        client.until(lambda: client.report.robots[0].goal is None)
        fourth = navigate(client, "a", *at(2, 0))
        assert client.call(Trigger, "a/cancel_goal").success
        assert ending(client, fourth) == (ABORTED, ERRORS.PREEMPTED)


def test_a_hundred_goals_all_get_feedback_and_blocks_are_still_repaired():
    names = [f"r{i}" for i in range(100)]
    starts = {f"{name}.start": [0.5, 2 * i + 0.5] for i, name in enumerate(names)}
    planner = NodeSpec("planner", SIZES | {"tick_period": 3000, "robots": names} | starts)
    with connect() as client, client.beside(planner):
        client.map(floor(*["......"] * 200))
        client.until(lambda: set(client.statuses().values()) == {"idle"})
        goals = [navigate(client, name, *at(5, 2 * i)) for i, name in enumerate(names)]
        client.until(lambda: all(len(sent.feedback) > 1 for sent in goals))
        client.block(Region("spill", (at(3, 0),)))
        client.until(lambda: at(3, 1) in client.stops("r0"))
        for sent in goals:
            sent.handle.cancel_goal_async()
        assert {ending(client, sent) for sent in goals} == {(CANCELED, ERRORS.NONE)}


def test_a_goal_survives_a_restart_and_its_client_is_told(tmp_path):
    planner = still(state_file=str(tmp_path / "state.json"), execution="tracked")
    with connect() as client:
        client.map(floor("......"))
        with client.beside(planner) as (process,):
            sent = navigate(client, "a", *at(4, 0), 1.0)
            client.until(lambda: client.report.robots[0].goal == at(4, 0))
            process.send_signal(signal.SIGINT)
            assert "kept for its restart" in client.outcome(sent)[1].error_msg
            client.until(lambda: process.poll() is not None)
        client.pass_time(0.3)
        client.heard["fleet_status"].clear()
        with client.beside(planner):
            client.until(lambda: client.report.robots[0].goal == at(4, 0))


def test_a_controllers_fault_reaches_the_status():
    with connect() as client, client.beside(still(execution="tracked")):
        client.map(floor("......"))
        client.publish(String, "a/drive_fault", {"data": "error 104"}, qos.LATCHED)
        client.until(lambda: "error 104" in client.report.robots[0].reason)


def test_the_terminal_sends_goals_shows_obstacles_and_clears_them(tmp_path):
    box = {"area": [list(corner) for corner in square(5, 0.5, 0.9)]}
    with fleet(tmp_path, "a......", obstacles=[box], obstacle_timeout=3000) as client:
        status, said = limp(client, "goal", "a", 2, 0.5, -1.5)
        assert (status, said.splitlines()[-1]) == (0, "a has arrived")
        status, said = limp(client, "goal", "b", 2, 0.5)
        assert (status, "UNKNOWN_ROBOT" in said) == (2, True)
        assert limp(client, "goal", "a", 6.5, 0.5, "--no-wait")[0] == 0
        client.until(lambda: client.report.obstacles)
        waiting = "(6.5, 0.5)  waiting for block 'obstacle-1'"  # once it has backed out
        said = client.until(lambda: waiting in (text := limp(client, "status")[1]) and text)
        assert re.search(r"obstacle-1 is at \((4\.|5\.0)", said)
        client.heard["fleet_status"].clear()
        assert limp(client, "clear", "obstacle-1") == (0, "obstacle-1 is cleared\n")
        client.until(
            lambda: not all(messages.read_status(m).obstacles for m in client.heard["fleet_status"])
        )
        status, said = limp(client, "status", "--namespace", "elsewhere", "--timeout", 1)
        assert (status, "no planner has answered in /elsewhere" in said) == (2, True)


def test_the_terminal_lists_users_blocks_and_knows_a_mistyped_id():
    with connect() as client, client.beside(still()):
        client.map(floor("....", "...."))
        client.block(Region("spill", (at(3, 1),)))
        client.until(lambda: client.report.blocks)
        assert "block 'spill' is at (3.50, 1.50), and lasts until" in limp(client, "status")[1]
        status, said = limp(client, "clear", "spil")
        assert (status, "unknown; did you mean 'spill'?" in said) == (2, True)
        assert limp(client, "clear", "spill") == (0, "spill is cleared\n")
        client.until(lambda: not client.report.blocks)


def test_a_cancel_and_a_new_goal_at_once_end_the_old_goal_one_way_or_the_other():
    with connect() as client, client.beside(still()):
        client.map(floor("....", "...."))
        sent, endings = navigate(client, "a", 3.5, 0.5), set()
        for turn in range(30):
            sent.handle.cancel_goal_async()
            earlier, sent = sent, navigate(client, "a", 3.5, 1.5 - turn % 2)
            endings.add(ending(client, earlier))
    assert endings <= {(CANCELED, ERRORS.NONE), (ABORTED, ERRORS.PREEMPTED)}


def test_robots_with_nested_names(tmp_path):
    robots = [{"name": "site/r1", "start": [0.5, 0.5]}, {"name": "r1", "start": [0.5, 1.5]}]
    with fleet(tmp_path, "....", "....", robots=robots, record="bag") as client:
        status, said = limp(client, "goal", "site/r1", 3, 0.5)
        assert (status, said.splitlines()[-1]) == (0, "site/r1 has arrived")
    assert [(trip["robot"], trip["goal"]) for trip in replay("bag").trips] == [
        ("site/r1", [3, 0.5])
    ]
