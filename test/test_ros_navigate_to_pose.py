"""NavigateToPose: every way in which a goal ends, goals in other frames, and Nav2's clients."""

import math
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace

import pytest
from dds import connect

pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed")
pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")

from action_msgs.msg import GoalStatus
from floors import floor
from geometry_msgs.msg import TransformStamped
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import FollowPath, NavigateToPose
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.action import ActionServer, CancelResponse
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from limp_planner.fleet.events import Goal, Pose
from limp_planner.fleet.settings import SECOND
from limp_planner.formats import messages
from limp_planner.ros import qos
from limp_planner.ros.convert import fill
from limp_planner.ros.nav2_follower_node.navigate_to_pose import error_code
from limp_planner.ros.nav2_nodes import nav2_nodes

ABORTED, CANCELED = GoalStatus.STATUS_ABORTED, GoalStatus.STATUS_CANCELED
HERE = 1.5, 1.5, math.pi / 2
PATIENT = dict.fromkeys(("clearance_timeout", "stall_timeout", "odom_timeout"), 300.0)


class Site:
    """The launch file's nodes, a clock, and a robot that takes FollowPath goals but stays put."""

    def __init__(self, client, robot, by_tf):
        self.client, self.robot, self._by_tf, node = client, robot, by_tf, client.node
        options = {"robots": robot, "replace_navigator": "true", "use_sim_time": "true"}
        self.planner, self.follower = nav2_nodes(options, node.get_namespace())
        self.planner = replace(self.planner, namespace=node.get_namespace())
        self.follower = replace(self.follower, namespace=f"{node.get_namespace()}/{robot}")
        self.planner.parameters.update(PATIENT, state_file="state.json")
        self.follower.parameters["clearance_timeout"] = PATIENT["clearance_timeout"]
        self.time, self.rate, self.pose, self.paths = 100 * SECOND, 1, HERE, []
        self._clock = node.create_publisher(Clock, "/clock", qos.COMMANDS)
        self._odom = node.create_publisher(Odometry, f"{robot}/odom", qos.COMMANDS)
        self._tf = node.create_publisher(TFMessage, f"{robot}/tf", qos.TF)
        node.create_timer(0.05, self._tick)
        options = {"handle_accepted_callback": self.paths.append}
        options["cancel_callback"] = lambda _: CancelResponse.ACCEPT
        ActionServer(node, FollowPath, f"{robot}/follow_path", lambda _: None, **options)
        hall = messages.map_fields(floor(*["." * 9] * 5, pixels=20), 0)
        client.publish(OccupancyGrid, f"{robot}/map", hall, qos.LATCHED, readers=0)

    def _tick(self):
        self.time += self.rate * SECOND // 20
        self._clock.publish(fill(Clock(), {"clock": messages.time_fields(self.time)}))
        if self._by_tf:
            self._tf.publish(TFMessage(transforms=[link("map", "base_link", self.pose, self.time)]))
        else:
            pose = Pose("", *self.pose, 0.0, self.time, "map")
            self._odom.publish(fill(Odometry(), messages.odometry_fields(pose)))
        if self.is_driven():
            self.paths[-1].publish_feedback(FollowPath.Feedback())

    def is_driven(self):
        return bool(self.paths) and not self.paths[-1].is_cancel_requested

    def goal(self):
        return self.client.report.robots[0].goal

    def send(self, x, y=1.5, frame="map", stamp=0, yaw=0.0):
        header = messages.header_fields(stamp, frame)
        pose = {"header": header, "pose": messages.pose_fields(x, y, yaw)}
        goal = fill(NavigateToPose.Goal(), {"pose": pose})
        return self.client.send(NavigateToPose, f"{self.robot}/navigate_to_pose", goal)

    def set_off(self):
        self.client.until(lambda: self.client.statuses().get(self.robot) in ("idle", "moving"))
        sent = self.send(7.5)
        self.client.until(lambda: sent.feedback and self.is_driven())
        return sent


def link(parent, child, pose, stamp=0):
    position, rotation = messages.pose_fields(*pose).values()
    fields = {"header": messages.header_fields(stamp, parent), "child_frame_id": child}
    transform = {"translation": position, "rotation": rotation}
    return fill(TransformStamped(), fields | {"transform": transform})


@contextmanager
def running_site(robot="a", namespace="", by_tf=False):
    with connect(namespace) as client:
        site = Site(client, robot, by_tf)
        with client.beside(site.planner, site.follower) as (planner, follower):
            yield site, client, planner, follower


def test_a_refused_successor_leaves_no_goal_behind_and_a_good_one_causes_no_stop():
    with running_site("site/r1", "/works") as (site, client, _, _):
        for bad, cause in (((50,), "off the map"), ((1, 0, "moon"), "no transform from 'moon'")):
            first, second = site.set_off(), site.send(*bad)
            (status, result), (_, refusal) = client.outcome(first), client.outcome(second)
            assert (status, result.error_code) == (ABORTED, 4)
            assert (refusal.error_code, cause in refusal.error_msg) == (error_of(2), True)
            client.until(lambda: site.goal() is None)
        first = site.set_off()
        refused, last = site.send(50), site.send(6.5)
        client.until(lambda: last.feedback and site.is_driven())
        assert [client.outcome(sent)[0] for sent in (first, refused)] == [ABORTED] * 2
        since, newest = len(site.paths) - 1, site.send(7.5)
        client.until(lambda: len(newest.feedback) > 1)
        assert (client.outcome(last)[1].error_code, site.goal()) == (4, (7.5, 1.5))
        assert not any(path.is_cancel_requested for path in site.paths[since:])


def test_a_goal_from_elsewhere_takes_over_and_is_not_cancelled():
    with running_site() as (site, client, _, _):
        sent = site.set_off()
        client.goal(Goal("a", (5.5, 2.5)))
        assert client.outcome(sent)[1].error_code == 4
        client.pass_time(1)
        assert (site.goal(), site.is_driven()) == ((5.5, 2.5), True)


@pytest.mark.parametrize("end", ["cancel", "time-out", "successor"])
def test_a_goal_that_ends_while_the_planner_hangs_stops_the_robot(end):
    with running_site() as (site, client, planner, _):
        sent = [site.set_off()]
        planner.send_signal(signal.SIGSTOP)
        try:
            if end == "cancel":
                sent[0].handle.cancel_goal_async()
            elif end == "successor":
                sent.append(site.send(6.5))
            site.rate = 10
            for each in sent:
                assert client.outcome(each)[0] == (CANCELED if end == "cancel" else ABORTED)
                client.until(lambda: not site.is_driven())
            assert site.time < (100 + PATIENT["clearance_timeout"]) * SECOND
            site.rate = 1
        finally:
            planner.send_signal(signal.SIGCONT)
        client.until(lambda: site.goal() is None)
        client.pass_time(1)
        site.set_off()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_no_ended_goal_comes_back_from_the_state_file(how):
    with running_site() as (site, client, planner, follower):
        sent = site.set_off()
        planner.send_signal(how)
        client.until(lambda: planner.poll() is not None)
        follower.send_signal(signal.SIGINT)
        status, result = client.outcome(sent)
        assert (status, "kept" in result.error_msg) == (ABORTED, False)
        client.until(lambda: follower.poll() is not None and not site.is_driven())
        client.heard["fleet_status"].clear()
        with client.beside(site.planner, site.follower):
            client.until(lambda: client.statuses() == {"a": "idle"})
            assert (site.goal(), site.is_driven()) == (None, False)


def test_a_follower_takes_its_goal_back_when_it_stops_or_else_when_it_starts():
    with running_site() as (site, client, _, follower):
        site.set_off()
        follower.kill()
        with client.beside(site.follower) as (second,):
            client.until(lambda: site.goal() is None)
            client.pass_time(1)
            sent = site.set_off()
            second.send_signal(signal.SIGINT)
            assert "has stopped" in client.outcome(sent)[1].error_msg
            client.until(lambda: site.goal() is None and not site.is_driven())


@pytest.mark.parametrize("source", ["odometry", "tf", "tf2_ros"])
def test_a_goal_in_another_frame_is_transformed_once(source, tmp_path, monkeypatch):
    if source == "tf2_ros":
        pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
    else:
        (tmp_path / "tf2_ros.py").write_text("raise ImportError")
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with running_site(by_tf=source != "odometry") as (site, client, planner, _):
        camera = link("base_link", "camera", (0.5, 0, 0))  # z looks ahead, and x to the right
        fill(camera.transform.rotation, {"x": -0.5, "y": 0.5, "z": -0.5, "w": 0.5})
        fixed = {"transforms": [camera, link("map", "dock", (6, 3, math.pi))]}
        client.publish(TFMessage, "a/tf_static", fixed, qos.TF_STATIC)
        client.until(lambda: client.statuses() == {"a": "idle"})

        def placed(*goal, **options):
            sent = site.send(*goal, **options)
            client.until(lambda: sent.feedback and client.pass_time(0.3) is None)
            return pytest.approx(site.goal(), abs=1e-4)

        assert placed(2, 0, "base_link") == (1.5, 3.5)
        assert placed(1, 0.5, "/dock", site.time) == (5, 2.5)
        assert placed(3, 0, "camera") == (4.5, 2)
        then, site.pose = site.time - SECOND // 4, (1.5, 1.5, 0)
        client.pass_time(0.5)
        assert site.goal() == pytest.approx((4.5, 2))
        assert placed(2, 0, "base_link") == (3.5, 1.5)
        if source != "odometry":
            assert placed(1, 0, "base_link", then) == (1.5, 2.5)
            assert "as old as" in client.outcome(site.send(1, 0, "base_link", SECOND))[1].error_msg
        assert "not finite" in client.outcome(site.send(math.nan, 0, "dock"))[1].error_msg
        sent = site.send(2, 1, "base_link")
        client.until(lambda: sent.feedback)
        planner.kill()
        site.pose = HERE
        client.heard["fleet_status"].clear()
        with client.beside(site.planner):
            assert client.until(site.goal) == pytest.approx((3.5, 2.5))


def error_of(code):
    return error_code(NavigateToPose.Result, code)


def test_our_error_codes_give_way_only_to_nav2s_own():
    jazzy = type("Result", (), {"NONE": 0})
    lyrical = type("Result", (jazzy,), {"GOAL_REJECTED": 1, "SEND_GOAL_FAILURE": 2})
    assert [error_code(jazzy, code) for code in range(6)] == [0, 1, 2, 3, 4, 5]
    assert [error_code(lyrical, code) for code in range(6)] == [0, 9051, 9052, 3, 4, 5]


def test_the_follower_answers_for_the_navigator_only_in_its_place():
    (_, beside), (_, instead) = (
        nav2_nodes({"robots": name, "replace_navigator": flag})
        for name, flag in (("a", "false"), ("b", "true"))
    )
    with connect() as client, client.beside(beside, instead):
        assert client.call(GetState, "b/bt_navigator/get_state").current_state.label == "active"
        client.until(lambda: client.node.count_publishers("/a/drive_fault"))
        client.pass_time(1)
        assert "/a/bt_navigator/get_state" not in dict(client.node.get_service_names_and_types())


COMMANDER = """
import rclpy
from geometry_msgs.msg import PoseStamped
from nav2_simple_commander.robot_navigator import BasicNavigator

rclpy.init()
navigator, goal = BasicNavigator(namespace="a"), PoseStamped()
navigator.waitUntilNav2Active(localizer="robot_localization")
goal.header.frame_id, goal.pose.position.x = "base_link", 0.02
navigator.goToPose(goal)
while not navigator.isTaskComplete():
    pass
print(navigator.getResult())
"""


def test_nav2s_own_commander_waits_for_the_follower_and_gets_its_result():
    pytest.importorskip("nav2_simple_commander", reason="nav2_simple_commander is not installed")
    with running_site() as (_, client, _, _):
        client.until(lambda: client.statuses() == {"a": "idle"})
        with subprocess.Popen([sys.executable, "-c", COMMANDER], stdout=subprocess.PIPE) as user:
            try:
                client.until(lambda: user.poll() is not None)
            finally:
                user.kill()
            assert b"SUCCEEDED" in user.stdout.read()
